"""Spreadsheet files as sparse grids of cells.

The .xlsx and .ods readers are our own, on the standard library's XML parser, because a safety
study cannot accept what the usual libraries do: they turn error values and unsaved formulas into
blanks, or fill the whole rectangle up to a stray far cell.
"""

import io
import zipfile
import zlib
from collections.abc import Callable
from xml.parsers.expat import ExpatError

from cisafety import limits
from cisafety.problems import StudyError, refusal
from cisafety.sheets.cells import Cell, Fault, Sheet, Shelf, Unreadable
from cisafety.sheets.ods import read_ods
from cisafety.sheets.xls import read_xls
from cisafety.sheets.xlsx import read_xlsx

__all__ = ["Cell", "Fault", "Sheet", "is_spreadsheet", "read_sheets"]

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
    EOFError,
    OSError,
    LookupError,
    ValueError,
    ArithmeticError,
    RuntimeError,
)


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_sheets(content: bytes, file: str, wanted: Callable[[str], bool]) -> list[Sheet]:
    """The sheets of an .xlsx, .xlsm, .xls or .ods file, told by content.

    Of a sheet whose name is not `wanted`, only the first rows are read.
    """
    shelf = Shelf(file, wanted)
    try:
        if content.startswith(_ZIP):
            _read_archive(zipfile.ZipFile(io.BytesIO(content)), shelf)
        elif content.startswith(_COMPOUND):
            read_xls(content, shelf)
        else:
            raise Unreadable.not_a_spreadsheet()
        return shelf.finished()
    except Unreadable as error:
        raise refusal(error.place or file, str(error)) from None
    except StudyError:
        raise
    except _DAMAGE:
        raise refusal(file, str(Unreadable.damaged())) from None


def _read_archive(archive: zipfile.ZipFile, shelf: Shelf) -> None:
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > limits.UNPACKED_BYTES:
        raise Unreadable.past_limit(f"{limits.UNPACKED_BYTES // 10**6} MB once unpacked")
    names = {part.filename for part in parts}
    if "encrypted-package" in names or any(part.flag_bits & 1 for part in parts):
        raise Unreadable.protected()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise Unreadable.damaged()  # other methods unpack without a bound on memory
    if "content.xml" in names:
        read_ods(archive, shelf)
    else:
        read_xlsx(archive, shelf)
