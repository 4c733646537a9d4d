"""Opens .zip and .gz files, within the limit on unpacked size."""

import gzip
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from xml.parsers.expat import ExpatError

from cisafety import limits
from cisafety.problems import StudyError, refusal
from cisafety.sheets.cells import Unreadable

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_SPREADSHEET_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml", "encrypted-package"}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ExpatError, struct.error, EOFError, OSError),
    *(LookupError, ValueError, ArithmeticError, RuntimeError),
)


@contextmanager
def refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise refusal(error.place or file, str(error)) from None
    except StudyError:
        raise
    except _DAMAGE:
        raise refusal(file, str(Unreadable.damaged())) from None


def open_zip(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    _check_size(sum(part.file_size for part in parts))
    if "encrypted-package" in archive.namelist() or any(part.flag_bits & 1 for part in parts):
        raise Unreadable.protected()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise Unreadable.damaged()  # other methods unpack without a bound on memory
    return archive


def _check_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise Unreadable.past_limit(f"{limits.UNPACKED_BYTES // 10**6} MB once unpacked")


def unpacked(content: bytes, file: str) -> dict[str, bytes]:
    """The files in an archive by name, or else the file itself. A spreadsheet stays whole."""
    with refusing_damage(file):
        found, size = {file: content}, 0
        if content.startswith(ZIP) and not _SPREADSHEET_PARTS & {
            *(archive := open_zip(content)).namelist()
        }:
            names = (name for name in sorted(archive.namelist()) if not _is_clutter(name))
            found = {f"{file}/{name}": archive.read(name) for name in names}
        for name, packed in found.items():
            if packed.startswith(_GZIP):
                with gzip.open(io.BytesIO(packed)) as stream:
                    found[name] = stream.read(limits.UNPACKED_BYTES + 1)
            _check_size(size := size + len(found[name]))
        return found


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or any(
        part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts
    )
