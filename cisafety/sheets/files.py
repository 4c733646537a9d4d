"""Reading and writing whole files, given as paths or as open binary files."""

import os
from pathlib import Path
from typing import IO, TypeAlias

from cisafety import limits
from cisafety.problems import refusal

File: TypeAlias = str | os.PathLike[str] | IO[bytes]


def file_name(file: File, unnamed: str = "") -> str:
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else unnamed


def read_file(file: File, name: str) -> bytes:
    """The file's content, refused if it is missing, empty or past the size limit."""
    try:
        if isinstance(file, str | os.PathLike):
            with Path(file).open("rb") as stream:
                content = stream.read(limits.FILE_BYTES + 1)
        elif hasattr(file, "read") and not hasattr(file, "encoding"):
            if file.seekable():
                file.seek(0)
            content = file.read(limits.FILE_BYTES + 1)
        else:
            raise refusal(name, "give a path, or a file opened in binary mode")
    except OSError as error:
        raise refusal(name, f"cannot be read ({error.strerror}); check the path") from None
    if not content:
        raise refusal(name, "the file is empty; save or export it again")
    if len(content) > limits.FILE_BYTES:
        limit = limits.FILE_BYTES // 10**6
        raise refusal(name, f"the file is larger than the limit of {limit} MB; make it smaller")
    return content


def write_file(file: File, content: bytes) -> None:
    if not isinstance(file, str | os.PathLike):
        file.write(content)
        return
    try:
        Path(file).write_bytes(content)
    except OSError as error:
        message = f"cannot be written ({error.strerror}); close it, or choose another path"
        raise refusal(os.fspath(file), message) from None
