"""Excel's old .xls files. xlrd reads them, because calamine gives neither their errors nor their formats."""

import datetime
import io
from itertools import islice
from typing import Any

from adalloc.instances.tables.columns.currencies import sign_of_format
from adalloc.instances.tables.workbooks.cells import Merged, Sheet, check_extent, trimmed, whole_if_possible
from adalloc.instances.tables.workbooks.number_formats import shown

_MOST_PRICED_ROWS = 1000  # that are looked at for a currency
_STATES = ("visible", "hidden", "veryHidden")


class XlsReader:
    def __init__(self, data: bytes, origin: str) -> None:
        import xlrd

        self._xlrd = xlrd
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.states = {sheet.name: _STATES[sheet.visibility] for sheet in self._book.sheets()}
        codes = {key: each.format_str or "" for key, each in self._book.format_map.items()}
        self._formats = [codes.get(style.format_key, "") for style in self._book.xf_list]

    def is_filled(self, name: str) -> bool:
        source = self._book.sheet_by_name(name)
        return any(value != "" for row in range(source.nrows) for value in source.row_values(row))

    def read(self, name: str, origin: str, keeps_percent: bool) -> Sheet:
        source = self._book.sheet_by_name(name)
        rows = [trimmed([self._value(cell, keeps_percent) for cell in cells]) for cells in source.get_rows()]
        while rows and not rows[-1]:
            rows.pop()
        columns = [column for cells in rows for column, cell in enumerate(cells) if cell is not None]
        check_extent(origin, [row for row, cells in enumerate(rows) if cells], set(columns), len(columns))
        sheet = Sheet(
            rows,
            [Merged(top, left, below - 1, beyond - 1) for top, below, left, beyond in source.merged_cells],
            [range(row, row + 1) for row, facts in source.rowinfo_map.items() if facts.hidden],
            [range(column, column + 1) for column, facts in source.colinfo_map.items() if facts.hidden],
        )
        for cells in islice(source.get_rows(), _MOST_PRICED_ROWS):
            for column, cell in enumerate(cells):
                if cell.ctype == self._xlrd.XL_CELL_NUMBER:
                    sheet.note_sign(column, sign_of_format(self._formats[cell.xf_index]))
        return sheet

    def _value(self, cell: Any, keeps_percent: bool) -> Any:
        xlrd = self._xlrd
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return shown(whole_if_possible(float(cell.value)), self._formats[cell.xf_index], keeps_percent)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return self._moment(cell.value, self._formats[cell.xf_index])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return cell.value or None

    def _moment(self, days: float, number_format: str) -> Any:
        if "[h" in number_format.lower():
            return datetime.timedelta(seconds=round(days * 86_400))
        moment = self._xlrd.xldate_as_datetime(days, self._book.datemode)
        if days < 1:
            return moment.time()
        return moment if days % 1 else moment.date()
