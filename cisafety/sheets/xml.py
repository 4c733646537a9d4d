"""Streams the XML inside a spreadsheet, in bounded memory and time."""

import re
from typing import IO, ClassVar
from xml.parsers import expat

from cisafety import limits
from cisafety.sheets.cells import Unreadable

_CHUNK = 2**18
_MOST_TAGS = 8 * limits.CELLS
_MOST_DEPTH = 200
_LONGEST_TAG = 2**22


class XmlReader:
    """Subclasses handle elements by their name without its prefix, so any namespace will do.

    Those that list `namespaces` get each name with the prefix given there, whatever the file's is.
    """

    namespaces: ClassVar[dict[str, str]] = {}
    skipped: re.Pattern[bytes] | None = None  # markup known to hold nothing, cut before parsing

    def __init__(self) -> None:
        self.done = False
        self._text: list[str] | None = None
        self._length = self._depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Called at each opening tag."""

    def end(self, tag: str) -> None:
        """Called at each closing tag."""

    def start_text(self) -> None:
        self._text, self._length = [], 0

    def add_text(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)
            self._length += len(text)
            if self._length > limits.CELL_CHARACTERS:
                raise Unreadable.past_limit(f"{limits.CELL_CHARACTERS:,} characters in a cell")

    def take_text(self) -> str:
        text, self._text = "".join(self._text or ()), None
        return text

    def characters(self, text: str) -> None:
        """Called with the text between tags."""

    def read(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate(namespace_separator=" " if self.namespaces else None)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._opened, self._closed
        parser.CharacterDataHandler = self.characters
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        tags = fed = 0
        while not self.done and (chunk := stream.read(_CHUNK)):
            if self.skipped:
                chunk = self.skipped.sub(b"", chunk)
            tags += chunk.count(b"<")
            if tags > _MOST_TAGS:
                raise Unreadable.past_limit(f"{limits.CELLS:,} cells")
            parser.Parse(chunk)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise Unreadable.damaged()
        if not self.done:
            parser.Parse(b"", True)

    def _opened(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise Unreadable.damaged()
        if self.namespaces:
            attributes = {self._named(one): value for one, value in attributes.items()}
        self.start(self._named(name), attributes)

    def _closed(self, name: str) -> None:
        self._depth -= 1
        self.end(self._named(name))

    def _named(self, name: str) -> str:
        if not self.namespaces:
            return name.rpartition(":")[2] if ":" in name else name
        namespace, _, local = name.rpartition(" ")
        return f"{self.namespaces.get(namespace, '')}:{local}"

    @staticmethod
    def _refuse_doctype(*_: object) -> None:
        raise Unreadable.damaged()  # no spreadsheet has one, and its entities could explode
