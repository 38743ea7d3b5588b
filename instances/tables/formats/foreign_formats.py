"""Formats that adalloc does not read, so that a message can name them and say what to do."""

import re
from collections.abc import Sequence

from adalloc.instances.errors import InputError

_AS_CSV = "Export the table as CSV."
_RESAVE = "Open it in a spreadsheet program, and save it as .xlsx or CSV."
_UNPACK = "Unpack it first, or use gzip or zip."
_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an encrypted or unknown Office file", "Save it as .xlsx or CSV, without a password."),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", "In SAS, save it as CSV with PROC EXPORT."),
    (rb"RD[AX][23]\n|X\n\x00\x00\x00", "an R data file", "In R, save it as CSV with write.csv."),
    (rb"ARROW1\x00|FEA1", "a Feather file", "Save it as Parquet or CSV."),
    (rb"SQLite format 3\x00", "an SQLite database", _AS_CSV),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", "Load it yourself, and pass the table, or save it as CSV."),
    (rb"\x93NUMPY", "a NumPy file", "Load it with numpy.load, and pass the array, or save it as CSV."),
    (rb"\x89HDF\r\n|MATLAB \d\.\d MAT", "an HDF5 or MATLAB file", _AS_CSV),
    (rb"%PDF-", "a PDF file", "Get the table from its source, as CSV or .xlsx."),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a bzip2, xz, 7z, RAR or zstd archive", _UNPACK),
    (rb"(?s:.{257})ustar[\x00 ]", "a tar archive", _UNPACK),
)
_ZIPPED = (
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", _RESAVE),
    ("content.xml", "an OpenDocument file but no spreadsheet", "Save the table as .ods, .xlsx or CSV."),
    ("Index/Document.iwa", "an Apple Numbers file", "In Numbers, export it as Excel or CSV."),
    ("word/document.xml", "a Word file", "Copy the table into a spreadsheet, and save that as .xlsx or CSV."),
    ("Project_xml", "a Gephi project", "In Gephi, export the graph as GEXF, GraphML or CSV."),
)
_TEXT = (
    (rb'\[\s*[{\[]|\{\s*"', "JSON", "Save it as CSV, or load it with pandas.read_json and pass the DataFrame."),
    (rb"(?i)<!doctype html|<html|<table[ >]", "a web page", _RESAVE),
    (rb"(?s)<\?xml.*office:spreadsheet", "an XML spreadsheet", _RESAVE),
    (rb"<\?xml", "XML, and neither GraphML nor GEXF", _AS_CSV),
    (rb"(strict\s+)?(di)?graph\b[^\n,]*\s*\{", "a Graphviz file", "Save the graph as GraphML or as a list of edges."),
)


def _refusal(origin: object, what: str, remedy: str) -> InputError:
    return InputError(f"{origin} is {what}, which adalloc does not read. {remedy}", code="foreign_format", at=origin)


def refuse_binary(data: bytes, origin: object) -> None:
    for mark, what, remedy in _BINARY:
        if re.match(mark, data[:300]):
            raise _refusal(origin, what, remedy)


def refuse_zipped(members: Sequence[str], origin: object) -> None:
    for member, what, remedy in _ZIPPED:
        if member in members and len(members) > 1:
            raise _refusal(origin, what, remedy)


def refuse_text(data: bytes, origin: object) -> None:
    for mark, what, remedy in _TEXT:
        if re.match(mark, data[:2000].lstrip()):
            raise _refusal(origin, what, remedy)
