"""Small workbooks in each format that adalloc reads."""

import io
import zipfile
from pathlib import Path

import openpyxl

VISITS = [("channel", "customer"), ("bus", "ann"), ("bus", "bob"), ("mail", "cy")]
HEARD = {"bus": "ann bob", "mail": "cy"}
PRICES = [("channel", "cost"), ("bus", 30), ("mail", 20)]
SETTINGS = [("key", "value"), ("kind", "reach"), ("budget", 50)]


def xlsx(change=None, **sheets):
    """`change` gets the openpyxl workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change is not None:
        change(book)
    book.save("book.xlsx")
    return "book.xlsx"


def rewritten(path, change, parts="xl/"):
    """`change` gets the text of each part whose name starts so."""
    source = zipfile.ZipFile(io.BytesIO(Path(path).read_bytes()))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, change(text) if name.startswith(parts) else text)
    return path


def ods_cell(value):
    """Text that starts with < is a cell's own XML."""
    if value is None:
        return "<table:table-cell/>"
    if not isinstance(value, str):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    if value.startswith("<"):
        return value
    return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'


def ods(row_attributes=None, **sheets):
    """Each sheet ends in the million empty rows that LibreOffice writes. `row_attributes` go by a row's first cell."""
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = ""
    for name, rows in sheets.items():
        body += f'<table:table table:name="{name}">'
        for row in rows:
            attributes = (row_attributes or {}).get(row[0], "")
            body += f"<table:table-row {attributes}>{''.join(map(ods_cell, row))}{padding}</table:table-row>"
        body += f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row></table:table>'
    spaces = " ".join(f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text"))
    content = f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body>"
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{content}</office:document-content>")
    return "book.ods"


def xls(change=None, **sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                sheet.write(row, column, value)
    if change is not None:
        change(book)
    book.save("book.xls")
    return "book.xls"


def costs_of(problem):
    return dict(zip(problem.channels, problem.rules.cost.tolist(), strict=True))


def warning_codes(problem):
    from adalloc.instances.errors import cautions

    return [note.code for note in cautions(problem.notes)]
