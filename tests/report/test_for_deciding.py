"""The brief, page 1, and what a result shows in a notebook."""

import base64
import io
import re

import pytest
from pypdf import PdfReader

import cisafety
from cisafety import Asset, Block, Study
from cisafety.notation.format_numbers import Rough, decimals, every, gain, significant
from cisafety.views import about_comparison, about_purchases, sections
from cisafety.views.elements import Figure
from tests.support import AWKWARD_TEXTS, ROOT, awkward_study, named, problems, saved


def pages(report):
    reader = PdfReader(io.BytesIO(report.to_bytes("pdf")))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def test_a_brief_has_the_decision():
    hall = cisafety.sample("pumping_hall").with_asset("pump", cost=12_000, low=10, high=60)
    (page,) = pages(cisafety.Report(hall.replace(risk_level=0.002), brief=True))
    assert re.search(r"after [\d.]+ (weeks|months) 0\.\d+ years", page)
    for words in ("90% interval", "Out of service today: 1 of 4 'pump'", "at a cost of 48,000"):
        assert words in page
    assert "a brief has none" in problems(cisafety.Report, hall, brief=True, sections=["Method"])[0]


def test_a_brief_is_one_page_whatever_it_holds():
    study = Study([Asset("n" * 240, [3]), Asset("m" * 240, [5])], title="long words " * 60)
    noisy = study.with_provenance(warnings=tuple(f"{at} {'doubt ' * 200}" for at in range(9)))
    against = {f"{at} {'name ' * 30}": study.with_asset("n" * 240, count=at + 2) for at in range(6)}
    (page,) = pages(cisafety.Report(noisy, against=against, brief=True))
    assert ("further warnings" in page, len(page.split()) <= 250) == (True, True)
    assert "Approved by" in page


def test_a_variant_has_its_title_or_its_files_name():
    def name(study, other):
        report = cisafety.Report(study, against={"old": other}, sections=["Scenarios"])
        return re.findall(r"by model, for `([\w ]+)'", report.to_bytes("tex").decode())[-1]

    old = Study([Asset("pump", [8])], title="Quay")
    new = cisafety.load(named(saved(old.with_asset("pump", count=2)).getvalue(), "two pumps.xlsx"))
    assert name(new.replace(title="New quay"), old) == "New quay"
    assert name(new, old) == name(new.replace(title=""), old) == "two pumps"


def test_where_no_overhaul_is_enough_the_best_purchase_is_named_and_no_chart_drawn():
    comparison = cisafety.compare(cisafety.sample("pump_station"))
    (lead,) = sections.overhaul_section(cisafety.overhaul(comparison, 30))
    best = "one spare for 'valve', installed beside one of the 6"
    assert best in lead.text
    assert best in about_purchases.best(cisafety.purchases(comparison))
    assert (lead.text.count(". "), "Weibull" in lead.text) == (1, False)
    enough = sections.overhaul_section(cisafety.overhaul(cisafety.sample("pumping_hall"), 30))
    assert isinstance(enough[-1], Figure)


def test_no_more_digits_than_there_are():
    assert list(map(gain, (5.4811, 0.03934, 0.0075, 123.456))) == [
        "548%",
        "3.93%",
        "0.75%",
        "12,300%",
    ]
    assert [show(Rough.of(1234.5, 2)) for show in (significant, decimals)] == ["1,200"] * 2
    assert (every(1.0, "years"), every(2.5, "years")) == ("every year", "every 2.5 years")

    lines = cisafety.compare(cisafety.sample("twin_lines").with_asset("line", cost=180_000))
    assert about_comparison.models(lines).cells[-1][1::4] == ["51.5", "0.355"]
    assert lines.plan().iloc[0, 0] == pytest.approx(51.4774, abs=1e-4)
    table = about_purchases.table(cisafety.purchases(lines))
    assert table.cells[0][1:5] == ["1.09", "+210%", "+20%", "180,000"]
    assert "1,000,000 spent" in table.columns[-1].label
    assert float(table.cells[0][-1]) == pytest.approx((1.09 - 0.355) / 0.18, rel=0.01)


RESULTS = {
    "study": lambda study: study,
    "compare": cisafety.compare,
    "rank": cisafety.rank,
    "purchases": cisafety.purchases,
    "intervals": cisafety.intervals,
    "optimize": cisafety.optimize,
    "pool": lambda study: cisafety.pool([study, study.with_asset("=1+1", mean_lifetimes=[20])]),
    "scenarios": lambda study: cisafety.compare_scenarios({"</script>": study, "<b>": study}),
    "process": lambda study: cisafety.view_process(study, "a*b*c"),
    "overhaul": lambda study: cisafety.overhaul(study.with_asset("=1+1", shape=3), 0.5),
    "identify": lambda _: cisafety.identify(
        ROOT / "sample_data" / "synthetic_sea.csv", {"wave height": [1]}
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_in_a_notebook_a_result_is_a_page_with_one_picture_and_its_text_as_text(name):
    html = RESULTS[name](awkward_study())._repr_html_()
    (picture,) = re.findall(r'<img src="data:image/svg\+xml;base64,(.*?)"', html)
    assert base64.b64decode(picture).startswith(b"<svg")
    assert ('class="cis' in html, "mathjax_ignore" in html) == (True, True)
    assert [text for text in (AWKWARD_TEXTS[1], "<script", "<b>all", "http") if text in html] == []


def test_a_comparison_shows_its_sentence_and_the_table_as_the_thesis_prints_it():
    html = cisafety.compare(cisafety.sample("oil_piping"))._repr_html_()
    for text in ("56.74 years", "1 With operation", "56.7545", "90.71%"):
        assert text in html


def test_a_brief_leaves_out_or_qualifies_what_could_mislead():
    worn = Study(
        [Asset("pump", [8], count=2, shape=3, age=12, repair_time=168)],
        [Block("all", "parallel", ["pump"])],
    )
    planned = cisafety.overhaul(worn, 30, every=5)
    (page,) = pages(cisafety.Report(worn, overhaul=planned, brief=True))
    assert "available" not in page  # the availability leaves out wear
    for words in ("As it stands", "With one every 5 years"):
        assert words in page
