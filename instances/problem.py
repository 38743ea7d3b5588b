"""What every kind of problem has in common."""

import inspect
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from adalloc.instances import display
from adalloc.instances.errors import Caution, InputError, Note, as_notes, unknown
from adalloc.instances.keys import amount, chance
from adalloc.instances.tables.columns.currencies import sign_of_amount
from adalloc.instances.tables.records import TableRead
from adalloc.instances.tables.snapshots import Stamp, own_copy, path_of, stamp_of

SHOWN_KEYS = ("title", "currency")  # they change only what is shown
_LONGEST_CURRENCY = 8


class Problem:
    """A validated problem, which cannot change once built."""

    kind: ClassVar[str]
    tables: ClassVar[tuple[str, ...]]  # the keys that hold tables, the main one first

    # A workbook may have had a sheet with such a table's name for other reasons. So it counts only beside these keys.
    sheets_on_request: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    stand_ins: ClassVar[tuple[str, ...]] = ()  # tables that together may take the place of the main one

    either_key: ClassVar[frozenset[str]] = frozenset()  # keys of which a problem has exactly one

    notes: tuple[Note, ...]  # defaults and clean-ups that shaped the data

    title: str | None
    currency: str | None

    _given: dict[str, Any]  # the keywords, from which a sweep builds its points
    _stamps: dict[str, Stamp]
    _tables_read: tuple[TableRead, ...]
    _file_notes: tuple[Note, ...] = ()  # those of the notes that are about the problem's file, and not its keywords

    def __new__(cls, /, *main_table: Any, **given: Any) -> Self:
        problem = super().__new__(cls)
        problem._stamps = {}
        keywords = {**dict(zip(cls.tables, main_table, strict=False)), **given}
        problem._given = {key: own_copy(key, value) for key, value in keywords.items()}
        for key in cls.tables:
            if (path := path_of(problem._given.get(key))) is not None:
                problem._stamps[key] = stamp_of(path)
        return problem

    @classmethod
    def keys(cls) -> list[str]:
        """The keywords of the class, which are also the keys of its problem file."""
        parameters = list(inspect.signature(cls.__init__).parameters.values())[1:]
        return [parameter.name for parameter in parameters if parameter.kind is not parameter.VAR_KEYWORD]

    def _check_keys(self, main_table: object, strays: Mapping[str, Any]) -> None:
        if strays:
            key = next(iter(strays))
            raise InputError(unknown(f"{self.kind} key", key, self.keys()), code="unknown_key", key=key)
        self.title = self._shown_text("title")
        self.currency = self._shown_text("currency")
        if len(self.currency or "") > _LONGEST_CURRENCY or any(map(str.isdigit, self.currency or "")):
            text = f'"currency" must be a sign or a code, like "$" or "SEK", not "{self.currency}".'
            raise InputError(text, code="wrong_type", key="currency")
        if main_table is None and all(self._given.get(name) is None for name in self.stand_ins):
            otherwise = (
                f' Without a row for each person, give "{self.stand_ins[0]}" or "{self.stand_ins[1]}".'
                if self.stand_ins
                else ""
            )
            raise InputError(
                f'A {self.kind} problem needs the table "{self.tables[0]}".{otherwise}',
                code="missing_table",
                table=self.tables[0],
            )

    def _shown_text(self, key: str) -> str | None:
        """A title like 2027 arrives as a number."""
        given = self._given.get(key)
        if isinstance(given, Mapping | list | tuple | bool):
            raise InputError(f'"{key}" must be a text, not {given!r}.', code="wrong_type", key=key)
        return None if given is None else " ".join(str(given).split()) or None

    def _seal(self, notes: Iterable[Note]) -> None:
        notes = as_notes(dict.fromkeys(notes))
        self._tables_read = tuple(note for note in notes if isinstance(note, TableRead))
        signs = self._currencies()
        if self._given.get("currency") is None and len(signs) == 1:
            self.currency = signs[0]
        if len(signs) > 1:
            text = f"The amounts are in several currencies: {', '.join(signs)}. They are all taken as one, unconverted."
            notes = (*notes, Caution(text, "mixed_currencies", currencies=signs))
        self.notes = tuple(note for note in notes if not isinstance(note, TableRead))

    def _currencies(self) -> list[str]:
        """Those that its tables show, and its keys like "$50k"."""
        signs = [sign for record in self._tables_read for sign in record.fields["currencies"]]
        signs += filter(None, (sign_of_amount(value) for key, value in self._given.items() if key not in SHOWN_KEYS))
        return list(dict.fromkeys(signs))

    def customer_ids(self) -> Iterable[str]:
        """They must not appear in what is sent on."""
        return getattr(self, "customers", ())

    def _with_file_notes(self, notes: Iterable[Note]) -> Self:
        """For the reader of a problem's file, before anyone else has the problem."""
        own = as_notes(notes)
        self.__dict__.update(_file_notes=own, notes=(*self.notes, *own))
        return self

    def __setattr__(self, name: str, value: object) -> None:
        if "notes" in self.__dict__:
            raise AttributeError(f"A problem cannot change. Build a new {type(self).__name__} instead.")
        super().__setattr__(name, value)

    def number_for(self, key: str, text: str) -> float:
        """A key's value as it was typed, for a sweep."""
        if key.startswith("constraints.") and "%" in text:
            raise InputError(f'Sweep "{key}" over amounts, not percentages.', code="misplaced_percentage", key=key)
        return chance(key, text) if "%" in text else amount(key, text)

    def default_start(self) -> Any:
        """The plan that `solve` begins from and compares with, unless it is given one."""
        return None

    def files(self) -> list[Path]:
        """The files that its tables were read from."""
        return [stamp[0] for stamp in self._stamps.values()]

    def describe(self) -> str:
        """The size and the question, in a line."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return display.RENDERERS["html"](self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.describe()}>"
