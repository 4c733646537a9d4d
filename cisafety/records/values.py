"""Reads a measured parameter, so that no mark for 'missing' ever becomes a storm."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Floats, Mask
from cisafety.notation.names import counted, key, quoted
from cisafety.notation.parse_numbers import decimal_marks, is_doubtful, parse_number
from cisafety.problems import refusal
from cisafety.records.source import MISSING_WORDS, Records

_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0)
_USUAL_MARKS = (*_NINES, *(-mark for mark in _NINES), -32768.0, 32767.0)
_NEAR = 0.05  # of the real values' range
_WILD = 3  # times the range of the middle 98% of values


class Values(NamedTuple):
    values: Floats  # NaN where there is none
    dropped: dict[str, Mask]  # by reason
    warnings: list[str]


def read_values(
    records: Records,
    texts: pd.Series,
    marks: Sequence[float] | None = None,
    valid: Sequence[float] | None = None,
) -> Values:
    """`marks` overrules the numbers recognised as missing; values outside `valid` are dropped."""
    name, warnings = quoted(str(texts.name)), []
    codes, distinct = pd.factorize(texts.str.strip())
    words = distinct.tolist()
    values = _parsed(records, texts, words)[codes]
    blank = np.array([key(word) in MISSING_WORDS for word in words], dtype=bool)[codes]
    unreadable = np.isnan(values) & ~blank
    if unreadable.any():
        first = unreadable.argmax()
        warnings.append(
            f"{records.place(texts.index[first])}: {quoted(texts.iloc[first])} in {name} is not a "
            f"number. {counted(unreadable.sum(), 'such row')} left out."
        )
    if marks is None:
        marks, doubts = _recognised_marks(values[~np.isnan(values)])
        warnings += [
            f"{mark:g} in {name} lies among the other values, so it was kept as a measurement. "
            "If it stands for 'missing', list it as a missing mark."
            for mark in doubts
        ]
        warnings += [
            f"{mark:g} in {name} was taken as a mark for 'missing' "
            f"({counted((values == mark).sum(), 'row')}). If it is real, overrule the missing "
            "marks."
            for mark in marks
        ]
    marked = np.isin(values, marks)
    low, high = (-math.inf, math.inf) if valid is None else valid
    outside = ((values < low) | (values > high)) & ~marked
    values = np.where(marked | outside, np.nan, values)
    if (wild := _wild(values)).any():
        worst = np.nanargmax(np.where(wild, abs(values), np.nan))
        warnings.append(
            f"{records.place(texts.index[worst])}: {name} is {values[worst]:g}, far from the other "
            f"values. {counted(wild.sum(), 'such wild value')} kept; to drop them, give a valid "
            "range."
        )
    dropped = {
        f"{name} is missing": blank | marked,
        f"{name} is not a number": unreadable,
        f"{name} is outside its valid range": outside,
    }
    return Values(values, dropped, warnings)


def _parsed(records: Records, texts: pd.Series, words: list[str]) -> Floats:
    marks = decimal_marks(words) or decimal_marks(records.frame.head(200).to_numpy().ravel())
    plain = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").notna()
    numbers = np.full(len(words), np.nan)
    for at, (word, is_plain) in enumerate(zip(words, plain, strict=True)):
        try:
            numbers[at] = float(word) if is_plain and marks != {","} else parse_number(word, marks)
        except ValueError as error:
            if is_doubtful(word):  # dropping these would drop values of one size only
                raise refusal(
                    records.place((texts.str.strip() == word).idxmax()), str(error)
                ) from None
    return np.where(np.isinf(numbers), np.nan, numbers)


def _recognised_marks(values: Floats) -> tuple[list[float], list[float]]:
    """The usual marks that stand apart from the real values, and those that lie among them."""
    real = values[~np.isin(values, _USUAL_MARKS)]
    real = real[~_wild(real)]
    marks, doubts = list[float](), list[float]()
    for mark in np.intersect1d(values, _USUAL_MARKS).tolist():
        margin = _NEAR * np.ptp(real) if len(real) else 0
        among = len(real) and real.min() - margin <= mark <= real.max() + margin
        # A mark also gives itself away by being far more frequent than the values around it.
        neighbours = np.count_nonzero(abs(real - mark) <= margin)
        (doubts if among and (values == mark).sum() <= 3 * (neighbours + 1) else marks).append(mark)
    return marks, doubts


def _wild(values: Floats) -> Mask:
    known = np.sort(values[~np.isnan(values)])
    if len(known) < 10:
        return np.zeros(len(values), dtype=bool)
    trimmed = max(1, len(known) // 100)
    low, high = known[trimmed], known[-trimmed - 1]
    reach = _WILD * (high - low) or math.inf
    return (values < low - reach) | (values > high + reach)
