"""Runs of names, as papers write them: A2-A9, z2…z4, or A1, A2, …, A9."""

import re
from collections.abc import Callable

_THROUGH = r"(?:[-–—−÷~]+|…|\.{2,}|(?<= )(?:to|do|through)(?= ))"
_SEPARATOR = re.compile(_THROUGH)
_ELLIPSIS = re.compile(r"(.*?) ?(?:…|\.{2,}) ?(.*)")
_NUMBERED = re.compile(r"(.*?)(\d{1,9})(\D*)")
_LETTERED = re.compile(r"(|.*[ _.])([A-Za-z])()")
_LONGEST_RUN = 200_000


def run_in(text: str) -> list[str]:
    """The names that a text like 'A2-A9' runs through; none if it is no run."""
    for found in _SEPARATOR.finditer(text) if len(text) < 600 else ():
        if names := _between(text[: found.start()].strip(), text[found.end() :].strip()):
            return names
    return []


def without_ellipses(items: list[str], is_name: Callable[[str], bool]) -> list[str]:
    """A list with each '…' filled in, by the step that the two names before it take."""
    filled: list[str] = []
    waiting = items[::-1]
    while waiting:
        found = _ELLIPSIS.fullmatch(item := waiting.pop())
        if found and not (found[1] and found[2]) and not is_name(item):
            before = [*filled[-2:], *filter(None, [found[1]])]
            last = found[2] or "".join(waiting[-1:])
            if before and (names := _between(before[-1], last)):
                step = len(_between(*before[-2:])) - 1 if before[1:] else 1
                step = step if step > 0 and (len(names) - 1) % step == 0 else 1
                filled += names[0 if found[1] else step :: step]
                del waiting[len(waiting) - (not found[2]) :]
                continue
        filled.append(item)
    return filled


def _between(first: str, last: str) -> list[str]:
    for pattern in (_NUMBERED, _LETTERED):
        one, other = pattern.fullmatch(first), pattern.fullmatch(last)
        if not (one and other):
            continue
        stem, ending = one[1], one[3] or other[3]
        if other[1].casefold() not in (stem.casefold(), "") or one[3] not in (other[3], ""):
            continue
        if pattern is _LETTERED:
            marks = _counted(ord(one[2].upper()), ord(other[2].upper()))
            return [stem + chr(mark) for mark in marks] if marks[1:] else []
        width = len(one[2]) if one[2].startswith("0") else 1
        numbers = _counted(int(one[2]), int(other[2]))
        # A bare end, as in A2-9, only counts upwards: P7-2 is more likely a name.
        if 1 < len(numbers) <= _LONGEST_RUN and (numbers.step > 0 or other[1] == stem):
            return [f"{stem}{number:0{width}}{ending}" for number in numbers]
    return []


def _counted(first: int, last: int) -> range:
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)
