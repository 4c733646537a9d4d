"""What is shown, defined once: the app's pages and all five report formats lay out the same.

`elements` has the building blocks; `tables`, `sentences` and `sections` fill them; the other
modules each write one format.
"""
