"""How names are cleaned, matched and listed."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from cisafety.notation.runs import run_in, without_ellipses

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
# XML cannot hold these, and the chart renderer takes the whole process down on meeting one.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0e-\x1b\x7f\ud800-\udfff\ufffe\uffff]")
_SEPARATOR = re.compile(r"[,;\n\r]")


def tidy(text: str) -> str:
    """The text on one line, with single spaces, composed accents and no control characters."""
    return " ".join(unicodedata.normalize("NFC", _UNPRINTABLE.sub("", text)).split())


def key(text: str) -> str:
    """What is left of a name once letter case, spacing and underscores no longer count."""
    text = _UNPRINTABLE.sub("", text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    return " ".join(text.casefold().replace("_", " ").replace("&", " & ").split())


def pieces(text: str) -> list[str]:
    """The items of a list, split on commas, semicolons and line breaks."""
    return [tidy(piece) for piece in _SEPARATOR.split(text) if key(piece)]


def joint_parts(name: str) -> list[str]:
    """The parts of a joint process's or state's name, such as 'z1 & c2'."""
    return [part.strip() for part in name.split("&")]


def joint_name(parts: Iterable[str]) -> str:
    return " & ".join(parts)


def without_level(header: str) -> str:
    """'mean lifetime' for 'mean lifetime 2'."""
    return header.rstrip("0123456789 ")


def quoted(name: str) -> str:
    return f"'{name}'" if len(name) <= 80 else f"'{name[:79]}…'"


def first_few(items: Sequence[str], most: int, show: Callable[[str], str] = str) -> list[str]:
    """The first `most` items, and then 'N more'. A single one more is named instead."""
    if len(items) <= most + 1:
        return list(map(show, items))
    return [*map(show, items[:most]), f"{len(items) - most:,} more"]


def listing(names: Sequence[str], most: int = 8) -> str:
    """Quoted names for a message, cut short after `most`."""
    shown = first_few(names, most, quoted)
    return in_words(shown) if len(shown) < len(names) else ", ".join(shown)


def in_words(items: Sequence[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, numbered if need be so that it matches none of `taken`."""
    keys = set(map(key, taken))
    name, number = wanted, 1
    while key(name) in keys:
        number += 1
        name = f"{wanted} {number}"
    return name


class Spellings:
    """Finds the declared name that a reference means, however it was typed."""

    def __init__(self, names: Iterable[str]) -> None:
        self._declared: dict[str, str] = {}
        # Names that hold a separator, such as 'Pump, north', by their pieces.
        self._split: dict[tuple[str, ...], str] = {}
        for name in names:
            self._declared.setdefault(key(name), name)
            if _SEPARATOR.search(name):
                self._split.setdefault(tuple(map(key, pieces(name))), name)
        self._lengths = sorted({len(split) for split in self._split if split}, reverse=True)

    def __contains__(self, text: str) -> bool:
        return key(text) in self._declared

    def one(self, text: str) -> str:
        """The declared spelling, or the text itself if it names nothing."""
        return self._declared.get(key(text), text)

    def many(self, text: str) -> list[str]:
        """The names in a list, keeping whole those that hold a separator. Runs are spelt out."""
        items = pieces(text)
        if "…" in text or ".." in text:
            items = without_ellipses(items, self.__contains__)
        keys = [key(item) for item in items]
        names, start = [], 0
        while start < len(items):
            spans = (tuple(keys[start : start + length]) for length in self._lengths)
            span = next((span for span in spans if span in self._split), None)
            names += [self._split[span]] if span else self._meant(items[start], keys[start])
            start += len(span) if span else 1
        return names

    def _meant(self, item: str, its_key: str) -> list[str]:
        """A name, or else a run. Of the names in a run that are not declared, one is enough."""
        if its_key in self._declared:
            return [self._declared[its_key]]
        run = run_in(item)
        known = [self.one(name) for name in run if name in self]
        return [*known, *[name for name in run if name not in self][:1]] if known else [item]
