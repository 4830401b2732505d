"""Small CSV, XLSX and ODS files, and what the reader makes of them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape, quoteattr

from blastimpact.engine.formats.spreadsheets.layer_cells import refine
from blastimpact.engine.formats.table_files import read_table

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def read(path, **options):
    """A file's table, whose `notices` gather its warnings."""
    notices = []
    table = read_table(str(path), warn=notices.append, **options)
    table.notices = notices
    return table


def from_text(folder, text):
    (folder / "log.csv").write_bytes(text.encode())
    return read(folder / "log.csv")


def from_layer(text):
    """The table, from a reader that takes the first line as the header and names its empty cells."""
    rows = list(csv.reader(io.StringIO(text)))
    width = max(map(len, rows))
    top, *body = ([cell or None for cell in row] + [None] * (width - len(row)) for row in rows)
    headers, notices = [name or f"field_{i + 1}" for i, name in enumerate(top)], []
    table, _ = refine(headers, body, [f"feature {i + 1}" for i in range(len(body))], "log", notices.append)
    table.notices = notices
    return table


def told(table, kind):
    return " ".join(notice for notice in table.notices if notice.kind == kind)


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


class Xml(str):
    """A cell's own attributes and content, from after its address to before its closing tag."""


def _relations(*targets):
    items = (f'<Relationship Id="{key}" Type="{RELATIONS}/{kind}" Target="{to}"/>' for key, kind, to in targets)
    return f"<Relationships>{''.join(items)}</Relationships>"


def xlsx_parts(*sheets, merges=(), settings="", hidden_rows=()):
    """A cell is text, a number, `Xml`, or a number and its format's code or built-in id."""
    strings, formats = [], [0]

    def cell(address, value):
        if isinstance(value, Xml):
            return f'<c r="{address}"{value}</c>'
        if isinstance(value, str):
            strings.append(f"<si><t>{escape(value)}</t></si>")
            return f'<c r="{address}" t="s"><v>{len(strings) - 1}</v></c>'
        number, form = value if isinstance(value, tuple) else (value, 0)
        formats.append(form)
        return f'<c r="{address}" s="{len(formats) - 1}"><v>{number}</v></c>'

    def row(number, values):
        cells = (cell(f"{chr(65 + i)}{number}", value) for i, value in enumerate(values) if value is not None)
        return f'<row r="{number}" hidden="{int(number in hidden_rows)}">{"".join(cells)}</row>'

    parts, numbers = {}, range(1, len(sheets) + 1)
    merged = "".join(f'<mergeCell ref="{cells}"/>' for cells in merges)
    for n, rows in zip(numbers, sheets):
        data = "".join(row(number, values) for number, values in enumerate(rows, 1))
        parts[f"xl/s{n}.xml"] = (
            f'<worksheet xmlns="{MAIN}"><sheetData>{data}</sheetData><mergeCells>{merged}</mergeCells></worksheet>'
        )
    own = {164 + i: form for i, form in enumerate(formats) if isinstance(form, str)}
    codes = "".join(f'<numFmt numFmtId="{key}" formatCode={quoteattr(form)}/>' for key, form in own.items())
    styles = "".join(f'<xf numFmtId="{164 + i if 164 + i in own else form}"/>' for i, form in enumerate(formats))
    listed = "".join(f'<sheet name="Sheet{n}" r:id="s{n}"/>' for n in numbers)
    return {
        **parts,
        "_rels/.rels": _relations(("main", "officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}">{settings}<sheets>{listed}</sheets>'
        "</workbook>",
        "xl/_rels/workbook.xml.rels": _relations(
            *((f"s{n}", "worksheet", f"s{n}.xml") for n in numbers),
            ("a", "styles", "styles.xml"),
            ("b", "sharedStrings", "/xl/strings.xml"),
        ),
        "xl/styles.xml": f"<styleSheet><numFmts>{codes}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>",
        "xl/strings.xml": f"<sst>{''.join(strings)}</sst>",
    }


def xlsx(folder, *sheets, name="log.xlsx", **options):
    return zipped(folder / name, xlsx_parts(*sheets, **options))


def ods_parts(*sheets, styles=""):
    """A cell is text, a number or `Xml`. A row that is text is its own XML."""

    def cell(value):
        if isinstance(value, str) and not isinstance(value, Xml):
            value = f' office:value-type="string"><text:p>{escape(value)}</text:p>'
        elif not isinstance(value, str):
            value = ">" if value is None else f' office:value-type="float" office:value="{value}">'
        return f"<table:table-cell{value}</table:table-cell>"

    def row(values):
        return values if isinstance(values, str) else f"<table:table-row>{''.join(map(cell, values))}</table:table-row>"

    tables = "".join(
        f'<table:table table:name="Sheet{n}">{"".join(map(row, rows))}</table:table>'
        for n, rows in enumerate(sheets, 1)
    )
    names = ("office", "table", "text", "style", "datastyle")
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)
    parts = {"content.xml": f"<office:document-content {spaces}>{tables}</office:document-content>"}
    if styles:
        parts["styles.xml"] = f"<office:document-styles {spaces}>{styles}</office:document-styles>"
    return parts


def ods(folder, *sheets, styles=""):
    return zipped(folder / "log.ods", ods_parts(*sheets, styles=styles))
