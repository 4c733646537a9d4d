"""Cells to a study (`load`) and back (`save`). docs/workbook.md describes the format."""
