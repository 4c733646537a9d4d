"""Comparisons, the three lengths, the working, and the LaTeX."""

import io
import re
import subprocess
import zipfile

import nbformat
import openpyxl
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Report, Study, what_ifs
from cisafety.changes.spares import with_spares
from cisafety.cli import main
from cisafety.report.latex import escaped
from cisafety.views import (
    about_comparison,
    about_differences,
    about_purchases,
    about_scenarios,
    sections,
)
from cisafety.views.elements import Column, Figure
from cisafety.views.phrases import from_to
from cisafety.workbook.samples import SAMPLES
from tests.report.test_for_deciding import pages
from tests.report.test_formats import text_of
from tests.support import awkward_study, named, process, workbook
from tests.support.forms import program, through_libreoffice

ADDRESS = re.compile(r"![A-Z]+\d|--\w|\w=|under Transitions|column")


@pytest.fixture(scope="module")
def variants():
    today = cisafety.sample("fire_water")
    better = what_ifs.with_a_spare(today.with_asset("pump", count=4), "generator")
    return cisafety.compare(better.replace(title="Reinforced")), {"Today": cisafety.compare(today)}


def test_a_comparison_is_its_own_document(variants):
    better, against = variants
    first, second, *_ = pages(Report(better, against=against, sections=[]))
    assert first.startswith("'Today' against 'Reinforced'")
    for words in ("'Reinforced' is safer than 'Today'", "Number of 'pump' 3 4", "Today 7.567"):
        assert words in first
    assert ("purchase" in first, first.count("Figure")) == (False, 1)
    assert re.findall(r"by model, for '(\w+)'", second) == ["Today", "Reinforced"]


@pytest.mark.parametrize("format", ["pdf", "html", "tex", "ipynb", "xlsx"])
def test_every_format_holds_the_same_comparison(variants, format):
    report = Report(variants[0], against=variants[1], short=True)
    if format == "xlsx":
        sheet = openpyxl.load_workbook(io.BytesIO(report.to_bytes(format)))["Summary"]
        text = " ".join(str(cell) for row in sheet.values for cell in row)
    else:
        text = text_of(report, format)
    assert "the mean lifetime from 7.567 to 38.1 years" in text
    assert "What differs" in text


def test_a_caveat_stands_once(variants):
    text = " ".join(pages(Report(variants[0], against=variants[1])))
    assert (text.count("no repairs"), text.count("RI2 is 100")) == (1, 1)
    assert "have no repairs" not in text_of(Report(cisafety.sample("twin_lines")), "tex")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mean_lifetimes": [20]}, "'b' is safer than 'a'"),
        ({"mean_lifetimes": [5]}, "'b' is less safe than 'a'"),
        ({"description": "the same"}, "'b' is as safe as 'a'"),
        ({"mean_lifetimes": [8], "shape": 3}, "later than 'a', though it lasts less long"),
    ],
)
def test_the_verdict(change, words):
    study = Study([Asset("pump", [10])])
    scenarios = cisafety.compare_scenarios({"a": study, "b": study.with_asset("pump", **change)})
    assert words in about_scenarios.verdict(scenarios)


def test_the_largest_differences_come_first():
    def plant(lives, coefficient):
        assets = [Asset(name, [life]) for name, life in lives.items()]
        sea = process("sea", "weather", calm=0.9, storm=0.1)
        return Study(assets, [], [sea], [Impact("sea", ["storm"], ["a", "b"], coefficient)])

    before, after = plant({"a": 10, "b": 10}, 1), plant({"a": 11, "b": 2, "c": 9}, 3)
    assert rows_between(before, after) == [
        ("Number of 'c'", "none", "1"),
        ("Mean lifetime of 'b', years", "10", "2"),
        ("Coefficient of 'a' in 'storm' of 'sea', and 1 more", "1", "3"),
        ("Mean lifetime of 'a', years", "10", "11"),
    ]


RING = cisafety.sample("ring_main")
HOSES = Study([Asset("hose", [9], count=4), Asset("pump", [3])])
AGED_PAIR = Study(
    [Asset("pump", [9], count=2, shape=2, age=4, cost=2000)], [Block("all", "parallel", ["pump"])]
)


