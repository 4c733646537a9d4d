"""Reads the Study sheet."""

import math
import re
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import in_words, quoted
from cisafety.sheets import Sheet
from cisafety.study import study
from cisafety.study.columns import Column, Units, as_text, as_unit
from cisafety.workbook.cell_values import UNREAD, Reading, cell_text
from cisafety.workbook.headers import header_key
from cisafety.workbook.layout import find_header_row
from cisafety.workbook.vocabulary import COLUMNS, SETTINGS, SURE, nearest

_SETTING_HEADERS, _VALUE_HEADERS = (column.spellings for column in COLUMNS["Study"])
_FORMAT = Column("format", "whole", "")
_DECLARED = {setting.name: setting for setting in (_FORMAT, *study.SETTINGS)}
_ALL_COLUMNS = chain(study.SETTINGS, *COLUMNS.values())
NEWEST_FORMAT = max(column.addition.format for column in _ALL_COLUMNS if column.addition)
_FORMATS = range(1, NEWEST_FORMAT + 1)


@dataclass
class Settings:
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    @property
    def arguments(self) -> dict[str, Any]:
        """As `Study` takes them."""
        return {_DECLARED[name].field: value for name, value in self.values.items()}

    @property
    def units(self) -> Units:
        time = self.values.get("time unit", study.Study.time_unit)
        return Units(time, self.values.get("sojourn time unit", study.Study.sojourn_time_unit))


def read_settings(reading: Reading, sheets: list[Sheet]) -> Settings:
    settings = Settings()
    for sheet in sheets:
        if located := _locate(reading, sheet):
            _read_sheet(reading, settings, sheet, *located)
    return settings


def _locate(reading: Reading, sheet: Sheet) -> tuple[int, int, int] | None:
    """The first row of settings and their two columns. The header may be left out."""
    header_row, names = find_header_row(sheet, COLUMNS["Study"])
    if len(names) == 2:
        texts = {at: _bare(cell_text(cell)) for at, cell in sheet.own(header_row).items()}
        columns = (
            min((at for at, text in texts.items() if text in spellings), default=0)
            for spellings in (_SETTING_HEADERS, _VALUE_HEADERS)
        )
        name_at, value_at = columns
        if name_at and value_at:
            return header_row + 1, name_at, value_at
    for row in sheet.rows:
        own = sheet.own(row)
        for at in sorted(own):
            if _bare(cell_text(own[at])) in SETTINGS and (
                right := [one for one in own if one > at]
            ):
                return 1, at, min(right)
    place = sheet.place(header_row or next(iter(sheet.rows)), 1)
    reading.error(place, "no settings were found; give two columns, 'setting' and 'value'")
    return None


def _bare(text: str) -> str:
    """Without a symbol or a unit after it, as in 'risk level δ [%]'."""
    return re.sub(r" ?[(\[].*|,? [rδ]\b.*|,? (?:in )?%", "", header_key(text))


def _read_sheet(
    reading: Reading, settings: Settings, sheet: Sheet, first: int, name_at: int, value_at: int
) -> None:
    for row, cells in sheet.rows.items():
        is_listed = _bare(cell_text(cells.get(name_at))) in SETTINGS
        if row < first or not (value_at in cells or is_listed):
            continue
        if (row, value_at) in sheet.inherited and cells[value_at] == cells.get(name_at):
            continue  # a note merged across both columns
        label = reading.text(sheet, row, name_at)
        if not (name := _setting_name(reading, label, sheet.place(row, name_at))):
            continue
        setting = _DECLARED[name]
        if setting.is_numeric:
            value: Any = reading.number(sheet, row, value_at, percent="%" in label)
        else:
            text = reading.text(sheet, row, value_at)
            value = as_unit(text) if setting.content == "unit" else as_text(text)
        place = sheet.place(row, value_at)
        if value in (None, ""):
            if setting.role in ("unit", "criterion") and setting.default is not None:
                reading.warn(place, f"the {name} is blank, so {setting.default} is used")
        elif value == UNREAD or (isinstance(value, float) and math.isnan(value)):
            continue
        elif setting is _FORMAT:
            _note_format(reading, sheet, value, place)
        else:
            _store(reading, settings, setting, value, place)


def _note_format(reading: Reading, sheet: Sheet, version: float, place: str) -> None:
    if version not in _FORMATS:
        cure = "upgrade cisafety" if version > NEWEST_FORMAT else "write one of those"
        known = in_words(list(map(str, _FORMATS)))
        reading.error(
            place,
            f"this is format {as_given(version)}, but this version reads formats {known}; {cure}",
        )
        reading.raise_problems()
    reading.formats[sheet.file] = max(version, reading.formats.get(sheet.file, 1))


def _setting_name(reading: Reading, label: str, place: str) -> str | None:
    bare = _bare(label)
    if bare in SETTINGS or bare in (UNREAD, *_SETTING_HEADERS):
        return SETTINGS.get(bare)
    spelling, likeness = nearest(bare, SETTINGS)
    if likeness >= SURE:
        reading.warn(place, f"{quoted(label)} was read as {quoted(SETTINGS[spelling])}")
        return SETTINGS[spelling]
    hint = f"; did you mean {quoted(SETTINGS[spelling])}?" if spelling else ""
    message = f"{quoted(label)} is not a setting, so it is not read{hint}"
    reading.leave_unread(place, message, "such rows")
    return None


def _store(reading: Reading, settings: Settings, setting: Column, value: Any, place: str) -> None:
    """Several files may each give a setting. Their words are joined, and the rest must agree."""
    name, earlier = setting.name, settings.values.get(setting.name)
    if earlier is None:
        settings.values[name], settings.places[name] = value, place
    elif setting.role == "signature":
        settings.values[name] += "" if value in earlier else f"; {value}"
    elif setting.role == "words":  # of a single line, such as a title, the first one stands
        if setting.content == "text" and value not in earlier:
            settings.values[name] += f"\n{value}"
    elif value != earlier:
        cure = "make them agree"
        if setting.content == "unit":
            cure += ", and give other units in the headers, as in 'mean lifetime 1 [months]'"
        reading.error(
            place,
            f"the {name} is {quoted(cell_text(value))} here, but "
            f"{quoted(cell_text(earlier))} at {settings.places[name]}; {cure}",
        )
