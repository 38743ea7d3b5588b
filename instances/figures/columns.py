"""The columns of the four tables, under the headers that publishers give them."""

from collections.abc import Mapping, Sequence

from adalloc.instances.errors import InputError, Note
from adalloc.instances.figures.units import spellings
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.rows.totals import without_own_totals

MOST_EXPOSURES = 20


def _reach_at(exposures: int) -> list[str]:
    forms = "reach {}+", "reach_{}", "reach{}", "{}+", "{}+ reach", "reach at {}+", "reach ({}+)", "reach {}plus"
    return spellings([*(["reach"] if exposures == 1 else []), *(form.format(exposures) for form in forms)])


AUDIENCE = spellings(["audience"])
BOTH = spellings(["both", "overlap"])
REACH = {exposures: _reach_at(exposures) for exposures in range(1, MOST_EXPOSURES + 1)}
AMOUNTS = {"impressions": spellings(["impressions"]), "spend": spellings(["spend"]), "units": ["units"]}


def _schema(name: str, required: tuple[str, ...], *optional: Sequence[str], unnamed: tuple[str, ...] = ()) -> Schema:
    columns = tuple(column for each in optional for column in each)
    square_value = "both" if name == "overlaps" else None
    return Schema(name, required, columns, unnamed=unnamed, square_value=square_value, is_spelt_freely=True)


AUDIENCES = _schema("audiences", ("channel",), AUDIENCE, ["probability"], unnamed=("audience", "probability"))
OVERLAPS = _schema("overlaps", ("channel", "other"), BOTH, unnamed=("both",))
CURVES = _schema(
    "curves", ("channel",), *AMOUNTS.values(), *REACH.values(), ["exposures"], unnamed=("impressions", "reach")
)
CAMPAIGNS = _schema("campaigns", ("campaign", "channel"), *AMOUNTS.values(), REACH[1])


def column_among(table: Table, names: Sequence[str]) -> str | None:
    present = set(table.cells.columns)
    return next((name for name in names if name in present), None)


def needed_column(table: Table, choices: Mapping[str, Sequence[str]]) -> tuple[str, str]:
    """The first of the choices that the table has, and its column."""
    for meaning, names in choices.items():
        if (column := column_among(table, names)) is not None:
            return meaning, column
    first = next(iter(choices))
    wanted = " or ".join(f'"{meaning}"' for meaning in choices)
    text = f'{table.origin} needs a column {wanted}. Name your own as in columns = {{ {first} = "..." }}.'
    raise InputError(text, code="missing_column", at=table.origin, column=first)


def read_figures_table(source: TableSource, schema: Schema, notes: list[Note]) -> Table:
    table = without_own_totals(read_table(source, schema, notes), "channel")
    if not len(table):
        raise InputError(f"{table.origin} has no rows.", code="empty_table", at=table.origin)
    for header in table.unused:
        table.caution(f'{table.origin}: the numbers in "{header}" were not used.', "unused_columns", columns=[header])
    return table
