"""Which columns a table has, and where they are in a file."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from adalloc.instances.errors import InputError, Note, nearest, suggest, unknown
from adalloc.instances.tables.columns.meanings import PRICES, Column, advice_on, columns_setting

_MOST_EXAMINED = 2000  # headers; comparing spellings is slow

Mapped = Mapping[str, str | int]  # our column -> the file's header, or its position from 1
FirstCells = Callable[[int], Sequence[str]]  # of the column at a position


@dataclass(frozen=True)
class Schema:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: tuple[tuple[str, ...], ...] = ()  # other headers for the required columns, taken as a whole
    # Columns, after the required ones, that a file without a header is taken to have.
    unnamed: tuple[str, ...] = ()
    square_value: str | None = None  # the column that a cell becomes, if the table may be a square of pairs
    is_spelt_freely: bool = False  # its columns are many spellings, so no other header is taken for a slip
    keeps_percent: bool = False  # a workbook's cell that shows 40% is that text, since 0.4 could be in another unit

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @cached_property
    def column_set(self) -> frozenset[str]:
        return frozenset(self.columns)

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
    named = folded & schema.column_set | folded & {fold(place) for place in mapped.values() if isinstance(place, str)}
    return len(named) + max((len(alias) for alias in schema.aliases if folded >= set(alias)), default=0)


def locate(
    header: Sequence[str], schema: Schema, mapped: Mapped, place: str, notes: list[Note], cells_at: FirstCells
) -> dict[str, int]:
    """The position of each column that the header has. `place` names the header in messages."""
    folded = [fold(cell) for cell in header]
    alias = next((alias for alias in schema.aliases if set(alias) <= set(folded)), schema.required)
    wanted: dict[str, str | int] = {column: column for column in schema.columns}
    if not set(schema.required) <= set(folded):
        wanted.update(zip(schema.required, alias, strict=True))
    positions: dict[str, int] = {}
    present = set(folded)
    # Spellings are folded already, and a table has few of them.
    sought = [x for x in schema.columns if x in mapped or wanted[x] in present or not schema.is_spelt_freely]
    for column in sorted(sought, key=lambda column: column not in mapped):
        source = mapped.get(column, wanted[column])
        found = [source - 1] if isinstance(source, int) else [i for i, c in enumerate(folded) if c == fold(source)]
        if len(found) > 1:  # headers may differ only in their case
            found = [at for at in found if header[at].strip() == source] or found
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
    taken = set(positions.values())
    spare_at = {cell.strip(): at for at, cell in enumerate(header) if at not in taken and cell.strip()}
    spare = list(spare_at)
    absent = [column for column in schema.columns if column not in positions]
    if not mapped and not schema.is_spelt_freely:
        for cell in spare[:_MOST_EXAMINED]:
            if (meant := _look_alike(cell, absent)) is not None:
                own = _likeliest(cell, meant, spare)
                raise _misspelling(Column(own, cells_at(spare_at[own])), meant, schema, positions, place)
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
    if (
        spare
        and len(positions) == 1
        and schema.optional
        and not (mapped or schema.is_spelt_freely)
        and schema.name != "edges"
    ):
        stray = Column(spare[0], cells_at(spare_at[spare[0]]))
        advice = advice_on(stray, "cost", absent, {}) if "cost" in absent and stray.numbers() else ""
        advice = advice or f'Rename it, or say which columns to use with "columns".{key_advice(spare[0])}'
        raise NoColumnError(
            f'{place}, column "{spare[0]}": unknown column, and the table has none of: {", ".join(schema.optional)}. '
            f"{advice}",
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
                unused_columns=spare,
            )
        )
    return positions


def open_columns(schema_columns: Sequence[str], present: Collection[str]) -> list[str]:
    """Those that a table could still take. A channel has one price, so any kind shuts out the others."""
    shut = {*present, *(PRICES if set(PRICES) & set(present) else ())}
    return [column for column in schema_columns if column not in shut]


def _look_alike(cell: str, absent: Sequence[str]) -> str | None:
    """Ignoring "probabilty" would silently change the answer, while ignoring "region" would not."""
    folded = fold(cell)
    words = re.split(r"[\W_]+", folded)
    return nearest(folded, absent, cutoff=0.75) or next(
        (column for column in absent if column in words or (len(folded) >= 3 and column.startswith(folded))), None
    )


def _likeliest(first: str, meant: str, spare: Sequence[str]) -> str:
    """For the ad, "Ad name" comes before "Ad group"."""
    named = (cell for word in ("name", "id", "title") for cell in spare if fold(cell) == f"{meant}_{word}")
    return next(named, first)


def _misspelling(column: Column, meant: str, schema: Schema, present: Mapping[str, int], place: str) -> InputError:
    is_one_word = len(column.words.split()) == 1
    sentences = [f'{place}, column "{column.header}": unknown column.']
    if is_one_word and not column.contradicts(meant):
        sentences.append(f'Did you mean "{meant}"?')
    sentences.append(advice_on(column, meant, open_columns(schema.columns, present), {}))
    first = schema.required[0]
    if meant not in schema.required and first in present:
        sentences.append(f"To go without it, delete it, or set {columns_setting({first: present[first] + 1})}.")
    text = " ".join(filter(None, sentences))
    return InputError(text, code="misspelt_column", at=place, column=column.header, meant=meant)
