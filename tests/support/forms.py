"""Fills in a questionnaire as an expert does: by the labels of its rows and columns."""

import io
import os
import shutil
import subprocess

import openpyxl
import pytest

import cisafety
from cisafety.experts.subject import study_of_names
from tests.support import named

HEADER_ROW = 5


def blank_form(study, **options):
    cisafety.save_questionnaire(study, file := named(b"", "form.xlsx"), **options)
    return file


def crane_form():
    names = "hoist\ntrolley\nboom", "idle\nlifting\ntravelling", "calm\nstorm", ""
    return blank_form(study_of_names("Quay crane", *names))


def filled(form, name, sheets, expert=None, remarks=None):
    """`sheets` has, by sheet and by row label, the values from the first yellow cell on.

    On Processes a row's label is its state. A dict gives the values by their headers instead.
    """
    book = openpyxl.load_workbook(io.BytesIO(form.getvalue()))
    written = {"Your name": expert, "Your remarks": remarks}
    for label, beside in book["Start here"].iter_rows(max_col=2):
        if written.get(label.value):
            beside.value = written[label.value]
    for title, rows in sheets.items():
        sheet = book[title]
        headers = [cell.value for cell in sheet[HEADER_ROW]]
        by_label = {
            row[2 if title == "Processes" else 0].value: row
            for row in sheet.iter_rows(min_row=HEADER_ROW + 1)
        }
        for label, values in rows.items():
            cells = by_label[label]
            if isinstance(values, dict):
                pairs = [(cells[headers.index(header)], value) for header, value in values.items()]
            else:
                pairs = zip(filter(_is_in_the_grid, cells), values, strict=False)
            for cell, value in pairs:
                cell.value = value
    book.save(file := named(b"", name))
    return file


def _is_in_the_grid(cell):
    return cell.fill.fgColor.rgb in ("FFFFF7D1", "FFD5D9DF")  # yellow, or the grey diagonal


def program(name, needed_for):
    """A program that `.ci/run` installs. Elsewhere the test is skipped without it."""
    if not (found := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{needed_for} is not on the PATH")
    return found


def through_libreoffice(file, ending, folder):
    """The file as LibreOffice saves it, with its formulas computed."""
    source, out = folder / file.name, folder / "saved"
    source.write_bytes(file.getvalue())
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program("soffice", "LibreOffice"), profile, "--headless", "--convert-to", ending]
    subprocess.run([*command, "--outdir", out, source], check=True, capture_output=True)
    saved = out / f"{source.stem}.{ending}"
    return named(saved.read_bytes(), saved.name)


# Illustrative answers about the crane: one whole, one that skips the boom, and one on the weather.
WHOLE = {
    "Assets": {"hoist": [20], "trolley": [25], "boom": [50, 30, 80]},
    "Transitions operation": {
        "idle": [None, 0.7, 0.3],
        "lifting": [0.4, None, 0.6],
        "travelling": [0.5, 0.5],
    },
    "Sojourn times operation": {
        "idle": [None, 10, 6],
        "lifting": [3, None, 2],
        "travelling": [1, 2],
    },
    "Impacts operation": {"hoist": [1, 2, 1.2], "trolley": [1, 1.1, 1.8], "boom": [1, 1.5, 1]},
    "Transitions weather": {"calm": [None, 1], "storm": [1]},
    "Sojourn times weather": {"calm": [None, "30 days"], "storm": [18]},
    "Impacts weather": {"hoist": [1, 1], "trolley": [1, 2], "boom": [1, 4]},
}
ENGINEER = {
    "Assets": {"hoist": [12], "trolley": [30], "boom": ["?"]},
    "Processes": {"idle": [0.5], "lifting": [0.35], "travelling": [0.15]},
    "Impacts operation": {"hoist": [1, 3, 1], "trolley": [1, 1, 2], "boom": ["?", "?", "?"]},
}
WEATHER = {
    "Transitions weather": {"calm": [None, 1], "storm": [1]},
    "Sojourn times weather": {"calm": [None, "20 days"], "storm": [24]},
    "Impacts weather": {"hoist": [1, 1.5], "trolley": [1, 2], "boom": [1, 6]},
}
