"""Seeded sheets, in the forms that the specifications allow, read by our parsers and by others'."""

import datetime as dt
import io
import random
import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import cisafety
from cisafety.sheets import Fault, read_sheets

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
OASIS = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0"
TEXTS = ["pump", "30", "a < b & c", "Dębogórze", "two words", "μ(1)", "=1+1", "'x'", "😀"]
FORMATS = {
    0: None,
    10: None,
    14: None,
    46: None,
    164: '0.0" days"',
    165: "[Red]0.00",
    166: "d.m.yy",
}


def packed(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


def ours(content):
    (sheet,) = read_sheets(content, "book", lambda _: True)
    return {(row, at): cell for row, cells in sheet.rows.items() for at, cell in cells.items()}


def comparable(rows):
    """Other readers' values, in the types that ours gives."""

    def plain(value):
        if isinstance(value, bool):
            return str(value).upper()
        return dt.datetime.combine(value, dt.time()) if type(value) is dt.date else value

    cells = (
        (row, at, value) for row, line in enumerate(rows, 1) for at, value in enumerate(line, 1)
    )
    return {(row, at): plain(value) for row, at, value in cells if value not in (None, "")}


def xlsx_cell(rng, shared):
    """Its attributes and its content."""
    text, number = rng.choice(TEXTS), rng.choice([30, 0.125, 44256.5, 1e-7, -2.5])
    cut = rng.randint(0, len(text))
    runs = "".join(
        f'<r><t xml:space="preserve">{escape(run)}</t></r>' for run in (text[:cut], text[cut:])
    )
    string = rng.choice([f"<t>{escape(text)}</t>", runs, f"<t><![CDATA[{text}]]></t>"])
    string += rng.choice(["", '<rPh sb="0" eb="1"><t>guide</t></rPh>'])
    shared.append(f"<si>{string}</si>")
    return rng.choice(
        [
            (' s="0"', ""),
            ("", f"<v>{number}</v>"),
            (f' s="{rng.choice([1, 4, 5])}" t="n"', f"<v>{number:E}</v>"),
            (f' s="{rng.choice([2, 6])}"', f"<v>{rng.randint(100, 50_000) + 0.25}</v>"),
            (' s="3"', f"<v>{rng.choice([0.5, 1, 61.25])}</v>"),
            ("", f"<f>2*A1</f><v>{number}</v>"),
            (' t="str"', f"<f>A1</f><v>{escape(text)}</v>"),
            (' t="s"', f"<v>{len(shared) - 1}</v>"),
            (' t="inlineStr"', f"<is>{string}</is>"),
            (' t="inlineStr"', f"<v>{escape(text)}</v><is>{string}</is>"),
            (' t="b"', f"<v>{rng.randint(0, 1)}</v>"),
            (
                ' t="d"',
                f"<v>{rng.choice(['2021-03-01T06:30:00', '2021-03-01', '06:30:00', 'PT36H'])}</v>",
            ),
        ]
    )


def xlsx(rng):
    shared, rows, row, gap = [], [], 0, rng.choice(["", "", "\n  "])
    for _ in range(rng.randint(1, 8)):
        row += (skip := rng.choice([1, 1, 1, 3]))
        cells, column, only_styled = [], 0, rng.random() < 0.2
        for _ in range(rng.randint(0, 6)):
            column += (step := rng.choice([1, 1, 1, 2, 27]))
            attributes, content = (' s="0"', "") if only_styled else xlsx_cell(rng, shared)
            letters = openpyxl.utils.get_column_letter(column)
            address = f' r="{letters}{row}"' if step > 1 or rng.random() < 0.6 else ""
            cells.append(f"<c{address}{attributes}" + (f">{content}</c>" if content else "/>"))
        number = f' r="{row}"' if skip > 1 or rng.random() < 0.6 else ""
        rows.append(f"<row{number}>{gap.join(cells)}</row>")
    sheet = f'<worksheet xmlns="{MAIN}"><sheetData>{gap.join(rows)}</sheetData></worksheet>'
    if rng.random() < 0.3:
        sheet = sheet.replace("xmlns=", "xmlns:x=")
        for tag in ("worksheet", "sheetData", "row", "c", "v", "f", "is", "t", "r", "rPh"):
            for opening in ("<", "</"):
                for closing in " >/":
                    sheet = sheet.replace(f"{opening}{tag}{closing}", f"{opening}x:{tag}{closing}")
    own = (
        f"<numFmt numFmtId='{at}' formatCode={quoteattr(code)}/>"
        for at, code in FORMATS.items()
        if code
    )
    styles = "".join(f'<xf numFmtId="{at}"/>' for at in FORMATS)
    kinds = {
        "workbook": "sheet.main",
        "sheet": "worksheet",
        "strings": "sharedStrings",
        "styles": "styles",
    }
    types = "".join(
        f'<Override PartName="/xl/{name}.xml" ContentType="application/vnd.openxmlformats-'
        f'officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )

    def relations(**targets):
        listed = (
            f'<Relationship Id="{kind}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
            for kind, target in targets.items()
        )
        return f'<Relationships xmlns="{PACKAGE}/relationships">{"".join(listed)}</Relationships>'

    prefix = rng.choice(["r", "rel"])
    return packed(
        {
            "[Content_Types].xml": f'<Types xmlns="{PACKAGE}/content-types">{types}</Types>',
            "_rels/.rels": relations(officeDocument="xl/workbook.xml"),
            "xl/_rels/workbook.xml.rels": relations(
                worksheet=rng.choice(["sheet.xml", "/xl/sheet.xml"]),
                sharedStrings="strings.xml",
                styles="styles.xml",
            ),
            "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:{prefix}="{RELATIONS}">'
            f'<workbookPr date1904="{rng.choice(["0", "true"])}"/><sheets>'
            f'<sheet name="Assets" sheetId="1" {prefix}:id="worksheet"/></sheets></workbook>',
            "xl/sheet.xml": sheet,
            "xl/strings.xml": f'<sst xmlns="{MAIN}">{"".join(shared)}</sst>',
            "xl/styles.xml": f'<styleSheet xmlns="{MAIN}"><numFmts>{"".join(own)}</numFmts>'
            "<fonts><font/></fonts><fills><fill><patternFill/></fill></fills>"
            "<borders><border/></borders>"
            f"<cellStyleXfs><xf/></cellStyleXfs><cellXfs>{styles}</cellXfs>"
            '<cellStyles><cellStyle name="Normal" xfId="0"/></cellStyles></styleSheet>',
        }
    )


@pytest.mark.parametrize("seed", range(200))
def test_xlsx_agrees_with_openpyxl(seed):
    content = xlsx(random.Random(seed))
    theirs = openpyxl.load_workbook(io.BytesIO(content), data_only=True).active
    assert ours(content) == comparable(theirs.iter_rows(min_row=1, min_col=1, values_only=True))


def ods_cell(rng):
    """Its attributes, its content, and anything that lies over it."""
    text, number = escape(rng.choice(TEXTS)), rng.choice([30.46, 0.125, 1e-7, -2.5])
    kind, value, paragraphs = rng.choice(
        [
            ("", "", ""),
            (
                rng.choice(["float", "currency", "percentage"]),
                f'value="{number}"',
                "<text:p>30</text:p>",
            ),
            ("string", "", f"<text:p>{text}</text:p>"),
            ("string", "", f'<text:p>a<text:s text:c="2"/><text:span>{text}</text:span></text:p>'),
            ("string", "", f"<text:p>{text}</text:p><text:p>second</text:p>"),
            ("string", f'string-value="{text}"', "<text:p>shown</text:p>"),
            (
                "boolean",
                f'boolean-value="{rng.choice(["true", "false"])}"',
                "<text:p>PRAWDA</text:p>",
            ),
            (
                "date",
                f'date-value="2021-03-01{rng.choice(["", "T06:30:00"])}"',
                "<text:p>1.3</text:p>",
            ),
        ]
    )
    attributes = (f' office:value-type="{kind}"' if kind else "") + (
        f" office:{value}" if value else ""
    )
    overlay = rng.choice(["office:annotation", "draw:line", "draw:g", "draw:frame", None, None])
    return attributes, paragraphs, f"<{overlay}><text:p>2</text:p></{overlay}>" if overlay else ""


def ods(rng, *, in_full):
    """`in_full` adds overlays and other prefixes, which python-calamine cannot take."""
    rows = []
    for _ in range(rng.randint(1, 6)):
        cells = ""
        for _ in range(rng.randint(1, 5)):
            attributes, paragraphs, overlay = ods_cell(rng)
            tag = rng.choice(["table:table-cell"] * 4 + ["table:covered-table-cell"])
            repeats = rng.choice(["", "", ' table:number-columns-repeated="3"'])
            cells += f"<{tag}{repeats}{attributes}>{overlay * in_full}{paragraphs}</{tag}>"
        repeats = rng.choice(["", "", ' table:number-rows-repeated="2"'])
        row = f"<table:table-row{repeats}>{cells}</table:table-row>"
        group = rng.choice(["table:table-row-group", "table:table-header-rows", None])
        rows.append(f"<{group}>{row}</{group}>" if group else row)
    prefixes = {"office": "office", "table": "table", "text": "text", "draw": "drawing"}
    declared = " ".join(
        f'xmlns:{prefix}="{OASIS.format(name)}"' for prefix, name in prefixes.items()
    )
    content = (
        f"<office:document-content {declared}><office:body><office:spreadsheet>"
        f'<table:table table:name="Assets">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    for prefix in prefixes if in_full else ():
        for form in ("<{}:", "</{}:", " {}:", " xmlns:{}="):
            content = content.replace(form.format(prefix), form.format(prefix[:2]))
    manifest = f'<manifest:manifest xmlns:manifest="{OASIS.format("manifest")}"/>'
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return packed({"mimetype": mimetype, "META-INF/manifest.xml": manifest, "content.xml": content})


@pytest.mark.parametrize("seed", range(200))
def test_ods_agrees_with_calamine(seed):
    plain, full = (ods(random.Random(seed), in_full=one) for one in (False, True))
    theirs = CalamineWorkbook.from_filelike(io.BytesIO(plain)).get_sheet_by_index(0)
    assert ours(plain) == ours(full) == comparable(theirs.to_python(skip_empty_area=False))


@pytest.mark.parametrize(
    ("typed", "read"),
    [("PT36H00M00S", 36), ("P1DT12H", 36), ("-PT30M", -0.5), ("PT1.5H", 1.5), ("soon", None)],
)
def test_a_duration_spoils_at_most_its_own_cell(typed, read):
    declared = " ".join(f'xmlns:{name}="{OASIS.format(name)}"' for name in ("office", "table"))
    cell = f'<table:table-cell office:value-type="time" office:time-value="{typed}"/>'
    table = f"<table:table><table:table-row>{cell}</table:table-row></table:table>"
    (value,) = ours(
        packed({"content.xml": f"<office:spreadsheet {declared}>{table}</office:spreadsheet>"})
    ).values()
    assert isinstance(value, Fault) if read is None else value == dt.timedelta(hours=read)


@pytest.mark.parametrize("make", [xlsx, lambda rng: ods(rng, in_full=True)], ids=["xlsx", "ods"])
def test_damaged_bytes_give_only_a_study_error(make):
    rng = random.Random(0)
    for _ in range(600):
        content = make(rng)
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([None, *parts])
        spoilt = bytearray(parts.get(name, content))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(spoilt))
            spoilt[at : at + rng.choice([1, 1, 9])] = rng.choice(
                [b"", b"9" * 30, b"-", b"e", bytes([rng.randrange(256)])]
            )
        with pytest.raises(cisafety.StudyError):
            cisafety.load(io.BytesIO(packed(parts | {name: bytes(spoilt)}) if name else spoilt))
