"""Lays out the sections of `views` as a file. `report` chooses the module for each format."""
