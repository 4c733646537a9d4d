import io
import json
import math
import re
import subprocess
import sys
from html.parser import HTMLParser

import nbformat
import openpyxl
import pytest
from pypdf import PdfReader

import cisafety
from cisafety import Asset, Impact, Study
from cisafety.report.outline import fingerprint
from cisafety.report.report import FORMATS
from cisafety.views import about_comparison
from tests.support import AWKWARD_TEXTS, awkward_study, executed, named, problems, process, saved


@pytest.fixture(scope="module")
def piping():
    return cisafety.Report(cisafety.sample("oil_piping"))


@pytest.fixture(scope="module")
def awkward():
    study = awkward_study()
    return cisafety.Report(study, against={"=1+1": study.with_asset("a*b*c", count=2)})


def pdf_text(report):
    pages = PdfReader(io.BytesIO(report.to_bytes("pdf"))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.texts, self.charts, self.links, self._in = [], [], [], None
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self._in = dict(attributes).get("class", "code") if tag in ("script", "style") else None
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self._in == "chart":
            self.charts.append(json.loads(data))
        elif self._in is None:
            self.texts.append(data)


def test_pdf(piping):
    text = pdf_text(piping)
    for wanted in (
        "56.7545",
        "μ(1)",
        "Kołowrocki",
        "Page 1 of",
        "δ = 0.05",
        "S3: 2 out of 3",
        "reconstruction",
        cisafety.__version__,
    ):
        assert wanted in text
    assert not any(page.images for page in PdfReader(io.BytesIO(piping.to_bytes("pdf"))).pages)


def test_html_stands_alone(piping):
    page = Page(piping.to_bytes("html"))
    assert "56.7545" in page.texts
    assert len(page.charts) == 11
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_excel_has_real_numbers_and_native_charts(piping):
    book = openpyxl.load_workbook(io.BytesIO(piping.to_bytes("xlsx")))
    cell = next(row[1] for row in book["Summary"] if row[0].value == "1 With operation")
    assert (cell.value, cell.number_format) == (pytest.approx(56.7544724892), "0.0000")
    assert (len(book["Summary"]._charts), len(book["Safety over time"]._charts)) == (1, 6)
    assert book["Chart data"].print_area.endswith("$B$1")
    assert book["Chart data"].max_row > 120


@pytest.mark.parametrize("name", ["oil_terminal", "pump_station_dependent", "baltic_series"])
def test_the_excel_report_loads_again_as_the_study(name):
    study = cisafety.sample(name)
    again = cisafety.load(named(cisafety.Report(study).to_bytes("xlsx"), "report.xlsx"))
    assert (again, again.warnings) == (study, ())


def test_latex(piping):
    source = piping.to_bytes("tex").decode()
    assert (
        r"1 With operation & 56.7545 & 41.8811 & 38.0357 & 28.1014 & 10.9868 & 91.80\% & 90.71\% \\"
        in source
    )
    assert all(word in source for word in (r"\toprule", r"\midrule", r"\bottomrule", r"$\mu$(1)"))


def test_the_notebook_runs_and_recomputes_the_report(tmp_path):
    study = awkward_study()
    optimum = cisafety.optimize(study, spread=0.1, fixed_sojourn_time={"=1+1": 3})
    report = cisafety.Report(
        study, against={"b": study.with_asset("a*b*c", count=2)}, optimum=optimum
    )
    notebook = nbformat.reads(report.to_bytes("ipynb").decode(), 4)
    nbformat.validate(notebook)
    notebook.cells.append(
        nbformat.v4.new_code_cell("print(report.to_bytes('tex').decode(), optimum.mean_after)")
    )
    outputs = executed(notebook, tmp_path)
    assert outputs[-1].text == f"{report.to_bytes('tex').decode()} {optimum.mean_after}\n"
    markup = "".join(one.get("data", {}).get("text/html", "") for one in outputs)
    assert set(AWKWARD_TEXTS) <= set(Page(markup.encode()).texts)


def test_pages_and_sections_are_numbered_in_order(piping):
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(piping.to_bytes("pdf"))).pages]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
    method, signatures = re.findall(r"(?m)^(\d+)\s(?:Method|Signatures)$", "\n".join(pages))
    assert int(signatures) == int(method) + 1


