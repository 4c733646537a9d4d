"""Workbooks in and out. docs/workbook.md describes the format."""

from cisafety.workbook.read import load
from cisafety.workbook.write import save

__all__ = ["load", "save"]
