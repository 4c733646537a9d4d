"""How many copies must work, as engineers write it: 2, 2 of 3, 2oo3, 3x50%, N+1."""

import math
import re
from typing import NamedTuple

from cisafety.notation.names import key, quoted
from cisafety.notation.parse_numbers import NotANumber

_ALL = ("all", "both", "n", "none", "no", "n/a", "simplex", "single", "series", "100%", *"-–—")
_WHOLE = r"(\d{1,7})(?:[.,]0)?"
_K_OF_N = re.compile(rf"{_WHOLE}[ -]?(?:out[ -]of|of|oo|z|/)[ -]?{_WHOLE}")
_CAPACITIES = re.compile(rf"{_WHOLE} ?[x×*] ?([1-9]\d{{0,2}}(?:[.,]\d+)?) ?%")
_WITH_SPARES = re.compile(rf"(?:n|{_WHOLE}) ?\+ ?{_WHOLE}")
_ROUNDED_CAPACITY = 0.99  # three of 33% make a whole


class Redundancy(NamedTuple):
    needed: int | None = None  # None is all but the spares
    copies: int | None = None  # None if the text does not tell
    spares: int = 0


def parse_redundancy(text: str) -> Redundancy:
    plain = key(text[:100])
    if plain in _ALL:
        return Redundancy()
    if re.fullmatch(r"duty ?[/+&-] ?stand-?by", plain):
        return Redundancy(1, 2)
    if found := re.fullmatch(_WHOLE, plain):
        return Redundancy(int(found[1]))
    if found := _K_OF_N.fullmatch(plain):
        return Redundancy(int(found[1]), int(found[2]))
    if found := _CAPACITIES.fullmatch(plain):
        capacity = float(found[2].replace(",", ".")) / 100
        return Redundancy(math.ceil(round(_ROUNDED_CAPACITY / capacity, 9)), int(found[1]))
    if found := _WITH_SPARES.fullmatch(plain):
        if found[1]:
            return Redundancy(int(found[1]), int(found[1]) + int(found[2]))
        return Redundancy(spares=int(found[2]))
    forms = "2, 2 of 3, 2oo3, 3x50% or N+1"
    raise NotANumber(f"{quoted(text)} does not say how many must work; write it as {forms}")