def rows_between(before, after):
    return [found[:3] for found in about_differences.differences(before, after)]


@pytest.mark.parametrize(
    ("study", "asset", "words"),
    [
        (cisafety.sample("fire_water"), "generator", "1, alongside"),
        (cisafety.sample("oil_terminal"), "A1", "1, alongside"),  # which has no blocks
        (AGED_PAIR, "pump", "1, alongside, at a cost of 2,000"),
        (RING, RING.links[0].asset, "1, alongside"),
        (HOSES, "hose", "1, beside one of the 4"),
    ],
)
def test_a_spare_is_one_difference(study, asset, words):
    spared = with_spares(study, [asset])
    assert rows_between(study, spared) == [(f"Spare for '{asset}'", "none", words)]
    assert rows_between(spared, study) == [(f"Spare for '{asset}'", words, "none")]


def test_what_differs_besides_a_spare_is_still_listed():
    today = cisafety.sample("fire_water")
    spared = with_spares(today, ["generator"])
    assert rows_between(with_spares(today, ["pipe"]), spared.with_asset("pump", count=4)) == [
        ("Spare for 'generator'", "none", "1, alongside"),
        ("Spare for 'pipe'", "1, alongside", "none"),
        ("Number of 'pump'", "3", "4"),
    ]


def test_a_spare_that_only_the_base_has_does_not_hide_another_change():
    first, *others = rows_between(
        with_spares(HOSES, ["hose"]), what_ifs.longer_lasting(HOSES, "hose", 2)
    )
    assert first == ("Spare for 'hose'", "1, beside one of the 4", "none")
    assert {row[1:] for row in others} == {("9", "18")}


def test_a_spare_for_copies_in_series_is_named_for_what_it_backs_up():
    names = [row[0] for row in about_purchases.table(cisafety.purchases(HOSES)).rows]
    assert sorted(names) == ["A spare for hose (one of the 4)", "A spare for pump"]


def test_a_brief_has_every_alternative_and_says_that_costs_did_not_count():
    today = cisafety.sample("fire_water").with_asset("generator", cost=60_000)
    names = [asset.name for asset in today.assets]
    against = {f"A spare for {name}": with_spares(today, [name]) for name in names}
    against["If pipe lasts longer"] = what_ifs.longer_lasting(today, "pipe", 2)
    (brief,) = pages(Report(today, against={"Today": today} | against, brief=True))
    assert len(brief.split()) <= 250
    assert "the safest of the 4 variants" in brief and "Costs did not count" in brief
    assert re.search(r"Even with that variant, act within [\d.]+ years from today", brief)
    assert all(re.search(rf"{name} \d", brief) for name in against)
    assert "Spare for 'generator' none 1, alongside, at a cost of 60,000" in brief


def test_a_doubt_that_cannot_unseat_the_safest_leaves_a_brief_room_for_the_others():
    lives = {"control cabinet": 20, "hose": 30}
    today = Study(
        [Asset(name, [life], repair_time=24) for name, life in lives.items()],
        processes=[process("sea", "weather", calm=0.97, storm=0.03)],
        impacts=[Impact("sea", ["storm"], ["control cabinet"], 5)],
    )
    spares = {f"A spare for {name}": with_spares(today, [name]) for name in lives}
    against = {"Today": today} | spares
    (brief,) = pages(Report(today, against=against, brief=True))
    assert len(brief.split()) <= 250
    assert re.search(r"A spare for hose \d", brief) and "Warning" not in brief
    assert "further warnings" in brief
    assert "flatter" in text_of(Report(today, against=against, short=True), "tex")

    against["A lasting cabinet and hose"] = what_ifs.longer_lasting(today, "system", 9)
    (brief,) = pages(Report(today, against=against, brief=True))
    assert len(brief.split()) <= 250 and "flatter the latter" in brief


def test_a_block_that_is_only_named_like_a_spare_is_not_taken_for_one():
    today = cisafety.sample("fire_water")
    spared = with_spares(today, ["generator"])
    both_needed = spared.replace(
        blocks=[*spared.blocks[:-1], spared.blocks[-1].changed(type="series")]
    )
    for changed, count in ((spared.with_asset("generator", count=3), "3"), (both_needed, "2")):
        first, *others = rows_between(today, changed)
        assert first == ("Number of 'generator'", "1", count)
        assert not any(what.startswith("Spare") for what, _, _ in others)


