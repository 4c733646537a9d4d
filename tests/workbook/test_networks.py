"""Networks and shared members in workbooks, and the workbooks from before there were any."""

import openpyxl
import pytest
from pytest import approx

import cisafety
from cisafety.views import about_study
from cisafety.workbook.editor_tables import study_from_typed, typed_tables
from tests.support import DATA, problems, saved, workbook
from tests.support.plant import assert_same_figures, sheets, with_cells


def bridge():
    return {
        "Study": [["setting", "value"], ["format", 2]],
        "Assets": [["asset", "mean lifetime 1", "count"], *([name, 1] for name in "abcde")],
        "Structure": [
            ["block", "type", "k", "sources", "targets"],
            ["net", "network", None, "s", "t"],
        ],
        "Links": [
            ["block", "from", "to", "asset", "one way"],
            *(["net", *row] for row in ("sxa", "syb", "xyc", "xtd", "yte")),
        ],
    }


def mean(file):
    return cisafety.compare(cisafety.load(file)).table().at[0, "mean lifetime 1"]


@pytest.mark.parametrize(
    "cells",
    [
        {},
        {"Study!B2": None},
        {"Links!B5": " X", "Links!D2": "A", "Structure!B2": "Network", "Links!E4": "No"},
    ],
    ids=["clean", "format not said", "untidy"],
)
def test_a_network_is_read(cells):
    assert mean(with_cells(cells, bridge())) == approx(49 / 60)


@pytest.mark.parametrize("mark", ["yes", "YES ", True, 1, "x", "tak"])
def test_a_one_way_link(mark):
    assert cisafety.load(with_cells({"Links!E4": mark}, bridge())).links[2].one_way


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"Links!E2": "maybe"}, "Links!E2", "neither yes nor no"),
        ({"Links!C4": "x"}, "Links!C4", "to itself"),
        ({"Links!C4": "y, t"}, "Links!C4", "reads as a list"),
        ({"Links!D4": "cc"}, "Links!D4", "no asset or block 'cc'"),
        ({"Links!A4": "nett"}, "Links!A4", "did you mean 'net'"),
        ({"Assets!C2": 2}, "Links!D2", "has copies"),
        ({"Structure!E2": "tt"}, "Structure!E2", "no point of 'net' named 'tt'"),
        ({"Structure!D2": None}, "Structure!D2", "no sources"),
        ({"Structure!C2": 2}, "Structure!C2", "has 1 target"),
        ({"Structure!E2": "t, t"}, "Structure!E2", "listed twice"),
        (
            {"Structure!D2": "t", "Structure!E2": "s", "Links!E2": "yes", "Links!E3": "yes"},
            "Structure!E2",
            "'s' can never be reached",
        ),
    ],
)
def test_faults_name_their_cell(cells, place, words):
    first = problems(cisafety.load, with_cells(cells, bridge()))[0]
    assert first.startswith(f"book.xlsx, {place}: ")
    assert words in first


@pytest.mark.parametrize(
    ("links", "places"),
    [
        ([["x", "dead end", "c"]], ["B7"]),
        ([["x", "p", "c"], ["p", "q", "c"], ["q", "x", "c"]], ["B7", "B8", "B9"]),
        ([["t", "s", "c", "yes"]], ["B7"]),
        ([["x", "y"]], ["B4"]),
    ],
    ids=["dead end", "loop on the side", "wrong way", "bypassed"],
)
def test_a_link_that_can_never_matter_is_pointed_out(links, places):
    base = bridge()
    base["Links"] += [["net", *link] for link in links]
    warnings = cisafety.load(workbook(base)).warnings
    assert [one.split(": ")[0] for one in warnings] == [f"book.xlsx, Links!{one}" for one in places]


def test_a_spare_target_that_is_never_reached_is_pointed_out():
    cells = {"Structure!C2": 1, "Structure!E2": "t, far"}
    base = bridge()
    base["Links"].append(["net", "far", "x", "c", "yes"])
    assert "Structure!E2: 'far' can never" in cisafety.load(with_cells(cells, base)).warnings[0]


def test_what_is_shared_is_named():
    study = cisafety.load(with_cells({"Structure!D3": "pump, motor"}))
    assert "'motor' by 'plant' and 'pumps'" in about_study.sharing(study)
    base = bridge()
    base["Links"].append(["net", "s", "t", "c"])
    assert "'c' by 2 links or points of 'net'" in about_study.sharing(cisafety.load(workbook(base)))


@pytest.mark.parametrize(
    "own",
    [
        sheets(Links=[["Useful pages"], ["https://example.org"]]),
        sheets(Links=[["block", "from", "to"], ["pumps", "2019", "2024"]]),
        sheets(
            Structure=[
                [*row, note]
                for row, note in zip(
                    sheets()["Structure"], ["sources", "A drawing", None], strict=True
                )
            ]
        ),
    ],
    ids=["pages", "a table", "a column"],
)
def test_the_owners_own_links_and_sources_are_left_out_of_format_1(own):
    (warning,) = assert_same_figures(workbook(own)).warnings
    assert "does not say format 2" in warning
    assert problems(cisafety.load, with_cells({"Study!A4": "format", "Study!B4": 2}, own))


def test_the_editor_never_leaves_links_out():
    study = cisafety.sample("oil_terminal")
    tables = typed_tables(study)
    tables["Links"].loc[0] = ["net", "s", "t", "", ""]
    assert "no network block 'net'" in problems(study_from_typed, tables)[0]


@pytest.mark.parametrize(("name", "format"), [("pump_station", 1), ("ring_main", 2)])
def test_a_study_is_saved_in_the_earliest_format_that_holds_it(name, format):
    book = openpyxl.load_workbook(saved(cisafety.sample(name).replace(named_states=())))
    assert (book["Study"]["B2"].value, "Links" in book) == (format, format == 2)


def test_a_workbook_saved_with_networks_still_opens():
    """Never regenerate this file: it stands for those that users have saved."""
    study = cisafety.load(DATA / "format_2_networks.xlsx")
    assert study.links[-1] == cisafety.Link("pipes", "junction", "rail", "rail line", True)
    assert cisafety.compare(study).table().at[3, "mean lifetime 1"] == approx(20.900799847)
