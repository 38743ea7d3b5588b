"""Excel's .xlsx files. calamine reads the values, and a search of the sheet's XML finds what it passes over."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from adalloc.instances.tables.columns.currencies import sign_of_format
from adalloc.instances.tables.formats.packing import check_unpacked_size, member_bytes
from adalloc.instances.tables.workbooks.cells import Sheet, local_name, trimmed, whole_if_possible
from adalloc.instances.tables.workbooks.number_formats import changes_numbers, shown
from adalloc.instances.tables.workbooks.xlsx_markup import SheetMarkup

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # the others change no number
_MOST_PRICES = 5000  # cells that are looked at for a currency
_CONTENT = re.compile(rb"<(?:\w+:)?(?:(?:v|t)(?:\s[^>]*)?(?<!/)>[^<]|f[\s>])")


class _Values(dict[Any, Any]):
    """Our value for each of calamine's. Equal cells then share one object, which speeds up every later step."""

    def __missing__(self, cell: Any) -> Any:
        value = self[cell] = whole_if_possible(cell) if type(cell) is float else cell
        return value


class XlsxReader:
    def __init__(self, data: bytes, origin: str) -> None:
        self._data = data
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked_size(self._archive, origin)
        self._members = {name.replace("\\", "/").casefold(): name for name in self._archive.namelist()}
        links = {link["Id"]: link for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")}
        self.states: dict[str, str] = {}
        self._parts: dict[str, str] = {}
        for sheet in self._elements("xl/workbook.xml", "sheet"):
            link = links.get(sheet.get("id", ""), {})
            if link.get("Type", "").endswith("/worksheet"):  # and no chart
                self.states[sheet["name"]] = sheet.get("state", "visible")
                self._parts[sheet["name"]] = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")

    def _member(self, part: str) -> str:
        return self._members.get(part.casefold(), part)

    def _root(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(member_bytes(self._archive, self._member(part)))

    def _elements(self, part: str, tag: str) -> Iterator[dict[str, str]]:
        """The attributes of each."""
        for element in self._root(part).iterfind(f".//{{*}}{tag}"):
            yield {local_name(name): value for name, value in element.items()}

    def is_filled(self, name: str) -> bool:
        with self._archive.open(self._member(self._parts[name])) as stream:
            piece = b""
            while more := stream.read(1 << 16):
                piece = piece[-100:] + more
                if _CONTENT.search(piece.replace(b"\0", b"")):  # also in UTF-16
                    return True
        return False

    def read(self, name: str, origin: str, keeps_percent: bool) -> Sheet:
        markup = SheetMarkup(member_bytes(self._archive, self._member(self._parts[name])))
        markup.check_extent(origin)  # calamine ends the process if it cannot allocate the whole range
        sheet = Sheet(self._values(name), markup.merged(), markup.hidden_rows(), markup.hidden_columns())
        sheet.unsaved = markup.formulas_without_values()
        if self._awaits_calculation:
            sheet.placeholders = markup.formulas_with_zero()
        for position, value in [*markup.errors(), *markup.long_integers()]:
            sheet.put(*position, value)
        formats = {style: code for style, code in enumerate(self._formats) if changes_numbers(code, keeps_percent)}
        for position, style in markup.styled(formats):
            if (value := sheet.value(*position)) is not None:
                sheet.put(*position, shown(value, formats[style], keeps_percent))
        signs = {style: sign for style, code in enumerate(self._formats) if (sign := sign_of_format(code))}
        for (_, column), style in islice(markup.styled(signs), _MOST_PRICES):
            sheet.note_sign(column, signs[style])
        return sheet

    def _values(self, name: str) -> list[list[Any]]:
        rows = self._calamine.get_sheet_by_name(name).to_python(skip_empty_area=False)
        values = _Values({"": None})
        for number, row in enumerate(rows):
            rows[number] = trimmed([cell if type(cell) is bool else values[cell] for cell in row])  # True equals 1.0
        return list(rows)

    @cached_property
    def _calamine(self) -> Any:
        from python_calamine import CalamineWorkbook

        # calamine believes the sizes that the file states. Reading the part here proves them.
        if "xl/sharedstrings.xml" in self._members:
            strings = member_bytes(self._archive, self._member("xl/sharedStrings.xml"))
            stated = re.search(rb'uniqueCount="(\d+)', strings[:2000])
            if stated and int(stated[1]) > max(len(strings), 10**7):
                raise ValueError("it announces more texts than it holds")
        _ = self._formats
        return CalamineWorkbook.from_filelike(io.BytesIO(self._data))

    @cached_property
    def _formats(self) -> list[str]:
        """The number format of each style."""
        if "xl/styles.xml" not in self._members:
            return []
        root = self._root("xl/styles.xml")
        own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
        codes = _BUILT_IN_FORMATS | own
        return [codes.get(style.get("numFmtId", ""), "") for style in root.iterfind("{*}cellXfs/*")]

    @cached_property
    def _awaits_calculation(self) -> bool:
        """A program that cannot calculate stores 0 for each formula, and leaves the work to Excel."""
        options = self._elements("xl/workbook.xml", "calcPr")
        return any(each.get("fullCalcOnLoad") in ("1", "true") for each in options)
