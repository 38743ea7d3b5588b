"""Paths like "search > email", and the counts that reports put beside them."""

import re
from collections.abc import Collection, Sequence

from adalloc.instances import numerals
from adalloc.instances.errors import listed_names
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.table import Table

_COUNT = re.compile(r"(?:total_|n_|num_)?(?:count|n|freq(?:uency)?|people|users|visitors|paths|conversions|nulls?)")
_SAMPLE = 2000  # lines
_MOST_CELLS = 50  # of a line; a report has only a few columns


def names_a_count(header: str) -> bool:
    return _COUNT.fullmatch(fold(header)) is not None


def _sample(lines: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    return [cells[:_MOST_CELLS] for cells in lines[:_SAMPLE]]


def _is_figure(cell: str) -> bool:
    return numerals.is_number(cell) or numerals.is_time(cell)


def figure_columns(lines: Sequence[Sequence[str]]) -> list[int]:
    """The positions that every line has, and that hold nothing but numbers or times."""
    lines = _sample(lines)
    columns = ([cells[at] for cells in lines if cells[at]] for at in range(min(map(len, lines), default=0)))
    return [at for at, cells in enumerate(columns) if cells and all(map(_is_figure, cells))]


def is_above_figures(first: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a line has words where all the others have numbers."""
    return any(at < len(first) and first[at] and not _is_figure(first[at]) for at in figure_columns(below))


def caution_of_counts(rows: Table, headers: Sequence[str]) -> None:
    rows.caution(
        f"{rows.origin}: the numbers in {listed_names(headers)} were not used, so each row is one customer. "
        "If a column counts the people of each row, give its header or position in columns = { weight = ... }.",
        "counts_unused",
        unused_columns=list(headers),
    )


def note_counts(rows: Table, header: Sequence[str], counts: Sequence[int], has_weights: bool) -> None:
    titles = [header[at] if at < len(header) and header[at] else f"column {at + 1}" for at in counts]
    if has_weights:
        text = f"{rows.origin}: the numbers in {listed_names(titles)} are no channels, and were ignored."
        rows.note(text, "not_channels", unused_columns=titles)
    else:
        caution_of_counts(rows, titles)


def caution_of_unsplit(rows: Table, lines: Sequence[Sequence[str]], about: Collection[int]) -> None:
    """Without `split`, a whole path would be one channel, and a count beside it another."""
    lines = _sample(lines)
    if path := next((cell for cells in lines for cell in cells if re.search(r"\S ?> ?\S|^>$", cell)), None):
        rows.caution(
            f'{rows.origin}: "{path}" counts as one channel. If the lines are paths, set split = ">". '
            "Otherwise set split = false.",
            "unsplit_names",
        )
        return
    figures = [at for at in figure_columns(lines) if at > 0 and at not in about]
    items = (cell for cells in lines for at, cell in enumerate(cells) if cell and at not in about)
    words = [cell for cell in items if not _is_figure(cell)]
    if figures and len(lines) > 2 and len(set(words)) < len(words):
        rows.caution(
            f"{rows.origin}: the numbers in column {figures[0] + 1} count as channels. If they count the people of "
            f"each line, set columns = {{ weight = {figures[0] + 1} }}. Otherwise delete them, or set split = false.",
            "numbers_as_channels",
            column=figures[0] + 1,
        )