def test_a_small_change_is_not_hidden_by_everyday_words():
    assert from_to(0.388, 0.39, "years") == "from 0.388 to 0.39 years"
    assert from_to(0.2684, 0.3794, "years") == "from 0.2684 to 0.3794 years"  # not weeks to months
    assert from_to(0.388, 2, "years") == "from 4.7 months (0.388 years) to 2 years"


def test_each_heading_of_a_comparisons_working_names_its_variant(variants):
    text = " ".join(pages(Report(variants[0], against=variants[1], sections=["Working"])))
    assert re.findall(r"Model 0: Ageing alone \('(\w+)'\)", text) == ["Today", "Reinforced"]
    assert text.count("is the model's number") == 1


def test_latex_opens_a_quotation_with_an_opening_mark():
    assert escaped("'a' and the models' ('b')") == "`a' and the models' (`b')"
    assert escaped("‘‘a?‘") == "`{}`a?{}`"


def test_formulas_and_long_texts_are_legible_in_excel():
    report = Report(cisafety.sample("oil_terminal"), sections=["Ranking", "Working"])
    book = openpyxl.load_workbook(io.BytesIO(report.to_bytes("xlsx")))
    working = " ".join(str(row[0]) for row in book["Working"].values)
    assert "σ¹(1) = √(2 ∑_j w_j / c_j² − μ¹(1)²)" in working
    sheet = book["Ranking"]
    (row,) = (cell.row for cell in sheet["B"] if str(cell.value).endswith("(z5)"))
    assert f"B{row}:F{row}" in map(str, sheet.merged_cells.ranges)
    assert sheet[f"G{row}"].value == approx(0.2)


def test_all_rows_have_the_studys_criteria_and_their_own_warnings():
    hall = cisafety.sample("pumping_hall")
    renewed = what_ifs.renewed(hall).replace(risk_level=0.001, title="Renewed")
    report = Report(renewed, against={"Today": hall}, sections=[])
    today = cisafety.compare(hall.replace(risk_level=0.001)).plan()["time to permitted risk"].item()
    assert f"Today 10.85 {today:.4g}" in pages(report)[0]
    assert "'Today' was saved with risk level 0.05" in report.warnings[0]

    pair = Study([Asset("pump", [8], count=2, repair_time=5)], [Block("all", "parallel", ["pump"])])
    single = Study([Asset("pump", [8], repair_time=5)])
    first, *_ = pages(Report(single, against={"Pair": pair}, short=True))
    assert "In 'Pair': Common causes may decide" in first


