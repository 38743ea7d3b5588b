"""Which columns a table has, and where they are in a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from adalloc.instances.errors import InputError, Note, nearest, suggest, unknown

Mapped = Mapping[str, str | int]  # our column -> the file's header, or its position from 1


@dataclass(frozen=True)
class Schema:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: tuple[tuple[str, ...], ...] = ()  # other headers for the required columns, taken as a whole
    # Columns, after the required ones, that a file without a header is taken to have.
    unnamed: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def has_customers(self) -> bool:
        """Whether it holds edges from channels to customers."""
        return self.required[:2] == ("channel", "customer")

    @property
    def edge_value(self) -> str:
        """The column that a matrix's or a wide table's cells become."""
        return "visits" if "visits" in self.optional else "probability"


class NoColumnError(InputError):
    """The table has none of the columns that it should, and so may be some other table."""


def layout_advice(schema: Schema) -> str:
    if schema.name != "edges":
        return ""
    if "channel" in schema.required:
        return ' For a column per channel, set layout = "wide"; for a basket per line, layout = "lists".'
    return ' For an adjacency matrix, set layout = "wide"; for adjacency lists, layout = "lists".'


def key_advice(header: str) -> str:
    """For a column that counts only when a key asks for it."""
    if fold(header) in ("user_weight", "acceptance", "seed_cost"):
        return f' To use it, set the key {fold(header)} = "{header}".'
    is_of_a_log = header.casefold() in ("cpm", "visits")
    return ' To plan impressions from a visit log, set "impressions_per_unit".' if is_of_a_log else ""


def fold(header: str) -> str:
    """A header without its case, stray spaces or comment mark."""
    return re.sub(r"[\s_-]+", "_", header.strip().lstrip("#%\ufeff").strip().casefold())


def check_mapping(schema: Schema, mapped: Mapped) -> None:
    for column, place in mapped.items():
        if column not in schema.columns:
            raise InputError(
                unknown(f"column of {schema.name}", column, schema.columns),
                code="unknown_column",
                key=schema.name,
                column=column,
            )
        if isinstance(place, bool) or not isinstance(place, str | int) or (isinstance(place, int) and place < 1):
            raise InputError(
                f'The column "{column}" must map to a header, or a position from 1.',
                code="wrong_type",
                key=schema.name,
                column=column,
            )


def header_score(cells: Sequence[str], schema: Schema, mapped: Mapped) -> int:
    """How many of the wanted columns a row names."""
    folded = {fold(cell) for cell in cells}
    wanted = {*schema.columns, *(fold(place) for place in mapped.values() if isinstance(place, str))}
    return len(folded & wanted) + max((len(alias) for alias in schema.aliases if folded >= set(alias)), default=0)


def locate(header: Sequence[str], schema: Schema, mapped: Mapped, place: str, notes: list[Note]) -> dict[str, int]:
    """The position of each column that the header has. `place` names the header in messages."""
    folded = [fold(cell) for cell in header]
    alias = next((alias for alias in schema.aliases if set(alias) <= set(folded)), schema.required)
    wanted: dict[str, str | int] = {column: column for column in schema.columns}
    if not set(schema.required) <= set(folded):
        wanted.update(zip(schema.required, alias, strict=True))
    positions: dict[str, int] = {}
    for column in sorted(schema.columns, key=lambda column: column not in mapped):
        source = mapped.get(column, wanted[column])
        found = [source - 1] if isinstance(source, int) else [i for i, c in enumerate(folded) if c == fold(source)]
        if len(found) > 1:
            raise InputError(
                f'{place}, column "{source}": the header appears {len(found)} times.',
                code="repeated_header",
                at=place,
                column=source,
            )
        if column in mapped and (not found or found[0] >= len(header)):
            raise InputError(
                f'{place}, column "{source}": no such column.{suggest(str(source), header)}',
                code="missing_column",
                at=place,
                column=source,
            )
        if found and found[0] not in positions.values():
            positions[column] = found[0]
    spare = [cell.strip() for i, cell in enumerate(header) if i not in positions.values() and cell.strip()]
    absent = [column for column in schema.columns if column not in positions]
    if not mapped:
        for cell in spare:
            _refuse_misspelling(cell, absent, place)
    for column in schema.required:
        if column in absent:
            flag = "" if schema.name == "plan" else f" or --set {schema.name}.columns.{column}=HEADER"
            raise NoColumnError(
                f'{place}, column "{column}": missing. The header has: {", ".join(header[:12])}. '
                f'Rename a column, or map it with columns = {{ {column} = "..." }}'
                f"{flag}.{layout_advice(schema)}",
                code="missing_column",
                at=place,
                column=column,
            )
    if spare and len(positions) == 1 and schema.optional and not mapped and schema.name != "edges":
        raise NoColumnError(
            f'{place}, column "{spare[0]}": unknown column, and the table has none of: {", ".join(schema.optional)}. '
            f'Rename it, or say which columns to use with "columns".{key_advice(spare[0])}',
            code="unknown_column",
            at=place,
            column=spare[0],
        )
    if spare:
        notes.append(
            Note(
                f"{place}: unused columns were ignored: {', '.join(spare[:12])}.",
                "unused_columns",
                at=place,
                columns=spare,
            )
        )
    return positions


def _refuse_misspelling(cell: str, absent: Sequence[str], place: str) -> None:
    """Ignoring "probabilty" would silently change the answer, while ignoring "region" would not."""
    folded = fold(cell)
    words = re.split(r"[\W_]+", folded)
    meant = nearest(folded, absent, cutoff=0.75) or next(
        (column for column in absent if column in words or (len(folded) >= 3 and column.startswith(folded))), None
    )
    if meant is not None:
        raise InputError(
            f'{place}, column "{cell}": unknown column. Did you mean "{meant}"? Rename it, or say which '
            f'columns to use, as in columns = {{ {meant} = "{cell}" }}.',
            code="misspelt_column",
            at=place,
            column=cell,
            meant=meant,
        )
