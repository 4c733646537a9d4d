"""Lays out the sections of `views` as a file.

Start at `report`, which has the public class. `subject` is what a document is about, and `outline`
chooses its sections. `first_page` and `brief` are for the person who decides, and `doubts` says
which caveat goes where. The other modules each write a format, or a part of one.
"""