def test_the_command_names_a_base_by_its_title(tmp_path):
    title = "The lock as it stands today, before any of the planned works on its gates and winches"
    for name, own in (("a", title), ("b", "Rebuilt")):
        cisafety.save(Study([Asset("gate", [len(own)])], title=own), tmp_path / f"{name}.xlsx")
    files = [str(tmp_path / name) for name in ("b.xlsx", "a.xlsx", "out.tex")]
    assert main(["report", files[0], "--against", files[1], "-o", files[2], "--short"]) == 0
    assert f"`{title}' against `Rebuilt'" in (tmp_path / "out.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_keeps_to_the_lengths(name):
    comparison = cisafety.compare(cisafety.sample(name))
    (brief,) = pages(Report(comparison, brief=True))
    assert len(brief.split()) <= 250
    assert not ADDRESS.search(brief)
    short = pages(Report(comparison, short=True, purchases=True, overhaul=True))
    assert len(short) <= 4
    assert "Table 1." in short[0]


def test_the_short_report_has_no_advice_unless_it_is_asked_for():
    hall = cisafety.compare(cisafety.sample("pumping_hall"))
    report = Report(hall, short=True)
    assert report.sections == ["Summary", "Safety over time", "Block diagram", "Method"]
    assert not re.search("purchase|overhaul", text_of(report, "tex"), re.IGNORECASE)
    (brief,) = pages(Report(hall, brief=True, purchases=False, overhaul=False))
    assert not re.search("purchase|overhaul", brief, re.IGNORECASE)


def test_what_the_typist_must_mend_stays_under_inputs():
    sheets = {
        "Assets": [["asset", "mean lifetime 1", "count", "age"], ["line", 40, 2, 5]],
        "Structure": [["block", "type", "members"], ["both", "parallel", "line"]],
        "Processes": [
            ["process", "kind", "state", "probability"],
            ["sea", "weather", "calm", 0.999],
            ["sea", "weather", "storm", 0.001],
        ],
        "Impacts": [["process", "states", "assets", "coefficient"], ["sea", "storm", "line", 2000]],
    }
    comparison = cisafety.compare(cisafety.load(workbook(sheets)))
    assert all(map(ADDRESS.search, comparison.warnings[-2:]))
    (brief,) = pages(Report(comparison, brief=True))
    assert ("The answer hangs on how long" in brief, ADDRESS.search(brief)) == (True, None)
    first, *later = pages(report := Report(comparison, sections=["Inputs"]))
    assert "The answer hangs on how long" in first and "1 warning, listed under Inputs" in first
    assert "Assets!D2" in later[0] and not ADDRESS.search(first)
    sheet = openpyxl.load_workbook(io.BytesIO(report.to_bytes("xlsx")))["Inputs"]
    assert any("Assets!D2" in str(row[0]) for row in sheet.values)


@pytest.fixture(scope="module")
def terminal():
    return Report(cisafety.sample("oil_terminal"), sections=["Working", "Inputs"])


@pytest.mark.parametrize(
    ("format", "typeset"),
    [("pdf", "∑"), ("html", "<mfrac>"), ("tex", r"\frac{0.395}{0.12371}"), ("ipynb", r"\frac")],
)
def test_the_working_of_the_oil_terminal(terminal, format, typeset):
    text = text_of(terminal, format) if format == "pdf" else terminal.to_bytes(format).decode()
    for words in ("0.115873", "0.12371", "0.146885", "0.230261", "(20), (21)", "7.8913", typeset):
        assert words in text
    if format == "ipynb":
        cells = nbformat.reads(text, 4).cells
        assert any("text/latex" in one.data for cell in cells for one in cell.get("outputs", []))


def test_with_no_formula_the_working_says_why_and_keeps_the_other_steps():
    text = text_of(Report(cisafety.sample("pumping_hall"), sections=["Working"]), "tex")
    for words in ("since with the wear of", "The intensities", r"\int", r"\mathrm{RI}"):
        assert words in text


def test_in_excel_the_mean_is_a_live_formula_beside_our_figure(tmp_path):
    study = cisafety.sample("oil_piping")
    file = named(Report(study, sections=["Working", "Inputs"]).to_bytes("xlsx"), "report.xlsx")
    computed = through_libreoffice(file, "xlsx", tmp_path)
    sheet = openpyxl.load_workbook(computed, data_only=True)["Terms of S"]
    ours, live = ([cell.value for cell in sheet[row][1::3]] for row in (5, 6))
    assert (len(live), sheet.max_row) == (8, 7 + 144)
    assert live == approx(ours, rel=1e-9)
    assert cisafety.load(computed).warnings == ()


def compiled(folder, name):
    command = [program("pdflatex", "pdfLaTeX"), "-interaction=nonstopmode", "-halt-on-error", name]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return (folder / name).with_suffix(".pdf").read_bytes()


@pytest.mark.parametrize("case", ["comparison", "awkward", "wear"])
def test_the_latex_compiles_alone_and_within_a_manuscript(variants, case, tmp_path):
    program("pdflatex", "pdfLaTeX")
    awkward = awkward_study().replace(author="Жук 😀 ς ĸ ½ × {^~}")
    report = {
        "comparison": lambda: Report(variants[0], against=variants[1]),
        "awkward": lambda: Report(awkward, against={"[a]*": awkward.with_asset("a*b*c", count=2)}),
        "wear": lambda: Report(cisafety.sample("pumping_hall")),
    }[case]()
    with zipfile.ZipFile(io.BytesIO(report.to_bytes("zip"))) as archive:
        archive.extractall(tmp_path)
    figures = (tmp_path / "report.tex").read_text(encoding="utf-8").count(r"\includegraphics")
    assert len(list(tmp_path.glob("*.svg"))) == len(list(tmp_path.glob("*.pdf"))) == figures > 5
    assert compiled(tmp_path, "report.tex").startswith(b"%PDF")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,graphicx}"
        r"\begin{document}\input{report.tex}\typeout{WENT ON}\end{document}"
    )
    compiled(tmp_path, "paper.tex")
    assert "WENT ON" in (tmp_path / "paper.log").read_text(errors="replace")