def test_text_stays_text_in_pdf(awkward):
    text = pdf_text(awkward)
    assert all(text.count(typed) >= 5 for typed in AWKWARD_TEXTS)
    assert 'Time t, "runs" \\ </script>' in text


def test_text_stays_text_in_html(awkward):
    page = Page(awkward.to_bytes("html"))
    assert set(AWKWARD_TEXTS) <= set(page.texts)
    assert all(json.dumps(typed) in json.dumps(page.charts) for typed in AWKWARD_TEXTS)


def test_text_stays_text_in_excel(awkward):
    file = named(awkward.to_bytes("xlsx"), "report.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(file) for row in sheet for cell in row]
    assert set(AWKWARD_TEXTS) <= {cell.value for cell in cells}
    assert {cell.value[:12] for cell in cells if cell.data_type == "f"} == {"=SUMPRODUCT("}
    assert cisafety.load(file) == awkward_study()


def test_text_stays_text_in_latex(awkward):
    title = r"=1+1 \textless{}/script\textgreater{} a*b*c 50\% a\_b \#panic() Dębogórze"
    assert title in awkward.to_bytes("tex").decode()


def test_no_reader_leaves_believing_in_99_years():
    report = cisafety.Report(cisafety.sample("storm_breakwater"))
    text = pdf_text(report)
    assert text.index("50.25") < text.index("99.01")
    assert "To plan for 50.25 " in text
    assert text.count("The published models draw one state") == 1
    assert "Warning" not in text
    assert "adds about 11% to the mean lifetime" in text
    assert "A storm (c2) 0.01 99.00%" in text  # what storms cost
    assert r"\textbf{To plan for} & \textbf{50.25}" in report.to_bytes("tex").decode()


def test_sections_appear_when_there_is_something_to_say(piping, awkward):
    assert {"Optimum", "Scenarios", "Table 1 of each"} == set(awkward.sections) - set(
        piping.sections
    )


@pytest.mark.parametrize(
    "study",
    [
        Study([Asset("a", intensities=[0])]),
        Study(
            [Asset("a", [5])],
            [],
            [process("p", "operation", x=0.5, y=0.5)],
            [Impact("p", ["x"], ["a"], 0)],
        ),
        Study([Asset("a\x01" + "long" * 60, range(20, 0, -1), shape=0.5)], risk_level=1e-9),
        Study([Asset("ab"[:at] + "😀" * 90, [1]) for at in range(3)], time_unit="😀" * 200),
    ],
    ids=["never ages", "may never fail", "twenty states", "long emoji"],
)
def test_odd_studies_give_every_format(study):
    report = cisafety.Report(study)
    table = about_comparison.published(report.comparison)
    mean = report.comparison.table()["mean lifetime 1"].iloc[-1]
    shown = table.cells[-1][1]
    for format in set(FORMATS) - {"xlsx", "zip"}:
        text = text_of(report, format)
        assert (r"\infty" if format == "tex" and shown == "∞" else shown) in text, format
        assert "nan" not in text.lower().split(), format
    summary = openpyxl.load_workbook(io.BytesIO(report.to_bytes("xlsx")))["Summary"]
    row = next(row for row in summary.values if row[0] == table.cells[-1][0])
    assert row[1] == (mean if math.isfinite(mean) else "∞")
    assert cisafety.load(named(report.to_bytes("xlsx"), "report.xlsx")) == study


def text_of(report, format):
    if format == "pdf":
        return pdf_text(report)
    content = report.to_bytes(format)
    if format == "html":
        return " ".join(Page(content).texts)
    if format == "ipynb":
        cells = nbformat.reads(content.decode(), 4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        return " ".join(output.data.get("text/html", "") for output in outputs)
    return content.decode()


def test_the_fingerprint_follows_the_inputs():
    study = cisafety.sample("pump_station")
    assert (
        fingerprint(study)
        == fingerprint(cisafety.load(saved(study)))
        != fingerprint(study.with_asset("pump", count=5))
    )


def test_refusals(piping, tmp_path):
    assert "must end in" in problems(piping.save, tmp_path / "report.docx")[0]
    other = cisafety.optimize(cisafety.sample("oil_terminal"))
    assert "another study" in problems(cisafety.Report, piping.comparison, optimum=other)[0]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_a_renderer_that_aborts_ends_as_a_message(tmp_path):
    capped = (
        "import resource as r, sys; from cisafety.cli import main;"
        "r.setrlimit(r.RLIMIT_AS, (2**33,) * 2); sys.exit(main())"
    )
    words = ["report", "storm_breakwater", "-o", tmp_path / "report.pdf"]
    result = subprocess.run([sys.executable, "-c", capped, *words], capture_output=True, text=True)
    assert result.returncode == 2
    assert result.stderr.startswith("the chart renderer stopped")


def test_the_notebook_shows_the_report_without_being_run(piping):
    notebook = nbformat.reads(piping.to_bytes("ipynb").decode(), 4)
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", [])]
    markup = "".join(one.get("text/html", "") for one in shown)
    assert "56.7545" in markup
    assert "<script" not in markup
    assert sum("image/png" in one for one in shown) == markup.count(">Figure ") >= 10


def test_a_report_to_sign():
    study = cisafety.sample("oil_terminal").replace(author="#panic()", organisation="A & <b>")
    report = cisafety.Report(study, sections=["signatures", "Ranking"])
    assert report.sections == ["Summary", "Ranking", "Signatures"]
    text = pdf_text(report)
    assert ("#panic(), A & <b>" in text, "Approved by" in text, "Inputs" in text) == (
        True,
        True,
        False,
    )
    assert fingerprint(study) == fingerprint(cisafety.sample("oil_terminal"))
    assert "no section" in problems(cisafety.Report, study, sections=["Scenarios"])[0]


def test_released_fingerprints_stay_as_they_are():
    """Signed reports carry them."""
    released = {
        "oil_piping": "9d9059309cae7701",
        "oil_terminal": "e2783fb4a692b2c3",
        "oil_terminal_ranges": "008d63c6b933e376",
        "pump_station": "4b70dfce9d53b539",
        "pump_station_dependent": "ac3c662ace025cc8",
        "ring_main": "8da01f5912cf7742",
        "baltic_consecutive": "a69e69d763d8dfd2",
    }
    assert {name: fingerprint(cisafety.sample(name)) for name in released} == released


def test_excel_charts_hold_their_numbers_and_show_their_axes(piping):
    book = openpyxl.load_workbook(io.BytesIO(piping.to_bytes("xlsx")))
    chart = book["Safety over time"]._charts[0]
    assert (chart.x_axis.delete, chart.y_axis.delete, chart.title.overlay) == (False,) * 3
    source = chart.series[0].yVal.numRef
    cells = book["Chart data"][source.f.partition("!")[2].replace("$", "")]
    kept = [float(point.v) for point in source.numCache.pt]
    assert kept == pytest.approx([cell.value for (cell,) in cells], rel=1e-15)


def test_page_1_keeps_its_chart_beside_many_scenarios():
    hall = cisafety.sample("pumping_hall").replace(author="Safety office")
    spares = {one.name: cisafety.what_ifs.with_a_spare(hall, one.name) for one in hall.assets}
    report = cisafety.Report(hall, against={"Today": hall} | spares, sections=[])
    text = " ".join(PdfReader(io.BytesIO(report.to_bytes("pdf"))).pages[0].extract_text().split())
    for wanted in ("Today 10.85", "5.975", "Spare for 'generator' none 1", "Figure 1."):
        assert wanted in text


def test_an_optimum_says_when_its_bounds_are_assumed():
    for spread, is_said in ((None, False), (0.2, True)):
        optimum = cisafety.optimize(study := cisafety.sample("pump_station"), spread=spread)
        report = cisafety.Report(study, optimum=optimum, sections=["Optimum"])
        assert (b"These bounds are an assumption" in report.to_bytes("html")) == is_said
