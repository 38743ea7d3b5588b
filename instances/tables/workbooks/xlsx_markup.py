"""What a sheet's XML says beside its values. Searching it is many times faster than parsing it."""

import re
from collections.abc import Collection, Iterator
from xml.etree import ElementTree

from adalloc.instances.limits import check_size
from adalloc.instances.tables.workbooks.cells import (
    Merged,
    Position,
    cell_name,
    check_extent,
    column_letters,
    column_number,
    local_name,
    position_of,
)

_HEAD = 1 << 16  # bytes
_CELL = re.compile(rb'<c r="([A-Z]+\d+)"([^>]*)>')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*+(?<!/)>(?!\s*</c>)')
_UNUSUAL_CELL = re.compile(rb'<c(?! r="[A-Z]+\d)[\s>/]')
_UNUSUAL_ROW = re.compile(rb'<row(?! r=")[\s>/]')
_FORMULA_ENDS = (rb"</f>", rb"<f\b[^>]*/>")  # a shared formula has no text of its own
_NO_VALUE = rb"\s*+(?!<v\b[^>/]*>[^<]|<is>)"
_ZERO = rb"\s*<v>0(?:\.0*)?</v>"
_HIDDEN = re.compile(rb' (?:hidden="(?:1|true)"|(?:ht|width)="0(?:\.0*)?")')


class SheetMarkup:
    def __init__(self, xml: bytes) -> None:
        self._full_area = _area_if_full(xml)
        has_usual_cells = self._full_area is not None or not _UNUSUAL_CELL.search(xml)
        is_usual = has_usual_cells and b"<sheetData" in xml and not _UNUSUAL_ROW.search(xml)
        self._xml = xml if is_usual else _in_usual_form(xml)
        self._start = self._xml.find(b"<sheetData")
        self._end = max(self._xml.rfind(b"</sheetData>"), self._start)
        self._has_formulas = self._holds(b"f") and self._holds(b"<f")  # one letter is found much faster

    def _holds(self, text: bytes) -> bool:
        return self._xml.find(text, self._start, self._end) >= 0

    def _matches(self, pattern: bytes) -> Iterator[re.Match[bytes]]:
        """Among the cells."""
        return re.compile(pattern).finditer(self._xml, self._start, self._end)

    def _cell_around(self, found: re.Match[bytes]) -> tuple[Position, bytes]:
        """Its position and its further attributes."""
        cell = _CELL.match(self._xml, self._xml.rfind(b'<c r="', 0, found.start()))
        if cell is None:
            raise ValueError("it has a value outside any cell")
        return position_of(cell[1].decode()), cell[2]

    def check_extent(self, origin: str) -> None:
        if self._full_area is not None:
            check_size("cells", self._full_area, f"{origin} has {{}} cells")
            return
        cells = _FILLED_CELL.findall(self._xml)
        rows = [int(digits) - 1 for digits in {digits for _, digits in cells}]
        columns = [column_number(letters.decode()) for letters in {letters for letters, _ in cells}]
        check_extent(origin, rows, columns, len(cells))

    def merged(self) -> list[Merged]:
        pattern = re.compile(rb"""<mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)""")
        corners = pattern.findall(self._xml, self._end)
        return [Merged(*position_of(first.decode()), *position_of(last.decode())) for first, last in corners]

    def hidden_rows(self) -> list[range]:
        numbers = (int(tag[1]) for tag in self._matches(rb'<row r="(\d+)"[^>]*') if _HIDDEN.search(tag[0]))
        return [range(number - 1, number) for number in numbers]

    def hidden_columns(self) -> list[range]:
        tags = [tag for tag in re.findall(rb"<col\s[^>]*>", self._xml[: self._start]) if _HIDDEN.search(tag)]
        limits = (dict(re.findall(rb'\s(min|max)="(\d+)"', tag)) for tag in tags)
        return [range(int(each[b"min"]) - 1, int(each[b"max"])) for each in limits if len(each) == 2]

    def errors(self) -> list[tuple[Position, str]]:
        """Like #N/A, which calamine gives as an empty cell."""
        cells = self._matches(rb't="e"[^>]*(?<!/)>\s*(?:<f\b[^>]*>(?:[^<]*</f>)?\s*)?<v>([^<]+)</v>')
        return [(self._cell_around(found)[0], found[1].decode()) for found in cells]

    def long_integers(self) -> list[tuple[Position, int]]:
        """Ids that would lose digits as floats."""
        cells = ((self._cell_around(found), found[1]) for found in self._matches(rb"<v>(\d{16,40})</v>"))
        return [(position, int(digits)) for (position, attributes), digits in cells if b't="str"' not in attributes]

    def _formulas(self, value: bytes) -> list[tuple[Position, bytes]]:
        if not self._has_formulas:
            return []
        return sorted(self._cell_around(found) for end in _FORMULA_ENDS for found in self._matches(end + value))

    def formulas_without_values(self) -> list[Position]:
        """One of the type "str" was calculated, and gave an empty text."""
        return [position for position, attributes in self._formulas(_NO_VALUE) if b't="str"' not in attributes]

    def formulas_with_zero(self) -> list[Position]:
        return [position for position, _ in self._formulas(_ZERO)]

    def styled(self, styles: Collection[int]) -> Iterator[tuple[Position, int]]:
        """The filled cells that have one of these styles."""
        if styles:
            numbers = "|".join(map(str, styles)).encode()
            for found in self._matches(rb' s="(%s)"[^>]*+(?<!/)>(?=\s*<[vf])' % numbers):
                yield self._cell_around(found)[0], int(found[1])


def _area_if_full(xml: bytes) -> int | None:
    """A short cut for a table with few gaps, if all its cells are in the usual form and no wider than its head."""
    last = _FILLED_CELL.match(xml, max(xml.rfind(b'<c r="'), 0))
    if last is None:
        return None
    first_cells = _FILLED_CELL.findall(xml, 0, _HEAD)
    width = max(column_number(letters.decode()) for letters in {last[1], *(cell[0] for cell in first_cells)}) + 1
    area = int(last[2]) * width
    if area > 2 * xml.count(b'<c r="'):
        return None
    inside = _letters_up_to(column_letters(width - 1)).encode() + rb'\d{1,%d}"' % len(last[2])
    return None if re.search(rb'<c(?! r="%s)[\s>/]' % inside, xml) else area


def _letters_up_to(last: str) -> str:
    """A pattern for the columns from A to this one."""
    choices = [f"[A-Z]{{1,{len(last) - 1}}}"] if len(last) > 1 else []
    for place, letter in enumerate(last):
        if letter > "A":
            choices.append(f"{last[:place]}[A-{chr(ord(letter) - 1)}]" + "[A-Z]" * (len(last) - place - 1))
    return f"(?:{'|'.join([*choices, last])})"


def _in_usual_form(xml: bytes) -> bytes:
    """As Excel writes it: no prefixes, and each row and cell with its position as the first attribute."""
    root = ElementTree.fromstring(xml)
    for element in root.iter():
        element.tag = local_name(element.tag)
    number = -1
    for row in root.iterfind("sheetData/row"):
        number = int(row.attrib.pop("r", number + 2)) - 1
        row.attrib = {"r": str(number + 1), **row.attrib}
        column = -1
        for cell in row.iterfind("c"):
            name = cell.attrib.pop("r", "").upper() or cell_name(number, column + 1)
            column = position_of(name)[1]
            cell.attrib = {"r": name, **cell.attrib}
    usual: bytes = ElementTree.tostring(root)
    return usual
