"""The questionnaire's sheet about the assets."""

from typing import Any

from cisafety.experts import form
from cisafety.experts.form import FormColumn, FormSheet
from cisafety.notation.names import quoted
from cisafety.notation.units import time_unit
from cisafety.sheets.writing import Book
from cisafety.study import Asset, Study
from cisafety.study.columns import columns_of

_QUESTION = "How long does each piece of equipment last, on average?"
_MILD = "Think of a single new one, in the mildest conditions that it meets here."
_NUMBER_WIDTH = 15
# What the researcher knows of the plant travels with the form.
_CARRIED = {
    "count": "copies",
    "shape": "wear (Weibull)",
    "age": "in service so far",
    "out of service": "copies failed today",
    "cost": "of a new copy",
    "group": "of like errors",
}


def add_asset_sheet(book: Book, study: Study, *, filled: bool) -> None:
    asked, carried = _asked(study, filled=filled), _carried(study, filled=filled)
    names = [asset.name for asset in study.assets]
    columns = [FormColumn("asset", form.label_width(names))]
    is_described = any(asset.description for asset in study.assets)
    if is_described:
        columns.append(FormColumn("description", 34))
    first = len(columns)
    sheet = FormSheet(book, "Assets", _texts(study), [*columns, *asked, *carried])
    for row, asset in enumerate(study.assets):
        sheet.write(row, 0, asset.name, form.LABEL)
        if is_described:
            sheet.write(row, 1, asset.description, form.WORDS)
        for at, values in enumerate(asked.values(), first):
            sheet.ask(row, at, form.TIME, values[row])
        for at, values in enumerate(carried.values(), first + len(asked)):
            sheet.write(row, at, values[row], form.GIVEN)


def _texts(study: Study) -> tuple[str, str, str]:
    unit, z = study.time_unit, study.safety_states
    how = f"{_MILD} Give the time in {unit} until it fails."
    example = f"Example: for a pump that fails about once in 8 {unit}, type 8."
    if z > 1:
        how = (
            f"{_MILD} A safety state says how sound it is, from 0 ({_name(study, 0)}) up to {z} "
            f"({_name(study, z)}), and only gets worse. Give the time in {unit} until it falls "
            "below each state. It leaves the best state first, so the numbers fall to the right."
        )
        example = (
            f"Example: a pump fails after 8 {unit} in all, and has left state 2 after 5 of them. "
            "Type 8 in the first column, and 5 in the second."
        )
    if time_unit(unit):
        example += " A cell may have its own unit, as in 18 months or 9000 h."
    meanings = [
        f"\nState {one.state}, {quoted(one.name)}: {one.description[:300]}"
        for one in study.named_states
        if one.description
    ]
    return _QUESTION, how + "".join(meanings), f"{example} Skip what you do not know."


def _name(study: Study, u: int) -> str:
    if name := study.state_name(u):
        return quoted(name)
    return "as new" if u else "failed"


def _asked(study: Study, *, filled: bool) -> dict[FormColumn, list[Any]]:
    """Each column to fill in, with its values from top to bottom."""
    z, unit = study.safety_states, study.time_unit
    columns = []
    for u in range(1, z + 1):
        header = f"mean lifetime {u} [{unit}]" if z > 1 else f"mean lifetime [{unit}]"
        below = quoted(study.state_name(u - 1)) if study.state_name(u - 1) else f"in state {u - 1}"
        guide = "Until it fails" if u == 1 else f"Until it is {below} or worse"
        columns.append(FormColumn(header, _NUMBER_WIDTH + 2, guide))
    for end, side in (("low", "least"), ("high", "most")):
        guide = f"Optional: 95% sure that its mean time to fail is at {side} so many {unit}"
        columns.append(FormColumn(end, _NUMBER_WIDTH + 2, guide))
    guide = "Optional: from a failure until it works again"
    columns.append(FormColumn(f"repair time [{study.sojourn_time_unit}]", _NUMBER_WIDTH, guide))

    rows = [_numbers(asset) if filled else [None] * len(columns) for asset in study.assets]
    return {column: [row[at] for row in rows] for at, column in enumerate(columns)}


def _has_lifetimes(asset: Asset) -> bool:
    """An intensity of 0 has no mean lifetime that could be typed."""
    return all(asset.intensities) and asset.low != 0


def _numbers(asset: Asset) -> list[float | None]:
    """Its lifetimes, its range and its repair time."""
    if asset.mean_lifetimes:
        return [*asset.mean_lifetimes, asset.low, asset.high, asset.repair_time]
    if not _has_lifetimes(asset):
        return [*[None] * len(asset.intensities), asset.low, asset.high, asset.repair_time]
    rates = *asset.intensities, asset.high, asset.low
    return [*(rate and 1 / rate for rate in rates), asset.repair_time]


def _carried(study: Study, *, filled: bool) -> dict[FormColumn, list[Any]]:
    """The columns that are not asked, and that some asset uses."""
    carried: dict[FormColumn, list[Any]] = {}
    for declared in columns_of(Asset):
        values = [getattr(asset, declared.field) for asset in study.assets]
        if declared.name in _CARRIED and any(value != declared.default for value in values):
            unit = declared.unit_in_words(study.units)
            header = f"{declared.name} [{unit}]" if unit else declared.name
            carried[FormColumn(header, 10, f"Given: {_CARRIED[declared.name]}")] = values
    if filled and not all(map(_has_lifetimes, study.assets)):
        for u in range(1, study.safety_states + 1):
            column = FormColumn(f"intensity {u}", 12, "Given: rate of failing")
            carried[column] = [
                None if _has_lifetimes(asset) else asset.intensities[u - 1]
                for asset in study.assets
            ]
    return carried
