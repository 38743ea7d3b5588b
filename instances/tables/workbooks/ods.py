"""OpenDocument's .ods files. calamine gives neither their errors, their merged cells nor their hidden rows."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from adalloc.instances.limits import check_size
from adalloc.instances.tables.columns.currencies import sign_in
from adalloc.instances.tables.formats.packing import check_unpacked_size, member_bytes
from adalloc.instances.tables.workbooks.cells import Merged, Sheet, check_extent, whole_if_possible
from adalloc.instances.tables.workbooks.number_formats import shown

Element = ElementTree.Element

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPACING = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_KNOWN_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NUM!")  # the others depend on the language
_MOST_REPEATS = 1 << 21  # beyond any sheet's last row


class OdsReader:
    def __init__(self, data: bytes, origin: str) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(archive, origin)
            root = ElementTree.fromstring(member_bytes(archive, "content.xml"))
        tables = root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
        self._tables = {table.get(_TABLE + "name", ""): table for table in tables}
        hiding = f"{_STYLE}table-properties[@{_TABLE}display='false']"
        styles = root.iterfind(f"{_OFFICE}automatic-styles/*")
        hidden = {style.get(_STYLE + "name") for style in styles if style.find(hiding) is not None}
        self.states = {
            name: "hidden" if table.get(_TABLE + "style-name") in hidden else "visible"
            for name, table in self._tables.items()
        }

    def is_filled(self, name: str) -> bool:
        return any(map(_has_content, self._tables[name].iter(_TABLE + "table-cell")))

    def read(self, name: str, origin: str, keeps_percent: bool) -> Sheet:
        """Equal rows and cells are stored once, with a count. They are written out only when their extent is known."""
        table = self._tables[name]
        sheet = Sheet()
        sheet.hidden_columns = [span for span, column in _lines(table, "column") if _is_hidden(column)]
        filled: list[tuple[range, range, Any]] = []
        for rows, row in _lines(table, "row"):
            if _is_hidden(row):
                sheet.hidden_rows.append(rows)
            for columns, cell in _spans(iter(row), "column"):
                if cell.tag != _TABLE + "table-cell" or not _has_content(cell):
                    continue
                value = _value(cell, keeps_percent)
                if value is not None:
                    filled.append((rows, columns, value))
                    sheet.merged += _merged(cell, rows, columns)
                    if code := cell.get(_OFFICE + "currency"):
                        sheet.note_sign(columns.start, sign_in(code) or code)
                elif _TABLE + "formula" in cell.attrib and len(cell) == 0 and not _is_text(cell):
                    sheet.unsaved.append((rows.start, columns.start))
        _write_out(filled, sheet, origin)
        return sheet


def _write_out(filled: list[tuple[range, range, Any]], sheet: Sheet, origin: str) -> None:
    count = sum(len(rows) * len(columns) for rows, columns, _ in filled)
    check_size("cells", count, f"{origin} has {{}} cells")
    filled_rows = set().union(*{rows for rows, _, _ in filled})
    filled_columns = set().union(*{columns for _, columns, _ in filled})
    check_extent(origin, filled_rows, filled_columns, count)
    sheet.rows = [[] for _ in range(max(filled_rows, default=-1) + 1)]
    for rows, columns, value in filled:
        for row in rows:
            cells = sheet.rows[row]
            cells += [None] * (columns.start - len(cells)) + [value] * len(columns)


def _lines(table: Element, kind: str) -> Iterator[tuple[range, Element]]:
    """The rows or the columns."""
    return _spans(table.iter(f"{_TABLE}table-{kind}"), kind)


def _spans(elements: Iterator[Element], kind: str) -> Iterator[tuple[range, Element]]:
    attribute = f"{_TABLE}number-{kind}s-repeated"
    start = 0
    for element in elements:
        stop = start + min(int(element.get(attribute, 1)), _MOST_REPEATS)
        yield range(start, stop), element
        start = stop


def _is_hidden(line: Element) -> bool:
    return line.get(_TABLE + "visibility", "visible") != "visible"


def _is_text(cell: Element) -> bool:
    return cell.get(_OFFICE + "value-type") == "string"


def _has_content(cell: Element) -> bool:
    has_value = _OFFICE + "value-type" in cell.attrib or _TABLE + "formula" in cell.attrib
    return has_value or cell.find(_TEXT + "p") is not None


def _merged(cell: Element, rows: range, columns: range) -> list[Merged]:
    height = int(cell.get(_TABLE + "number-rows-spanned", 1))
    width = int(cell.get(_TABLE + "number-columns-spanned", 1))
    if height == width == 1:
        return []
    return [Merged(row, columns.start, row + height - 1, columns.start + width - 1) for row in rows]


def _words(element: Element) -> str:
    pieces = [element.text or ""]
    for child in element:
        spacing = _SPACING.get(child.tag, "") * min(int(child.get(_TEXT + "c", 1)), 1000)
        pieces += [spacing or _words(child), child.tail or ""]
    return "".join(pieces)


def _value(cell: Element, keeps_percent: bool) -> Any:
    text = "\n".join(map(_words, cell.findall(_TEXT + "p")))
    kind = cell.get(_OFFICE + "value-type")
    if cell.get(_CALC + "value-type") == "error" or (_TABLE + "formula" in cell.attrib and _ERROR.fullmatch(text)):
        return text if text in _KNOWN_ERRORS else "#VALUE!"
    if kind in ("float", "percentage", "currency"):
        number = cell.get(_OFFICE + "value")
        return None if not number else shown(whole_if_possible(float(number)), _format(kind, text), keeps_percent)
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value", "").lower() == "true"
    if kind == "date":
        moment = datetime.datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
        return moment.date() if moment.time() == datetime.time() else moment
    if kind == "time":
        return _time(cell.attrib[_OFFICE + "time-value"])
    return cell.get(_OFFICE + "string-value") or text or None


def _format(kind: str, text: str) -> str:
    """The number format, as far as the cell's text shows it."""
    if kind == "percentage":
        return "0%"
    if text.endswith("%"):
        return '0"%"'
    return "0" * len(text) if re.fullmatch(r"0\d+", text) else ""


def _time(duration: str) -> Any:
    """From ISO 8601, like PT01H30M00S."""
    units = {"D": "days", "H": "hours", "M": "minutes", "S": "seconds"}
    span = datetime.timedelta(**{units[unit]: float(size) for size, unit in re.findall(r"([\d.]+)([DHMS])", duration)})
    if duration.startswith("-"):
        return -span
    return span if span.days else (datetime.datetime.min + span).time()
