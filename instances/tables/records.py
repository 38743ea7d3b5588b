"""How much of each table was read. The record travels among the notes, and a problem then keeps it apart."""

from collections.abc import Sequence
from typing import Any

from adalloc.instances.errors import Note
from adalloc.instances.facts import Fields
from adalloc.instances.tables.columns.currencies import currencies_of
from adalloc.instances.tables.table import Table

_PLACE = ("file", "sheet", "table")


class TableRead(Note):
    """Its `read_skipped` rows were skipped by the reader. A problem may skip more."""


def table_read(table: Table, name: str, notes: Sequence[Note]) -> TableRead:
    """`notes` are the reader's own."""
    rows = len(table) if table.rows_used is None else table.rows_used
    columns = table.headers if table.columns_used is None else table.columns_used
    return TableRead(
        f"{name}: {table.origin}",
        "table_read",
        at=table.origin,
        name=name,
        origin=table.origin,
        rows=rows,
        read_skipped=sum(note.fields.get("skipped_rows", 0) for note in notes),
        ours=list(columns) if table.headed else [],
        theirs=list(columns.values()) if table.headed else [],
        currencies=[] if name in ("edges", "customers") else currencies_of(table),
    )


def table_facts(record: TableRead, notes: Sequence[Note]) -> dict[str, Any]:
    """With what the problem's notes add about the same place."""
    fields = record.fields
    own = [note.fields for note in notes if _place(note.fields) == _place(fields)]
    skipped = max(sum(each.get("skipped_rows", 0) for each in own), fields["read_skipped"])
    return {
        "table": fields["name"],
        "source": fields["origin"],
        "rows_used": fields["rows"] - (skipped - fields["read_skipped"]),
        "rows_skipped": skipped,
        "columns": dict(zip(fields["ours"], fields["theirs"], strict=True)),
        "columns_not_used": list(dict.fromkeys(name for each in own for name in each.get("unused_columns", ()))),
    }


def _place(fields: Fields) -> list[object]:
    return [fields.get(part) for part in _PLACE]
