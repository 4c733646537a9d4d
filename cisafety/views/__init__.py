"""Each sentence and table, defined once for the terminal, the pages and the reports.

The `about_` modules each describe one kind of result, with the building blocks of `elements`. They
draw nothing, so the terminal starts quickly. `sections` puts them together with the charts.
"""
