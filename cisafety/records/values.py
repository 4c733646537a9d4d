"""Reads a measured parameter, so that no mark for 'missing' ever becomes a storm."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.names import counted, key, quoted
from cisafety.notation.parse_numbers import decimal_marks, is_doubtful, parse_number
from cisafety.problems import refusal
from cisafety.records.cell_patterns import MISSING_WORDS
from cisafety.records.row_selection import Selection

_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9)
_USUAL_MARKS = (*_NINES, *(-mark for mark in _NINES))
_UNIT = re.compile(r"[^\d\s:+-]\D{0,6}")
_NEAR = 0.05  # of the real values' range
_FAR, _FAR_FROM_FEW, _FEW = 2, 10, 10  # times that range; more if there are few distinct values
_MOST_MARKS = 4  # on one side; more far values that repeat are a second cluster of real ones


def read_values(
    selections: Sequence[Selection],
    name: str,
    marks: Sequence[float] | None,
    valid: Sequence[float] | None,
    edges: Sequence[float],
) -> list[Floats]:
    """Each selection's values, NaN where there is none. Their rows are dropped from it.

    `marks` overrules the numbers recognised as missing; values outside `valid` are dropped.
    """
    _require_one_unit(selections, name)
    columns = [_numbers(selection, selection.records.column(name)) for selection in selections]
    label, warnings = quoted(selections[0].records.column(name)), selections[0].account.warnings
    distinct, counts = np.unique(np.concatenate(columns), return_counts=True)
    distinct, counts = distinct[~np.isnan(distinct)], counts[~np.isnan(distinct)]
    if marks is None:
        is_mark, is_doubt = _recognised_marks(distinct, counts)
        is_expected = is_mark & _expected(distinct, distinct[~is_mark], edges)
        is_mark, is_doubt = is_mark & ~is_expected, is_doubt | is_expected
        marks = distinct[is_mark].tolist()
        warnings += [
            f"{value:.10g} in {label} may well be real, so it was kept as a measurement. "
            "If it stands for 'missing', list it as a missing mark."
            for value in distinct[is_doubt]
        ]
        warnings += [
            f"{mark:.10g} in {label} was taken as a mark for 'missing' "
            f"({counted(count, 'row')}). If it is real, overrule the missing marks."
            for mark, count in zip(marks, counts[is_mark], strict=True)
        ]
    low, high = (-math.inf, math.inf) if valid is None else valid
    real = distinct[~np.isin(distinct, marks) & (distinct >= low) & (distinct <= high)]
    wild = real[(far := _far(real)) & ~_expected(real, real[~far], edges)]
    for selection, values in zip(selections, columns, strict=True):
        selection.note(f"missing marks in {label}", [f"{mark:.10g}" for mark in marks])
        selection.drop(f"{label} is missing", np.isnan(values) | np.isin(values, marks))
        selection.drop(f"{label} is outside its valid range", (values < low) | (values > high))
        if (is_wild := np.isin(values, wild)).any():
            worst = int(np.argmax(np.where(is_wild, abs(values), -1)))
            warnings.append(
                f"{selection.place(worst)}: {label} is {values[worst]:g}, far from the other "
                f"values. {counted(is_wild.sum(), 'such wild value')} kept; to drop them, give a "
                "valid "
                "range."
            )
        values[~np.isin(values, real)] = np.nan
    return columns


def _require_one_unit(selections: Sequence[Selection], name: str) -> None:
    units = {}
    for selection in selections:
        if unit := re.search(r"[\[(](.+)[\])]", column := selection.records.column(name)):
            units[re.sub(r"\W", "", key(unit[1]))] = quoted(column)
        if len(units) > 1:
            first, second = units.values()
            raise refusal(
                selection.records.name,
                f"this file has {second}, but an earlier one {first}; convert them to one unit",
            )


def _expected(values: Floats, others: Floats, edges: Sequence[float]) -> Mask:
    """Round values that the user has set apart by an edge, such as 0 for a pump that is off."""
    if not len(others):
        return np.zeros(len(values), dtype=bool)
    low, high = others[[0, -1]] + np.ptp(others) * np.array([-0.25, 0.25])
    apart = [(values < edge) & (edge < low) | (values >= edge) & (edge > high) for edge in edges]
    digits = np.floor(np.log10(np.maximum(abs(values), 1))) - 1
    is_round = (values >= 0) & (values < 1e6) & (values % 10 ** np.maximum(digits, 1) == 0)
    return is_round & np.any(apart, axis=0)


def _numbers(selection: Selection, column: str) -> Floats:
    codes, distinct = pd.factorize(selection.frame[column])
    # A unit after every number, as in '1.4 m', says nothing new. Mixed ones must not be dropped.
    measured = distinct[distinct.str.match(r"[-+−]?\d")]
    if len(
        units := measured.str.replace(r"^.[\d.,]* ?", "", regex=True).unique()
    ) == 1 and _UNIT.fullmatch(units[0]):
        distinct = distinct.str.removesuffix(units[0]).str.rstrip()
    numbers = pd.to_numeric(distinct, errors="coerce").to_numpy(float, copy=True)
    unreadable = np.zeros(len(distinct), dtype=bool)
    telling = distinct if distinct.str.contains(",").any() else distinct[:200]
    marks = decimal_marks(telling) or decimal_marks(selection.frame.head(200).to_numpy().ravel())
    if marks == {","}:  # then a point may set off thousands
        numbers[:] = np.nan
    for at in np.flatnonzero(np.isnan(numbers)).tolist():
        try:
            numbers[at] = parse_number(distinct[at], marks)
        except ValueError as error:
            if is_doubtful(distinct[at]):  # dropping these would drop values of one size only
                raise refusal(selection.place(int(np.argmax(codes == at))), str(error)) from None
            unreadable[at] = key(distinct[at]) not in MISSING_WORDS
    if (rows := (unreadable | np.isinf(numbers))[codes]).any():
        first = int(rows.argmax())
        selection.account.warnings.append(
            f"{selection.place(first)}: {quoted(distinct[codes[first]])} in {quoted(column)} is "
            f"not a number. {counted(rows.sum(), 'such row')} left out."
        )
        selection.drop(f"{quoted(column)} is not a number", rows)
    return np.where(np.isinf(numbers), np.nan, numbers)[codes]


def _recognised_marks(distinct: Floats, counts: Indices) -> tuple[Mask, Mask]:
    """Which of the values are marks, and which might be.

    Any value is a mark if it repeats far from the rest. For the usual nines, less will do.
    """
    is_usual = np.isin(distinct, _USUAL_MARKS)
    is_mark, is_doubt, is_far = (np.zeros(len(distinct), dtype=bool) for _ in range(3))
    is_far[~is_usual] = _far(distinct[~is_usual])
    real, weights = distinct[~is_far & ~is_usual], counts[~is_far & ~is_usual]
    if not len(real):
        return is_usual, is_doubt
    for side in (distinct < real[0], distinct > real[-1]):
        repeated = is_far & side & (counts > 1)
        is_mark |= repeated & (repeated.sum() <= _MOST_MARKS)
    margin = _NEAR * np.ptp(real)
    for at in np.flatnonzero(is_usual):
        among = real[0] - margin <= distinct[at] <= real[-1] + margin
        # A mark also gives itself away by being far more frequent than the values around it.
        neighbours = weights[abs(real - distinct[at]) <= margin].sum()
        (is_doubt if among and counts[at] <= 3 * (neighbours + 1) else is_mark)[at] = True
    for last, inner, other in (real[[0, 1, -1]], real[[-1, -2, 0]]) if len(real) > _FEW else ():
        apart = abs(last - inner) > abs(inner - other) / 2 or (last <= -1 and inner >= 0)
        is_doubt |= (distinct == last) & (counts > 2) & apart
    return is_mark, is_doubt


def _far(distinct: Floats) -> Mask:
    """Those beyond a gap that is several times as wide as all the values within it."""
    if len(distinct) < 3:
        return np.zeros(len(distinct), dtype=bool)
    half = max(1, (len(distinct) - 1) // 2)
    low = int(np.argmin(distinct[half:] - distinct[:-half]))
    high, reach = low + half, _FAR if len(distinct) > _FEW else _FAR_FROM_FEW
    while True:
        room = reach * (distinct[high] - distinct[low])
        wider = (
            distinct.searchsorted(distinct[low] - room),
            distinct.searchsorted(distinct[high] + room, "right") - 1,
        )
        if wider == (low, high):
            return (distinct < distinct[low]) | (distinct > distinct[high])
        low, high = map(int, wider)
