"""A workbook of any format, which is opened once however many tables are read from it."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Protocol
from weakref import WeakValueDictionary

from adalloc.instances.errors import InputError, unknown
from adalloc.instances.facts import Place
from adalloc.instances.tables.formats.signatures import workbook_format
from adalloc.instances.tables.workbooks.cells import Sheet
from adalloc.instances.tables.workbooks.ods import OdsReader
from adalloc.instances.tables.workbooks.xls import XlsReader
from adalloc.instances.tables.workbooks.xlsx import XlsxReader

MAIN_TABLES = ("edges", "ads")
KEY_SHEETS = ("settings", "constraints")
_SIDE_TABLES = ("channels", "customers", "groups", "advertisers", "users", *KEY_SHEETS)


class Reader(Protocol):
    @property
    def states(self) -> Mapping[str, str]:
        """By the name of each sheet: "visible", "hidden" or "veryHidden"."""

    def is_filled(self, name: str) -> bool: ...

    def read(self, name: str, origin: str, keeps_percent: bool) -> Sheet: ...


_READERS: dict[str, Callable[[bytes, str], Reader]] = {"xlsx": XlsxReader, "xls": XlsReader, "ods": OdsReader}


def folded(sheet: str) -> str:
    return sheet.strip().casefold()


class Workbook:
    def __init__(self, data: bytes, origin: str) -> None:
        self.origin = origin
        self._lock = threading.Lock()
        self._sheets: dict[tuple[str, bool], Sheet] = {}
        with self._reading():
            self._reader = _READERS[str(workbook_format(data))](data, origin)
            if not self._reader.states:
                raise ValueError("it has no sheet of cells")
        self.states = self._reader.states

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a damaged file raises many types, and a panic in Rust is no Exception
            raise InputError(
                f"{self.origin} cannot be read as a workbook: {error}", code="unreadable_file", at=self.origin
            ) from None

    @cached_property
    def filled(self) -> list[str]:
        """The sheets that hold anything."""
        with self._reading():
            return [name for name in self.states if self._reader.is_filled(name)]

    def is_visible(self, name: str) -> bool:
        return self.states[name] == "visible"

    def place_of(self, name: str) -> Place:
        return Place(f'{self.origin}, sheet "{name}"', at=self.origin, sheet=name)

    def sheet(self, name: str, keeps_percent: bool = False) -> Sheet:
        """Shared by all who ask, so it must not be changed."""
        with self._reading():
            if (name, keeps_percent) not in self._sheets:
                self._sheets[name, keeps_percent] = self._reader.read(name, self.place_of(name), keeps_percent)
            return self._sheets[name, keeps_percent]

    def choose(self, sheet: str | None, table: str) -> str:
        """The sheet that the user named, or that is named like the table, or else the only one in sight."""
        for name in self.states:
            if folded(name) == folded(sheet or table):
                return name
        if sheet is not None:
            fault = unknown("sheet", sheet, self.states)
            raise InputError(f"{self.origin}: {fault}", code="unknown_sheet", at=self.origin, name=sheet)
        choices = [name for name in self.filled if self.is_visible(name)] or self.filled or list(self.states)[:1]
        unnamed = [name for name in choices if folded(name) not in _SIDE_TABLES and not name.startswith("#")]
        if table in MAIN_TABLES and len(unnamed) == 1:
            return unnamed[0]
        if len(choices) == 1 and (unnamed or len(self.filled) <= 1):
            return choices[0]
        sheets = [name for name in self.filled if self.states[name] != "veryHidden"]
        raise InputError(
            f'{self.origin} has several sheets: {", ".join(sheets)}. Set the table\'s "sheet".',
            code="several_sheets",
            at=self.origin,
            sheets=sheets,
        )


_in_use: WeakValueDictionary[tuple[bytes, str], Workbook] = WeakValueDictionary()


def open_workbook(data: bytes, origin: str) -> Workbook:
    """The same object for as long as anyone holds it, as a problem's file and its tables do while it is built."""
    book = _in_use.get((data, origin))
    if book is None:
        book = _in_use[data, origin] = Workbook(data, origin)
    return book