def test_the_base_of_the_last_rows_resilience_is_in_the_table(variants):
    *_, base, planned = about_comparison.models(variants[1]["Today"]).rows
    assert (base[0], base[1]) == ("Ageing and repairs", approx(9.818, abs=5e-4))
    assert planned[-1] == approx(planned[1] / base[1])


def test_the_resilience_chart_follows_the_safety_state():
    shown = sections.over_time(cisafety.compare(cisafety.sample("oil_piping")), 2)
    titles = [one.picture.title for one in shown if isinstance(one, Figure)]
    assert titles[-1] == "Resilience over time, 'fully safe'"


def test_no_sign_stands_before_a_change_too_small_to_show():
    assert Column("", "percent change").show(-1e-9) == "<0.0001%"


def test_a_reader_is_told_what_a_loss_is_and_where_the_mean_rate_comes_from():
    terminal = cisafety.sample("oil_terminal")
    meaning = "safe down to 'impaired' (Still in service, but it may leak); below that is a loss."
    assert meaning in pages(Report(terminal, brief=True))[0]
    first, *working = pages(Report(terminal, sections=["Working"]))
    assert meaning in first
    assert "Sum, in series 0.126969 0.199009" in " ".join(working)


def test_a_comparison_says_whose_criteria_were_replaced():
    today = Study([Asset("pump", [20, 10])])
    strict = today.with_asset("pump", count=2).replace(critical_state=2)
    for length in ("brief", "short"):
        first, *_ = pages(Report(strict, against={"Today": today}, **{length: True}))
        assert "All are compared at the critical state 2, though 'Today' had 1." in first


def test_the_verdict_says_when_the_hours_lost_tell_otherwise():
    today = Study([Asset("pump", [10], repair_time=10)])
    slow = cisafety.compare_scenarios({"a": today, "b": today.with_asset("pump", repair_time=100)})
    assert "But the hours lost in a year go from 1 to 9.99." in about_scenarios.verdict(slow)
    lasting = cisafety.compare_scenarios(
        {"a": today, "b": what_ifs.longer_lasting(today, "pump", 2)}
    )
    assert "hours" not in about_scenarios.verdict(lasting)


def test_each_variant_shows_what_is_its_own_and_what_bears_on_the_critical_state():
    today = Study([Asset("pump", [20, 10]), Asset("pipe", [60, 40])])
    both = today.with_asset("pump", count=2)
    variants = {"x": both, "y": both.with_asset("pipe", mean_lifetimes=[70, 60])}
    scenarios = cisafety.compare_scenarios({"Today": today} | variants)
    assert about_differences.what_differs(scenarios, 3).rows == [
        ["All variants", "Number of 'pump'", "1", "2"],
        ["x", "No other input differs", "", ""],
        ["y (1 of 2 differences)", "Mean lifetime 1 of 'pipe', years", "60", "70"],
    ]


def test_where_overhauls_fail_the_purchase_that_helps_most_is_not_the_cheapest():
    assets = [Asset("pump", [20], count=3, cost=10), Asset("pipe", [60], cost=50)]
    blocks = [Block("pumps", "k out of n", ["pump"], 2), Block("all", "series", ["pumps", "pipe"])]
    text = " ".join(pages(Report(Study(assets, blocks), sections=["Overhaul"])))
    assert "The best purchase is one spare for 'pump'" in text
    assert "The purchase that helps most is one spare for 'pipe'" in text


def test_the_working_says_how_a_shared_asset_counts():
    lines = [Block(f"line {name}", "series", [name, "grid"]) for name in "ab"]
    whole = Block("all", "parallel", ["line a", "line b"])
    study = Study([Asset(name, [10]) for name in ("a", "b", "grid")], [*lines, whole])
    text = " ".join(pages(Report(study, sections=["Working"])))
    assert "what stands in several places ('grid') is one thing" in text
