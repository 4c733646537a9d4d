"""A small clean workbook, for tests to spoil in one way each."""

import copy

import pandas as pd

import cisafety
from tests.support import workbook

_SHEETS = {
    "Study": [["setting", "value"], ["critical state", 2], ["risk level", 0.01]],
    "Assets": [
        ["asset", "mean lifetime 1", "mean lifetime 2", "count"],
        ["pump", 30, 24, 3],
        ["main valve", 1200, 600, None],
        ["motor", 63, 40, None],
    ],
    "Structure": [
        ["block", "type", "k", "members"],
        ["plant", "series", None, "pumps, main valve, motor"],
        ["pumps", "k out of n", 2, "pump"],
    ],
    "Processes": [
        ["process", "kind", "state", "probability"],
        ["duty", "operation", "z1", 0.95],
        ["duty", "operation", "z2", 0.05],
        ["sea", "weather", "c1", None],
        ["sea", "weather", "c2", None],
        ["sea", "weather", "c3", None],
    ],
    "Transitions": [
        ["process", "from", "to", "probability", "mean sojourn time"],
        ["sea", "c1", "c2", 0.75, 48],
        ["sea", "c1", "c3", 0.25, 24],
        ["sea", "c2", "c1", 1, 12],
        ["sea", "c3", "c2", 1, 6],
    ],
    "Impacts": [
        ["process", "states", "assets", "coefficient", "coefficient 1", "coefficient 2"],
        ["duty", "z2", "pumps, motor", 1.036, None, None],
        ["sea", "c2, c3", "main valve", None, 1.1, 1.2],
    ],
}


def sheets(without=(), **replaced):
    """The plant's sheets. In a keyword, an underscore stands for a space."""
    kept = {name: copy.deepcopy(rows) for name, rows in _SHEETS.items() if name not in without}
    return kept | {name.replace("_", " "): rows for name, rows in replaced.items()}


def with_cells(cells, base=None, merges=()):
    """The workbook with cells such as {'Assets!B2': 5} overwritten, and ranges merged."""

    def change(book):
        for address, value in cells.items():
            sheet, cell = address.split("!")
            book[sheet][cell] = value
        for address in merges:
            sheet, cells_range = address.split("!")
            book[sheet].merge_cells(cells_range)

    return workbook(base or sheets(), change=change)


def assert_same_figures(*files):
    """Returns the study, so that its warnings can be checked too."""
    study = cisafety.load(*files)
    wanted = cisafety.compare(cisafety.load(workbook(sheets()))).table()
    pd.testing.assert_frame_equal(cisafety.compare(study).table(), wanted, rtol=1e-11, atol=0)
    return study
