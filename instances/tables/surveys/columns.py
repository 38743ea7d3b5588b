"""The columns of a wide table: how the user names them, and the answers in each."""

from dataclasses import replace
from fnmatch import fnmatchcase

from adalloc.instances.errors import InputError, suggest
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.surveys.item_headers import Labels, channel_names
from adalloc.instances.tables.table import Table

ROWS_ADVICE = 'If the header takes several rows, set "header_rows".'
ONLY_ADVICE = 'Name the channels with "only", as in only = ["Q5*"].'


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

    def texts(self, position: int) -> list[str]:
        """Its distinct answers."""
        return list(self.rows.names(str(position), blank_ok=True, compares=False)[1])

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
        headers = [{*map(fold, labels), fold(name)} for labels, name in zip(self.labels, self.names, strict=True)]
        pattern = fold(place).replace("[", "[[]")
        found = [at for at, own in enumerate(headers) if fold(place) in own]
        found = found or [at for at, own in enumerate(headers) if any(fnmatchcase(each, pattern) for each in own)]
        if not found:
            known = [label for labels in self.labels for label in labels]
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
