"""The manual's examples run, and the values that it quotes are right."""

import doctest
import re
import shlex
import shutil

import nbformat
import pytest

import cisafety
from cisafety.cli import main
from cisafety.views import (
    about_comparison,
)
from tests.support import ROOT, executed
from tests.support.notebooks import METHOD, TUTORIAL, scratch_docs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def having(language):
    """The pages with code in a language, each with that code."""
    found = {page: re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL) for page in PAGES}
    return [pytest.param("\n".join(code), id=page.name) for page, code in found.items() if code]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", having("pycon"))
def test_python_examples(code):
    examples = doctest.DocTestParser().get_doctest(code, {}, "docs", None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("code", having("sh"))
def test_commands(code):
    commands = [shlex.split(line)[1:] for line in code.splitlines() if line.startswith("cisafety")]
    assert {main(words) for words in commands} == {0}


def test_the_validation_table():
    for label, *cells in about_comparison.models(
        cisafety.compare(cisafety.sample("oil_piping"))
    ).cells:
        assert f"| {label[0]} | ours | {' | '.join(cells)} |" in read(
            ROOT / "docs" / "validation.md"
        )


def test_the_public_names_are_documented():
    manual = read(ROOT / "docs" / "python.md")
    names = {*cisafety.__all__, *cisafety.charts.__all__} - {"__version__"}
    assert [name for name in names if not re.search(rf"[`.]{name}\b", manual)] == []


def test_links():
    prose = {page: re.sub(r"`[^`\n]*`", "", read(page)) for page in PAGES}
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#]+)", prose[page])]
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_tutorial_shows_what_it_computes(tmp_path):
    def shown(outputs):
        """A picture's pixels depend on the machine's fonts, so only its presence counts."""
        pages = [(sorted(one.data), one.data.get("text/html", "")) for one in outputs]
        return [(kinds, re.sub(r'src="data:.*?"', "", html)) for kinds, html in pages]

    notebook = nbformat.read(TUTORIAL, 4)
    stored = shown(output for cell in notebook.cells for output in cell.get("outputs", []))
    assert shown(executed(notebook, scratch_docs(tmp_path))) == stored
    tables = " ".join(html for _, html in stored)
    assert "<script" not in tables
    prose = " ".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    quoted = re.findall(r"\d+\.\d{4}", prose)
    assert len(quoted) == 5
    assert [value for value in quoted if value not in tables] == []
    assert (tmp_path / "docs" / "third_pipeline.pdf").read_bytes().startswith(b"%PDF")


def test_the_method_notebook_runs_and_agrees_with_the_package(tmp_path):
    """Its last cell is the comparison, and fails if the two tables differ."""
    notebook = nbformat.read(METHOD, 4)
    stored = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = [output.text for output in executed(notebook, tmp_path) if "text" in output]
    assert printed == [output.text for output in stored if "text" in output]
    assert "[56.7545 41.8811 38.0357 28.1014 10.9868" in printed[0]  # row 1 of the thesis
    assert "assert_allclose(comparison.table()" in notebook.cells[-1].source


def test_the_stated_size_of_the_core_is_true():
    stated = re.findall(
        r"\| `([\w/]+)/` [^|]*\| ([\d,]+) \|", read(ROOT / "docs" / "development.md")
    )
    assert len(stated) >= 4
    for folder, lines in stated:
        files = (ROOT / "cisafety" / folder).glob("*.py")
        counted = sum(len(read(file).splitlines()) for file in files)
        assert int(lines.replace(",", "")) == pytest.approx(counted, rel=0.1)
