"""The columns of a wide table: how the user names them, and the answers in each."""

import re
from collections import defaultdict
from dataclasses import replace
from fnmatch import translate
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError, suggest
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.surveys.item_headers import Labels, channel_names
from adalloc.instances.tables.table import Table, cell_text

ROWS_ADVICE = 'If the header takes several rows, set "header_rows".'
ONLY_ADVICE = 'Name the channels with "only", as in only = ["Q5*"].'
_FEW_ROWS = 300  # up to here, a loop in Python is quicker than asking pandas for a column
_MANY_COLUMNS = 500
_MOST_COMPARED = 2000  # headers, for a suggestion


class Answers(NamedTuple):
    codes: Ints  # for each row; -1 for an empty cell
    texts: list[str]  # for each code


def answers_in(table: Table, column: str) -> Answers:
    codes, texts = table.names(column, blank_ok=True, compares=False)
    return Answers(codes, texts.tolist())


class WideColumns:
    def __init__(self, whole: Table, labels: Labels) -> None:
        self.labels = labels
        self.names = channel_names(labels)
        columns = [str(position) for position in range(len(labels))]
        self.rows = replace(
            whole,
            cells=whole.cells.iloc[:, : len(labels)].set_axis(columns, axis=1).reset_index(drop=True),
            headers={column: name or str(int(column) + 1) for column, name in zip(columns, self.names, strict=True)},
            positions={column: int(column) for column in columns},
        )

    @property
    def rows(self) -> Table:
        """Its columns are called by their positions, as text."""
        return self._rows

    @rows.setter
    def rows(self, rows: Table) -> None:
        self._rows = rows
        self._answers: dict[int, Answers] = {}
        self._dtypes = rows.cells.dtypes.tolist()
        is_flat = (
            len(rows) <= _FEW_ROWS and len(self._dtypes) > _MANY_COLUMNS and np.dtype("f4") not in set(self._dtypes)
        )
        self._block = rows.cells.astype(object).to_numpy() if is_flat else None

    def holds_numbers(self, position: int) -> bool:
        """Whether its cells are best read as an array of numbers, and not as answers."""
        return self._block is None and self._dtypes[position].kind in "iufb"

    def answers(self, position: int) -> Answers:
        if position not in self._answers:
            self._answers[position] = self._read(position)
        return self._answers[position]

    def texts(self, position: int) -> list[str]:
        """Its distinct answers."""
        return self.answers(position).texts

    def _read(self, position: int) -> Answers:
        if self._block is not None:
            answers = _few_answers(self._block[:, position].tolist())
            if not any(text.startswith("#") for text in answers.texts):  # which may be a spreadsheet's error
                return answers
        return answers_in(self.rows, str(position))

    @cached_property
    def _by_header(self) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position, (labels, name) in enumerate(zip(self.labels, self.names, strict=True)):
            for header in set(map(fold, {*labels, name})):
                positions[header].append(position)
        return dict(positions)

    def has(self, header: str) -> bool:
        return fold(header) in self._by_header

    def find(self, place: str | int) -> list[int]:
        """By position, by a header in any of its rows, or else by a pattern."""
        if not isinstance(place, str):
            if 1 <= place <= len(self.names):
                return [int(place) - 1]
            raise InputError(
                f"{self.rows.origin} has no column {place}. Positions run from 1 to {len(self.names)}.",
                code="missing_column",
                at=self.rows.origin,
                column=place,
            )
        if fold(place) in self._by_header:
            return self._by_header[fold(place)]
        pattern = re.compile(translate(fold(place).replace("[", "[[]")))
        found = sorted({at for header, own in self._by_header.items() if pattern.match(header) for at in own})
        if not found:
            known = [label for labels in self.labels for label in labels][:_MOST_COMPARED]
            raise InputError(
                f'{self.rows.origin}, column "{place}": no such column.{suggest(place, known)} {ROWS_ADVICE}',
                code="missing_column",
                at=self.rows.origin,
                column=place,
            )
        return found

    def one(self, place: str | int) -> int:
        found = self.find(place)
        if len(found) > 1:
            raise InputError(
                f'{self.rows.origin}, column "{place}": the header appears {len(found)} times.',
                code="repeated_header",
                at=self.rows.origin,
                column=place,
            )
        return found[0]


def _few_answers(cells: list[Any]) -> Answers:
    code_of = {"": -1}
    codes = [code_of.setdefault(text, len(code_of) - 1) for text in map(cell_text, cells)]
    return Answers(np.array(codes, dtype=np.int32), list(code_of)[1:])
