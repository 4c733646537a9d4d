"""File formats, damage, and files past the limits."""

import io
import random
import re
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

import cisafety
from cisafety import limits
from tests.support import DATA, named, problems, workbook
from tests.support.plant import assert_same_figures, sheets

FORMATS = ["xlsx", "xls", "ods"]
ODS_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table")
)
SHEET = "xl/worksheets/sheet2.xml"


def repacked(file, changes):
    """A copy of an archive, with each function applied to the parts that match its pattern."""
    result = named(b"", "book.xlsx")
    with (
        zipfile.ZipFile(file) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            content = old.read(name)
            for pattern, change in changes.items():
                content = change(content) if re.fullmatch(pattern, name) else content
            new.writestr(name, content)
    return result


def with_rows(rows):
    return repacked(
        workbook(sheets()),
        {SHEET: lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>")},
    )


@pytest.mark.parametrize("ending", FORMATS)
def test_files_saved_by_libreoffice_are_told_by_content(ending):
    """They hold formulas, percent formats, merged cells and a comment."""
    content = (DATA / f"libreoffice_plant.{ending}").read_bytes()
    assert assert_same_figures(named(content, "wrong.csv")).warnings == ()


@pytest.mark.parametrize("ending", FORMATS)
def test_errors_and_dates_are_problems_in_every_format(ending):
    error, date = problems(cisafety.load, DATA / f"libreoffice_faults.{ending}")
    assert "Assets!D3: the cell holds the error #DIV/0!" in error
    assert "Impacts!D2: the spreadsheet turned this into a date" in date


def test_strict_ooxml():
    def strict(xml):
        xml = xml.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006/main",
            b"purl.oclc.org/ooxml/spreadsheetml/main",
        )
        return xml.replace(
            b"schemas.openxmlformats.org/officeDocument/2006/relationships",
            b"purl.oclc.org/ooxml/officeDocument/relationships",
        )

    assert_same_figures(repacked(workbook(sheets()), {".*": strict}))


@pytest.mark.parametrize(
    "changes",
    [
        {"xl/styles.xml": lambda xml: xml.replace(b"<fills", b"<fill/><fills")},
        {"xl/styles.xml": lambda xml: xml[:200]},
        {SHEET: lambda xml: re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1"', xml)},
        {
            r"\[Content_Types\].xml": lambda xml: xml.replace(
                b"spreadsheetml.sheet.main", b"sheet.macroEnabled.main"
            )
        },
    ],
    ids=["bad styles", "cut styles", "wrong dimension", "xlsm"],
)
def test_untidy_packages(changes):
    assert_same_figures(repacked(workbook(sheets()), changes))


def test_formatting_down_to_the_last_row():
    rows = (
        b'<row r="%d"><c r="A%d" s="0"/><c r="B%d" s="0"/></row>' % (at, at, at)
        for at in range(5, 2**20 + 1)
    )
    assert_same_figures(with_rows(b"".join(rows)))


def test_a_placeholder_zero_is_not_a_saved_value():
    file = named(b"", "book.xlsx")
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Assets")
        sheet.write_row(0, 0, ["asset", "intensity 1"])
        sheet.write_row(1, 0, ["a", "=1/63"])
    assert "Assets!B2: the formula has no saved value" in problems(cisafety.load, file)[0]


def archive(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as packed:
        for name, text in parts.items():
            packed.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"<html><table>a,1</table></html>", "not a spreadsheet"),
        (b"a few words", "not a spreadsheet"),
        (archive({"word/document.xml": "<a/>"}), "not a spreadsheet"),
        (archive({"content.xml": f"<office:text {ODS_NAMESPACES}/>"}), "not a spreadsheet"),
        (archive({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}), "damaged"),
        (workbook(sheets()).getvalue()[:3000], "damaged"),
        *(((DATA / f"locked.{one}").read_bytes(), "password") for one in FORMATS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_cannot_be_read_say_why(content, words):
    (problem,) = problems(cisafety.load, named(content, "book.xlsx"))
    assert problem.startswith("book.xlsx: ")
    assert words in problem


@pytest.mark.parametrize("ending", FORMATS)
def test_damage_never_gives_a_traceback(ending):
    rng, content = random.Random(1), (DATA / f"libreoffice_plant.{ending}").read_bytes()

    def spoil(part):
        spoilt = bytearray(part)
        for _ in range(2 if part else 0):
            spoilt[rng.randrange(len(part))] = rng.choice(b'019A"<-\x00\xff')
        return bytes(spoilt)

    refused = 0
    for _ in range(150):
        inside = ending != "xls" and rng.random() < 0.8
        pattern = rng.choice(
            [".*sheet2.xml|content.xml", ".*book.xml.*|content.xml", ".*Strings.xml|content.xml"]
        )
        try:
            cisafety.load(
                repacked(io.BytesIO(content), {pattern: spoil})
                if inside
                else io.BytesIO(spoil(content))
            )
        except cisafety.StudyError:
            refused += 1
    assert refused


def ods(rows):
    table = f'<table:table table:name="Assets">{rows}</table:table>'
    return archive(
        {"content.xml": f"<office:spreadsheet {ODS_NAMESPACES}>{table}</office:spreadsheet>"}
    )


def deep_nesting():
    blocks = [[f"b{at}", "series", f"b{at + 1}"] for at in range(3000)]
    return workbook(
        {
            "Assets": [["asset", "μ(1)"], ["b3000", 1]],
            "Structure": [["block", "type", "members"], *blocks],
        }
    )


PAST_LIMITS = {
    "unpacked size": lambda: with_rows(b" " * (limits.UNPACKED_BYTES + 1)).getvalue(),
    "rows": lambda: with_rows(b"<row><c><v>1</v></c></row>" * (limits.ROWS + 1)).getvalue(),
    "one cell": lambda: with_rows(
        b'<row><c t="str"><v>' + b"a" * 10**8 + b"</v></c></row>"
    ).getvalue(),
    "repeats": lambda: ods(
        '<table:table-row table:number-rows-repeated="999999999"><table:table-cell '
        'table:number-columns-repeated="16384" office:value-type="float" '
        'office:value="1"/></table:table-row>'
    ),
    "nesting": lambda: deep_nesting().getvalue(),
    "safety states": lambda: workbook(
        {"Assets": [["asset", *(f"μ({u})" for u in range(1, 31))], ["a", *[1] * 30]]}
    ).getvalue(),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and CPU time need Linux")
@pytest.mark.parametrize("limit", PAST_LIMITS)
def test_input_past_a_limit_is_refused_under_caps(limit, tmp_path):
    (file := tmp_path / "large.xlsx").write_bytes(PAST_LIMITS[limit]())
    capped = (
        "import resource as r, sys; from cisafety.cli import main;"
        "used = int(open('/proc/self/statm').read().split()[0]) * r.getpagesize();"
        "r.setrlimit(r.RLIMIT_AS, (used + 2**29,) * 2); r.setrlimit(r.RLIMIT_CPU, (60, 60));"
        "sys.exit(main())"
    )
    result = subprocess.run(
        [sys.executable, "-c", capped, "compare", file], capture_output=True, text=True
    )
    assert result.returncode == 2
    assert "limit" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_file_past_the_size_limit():
    assert "100 MB" in problems(cisafety.load, io.BytesIO(bytes(limits.FILE_BYTES + 1)))[0]
