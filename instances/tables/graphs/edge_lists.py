"""What an edge list may say beside its pairs: Gephi's column Type, KONECT's first line, NetworkX's attributes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.arrays import Flags
from adalloc.instances.errors import Caution, InputError, Note, counted
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.table import Table, cell_text

_DIRECTIONS = {"directed", "undirected", "mutual", ""}


def with_mutual_edges(table: Table, is_mutual: Flags) -> Table:
    """A graph of both kinds of edge has each undirected one in both directions."""
    if is_mutual.all() or not is_mutual.any():
        return replace(table, undirected=table.undirected or bool(is_mutual.any()))
    both = table.take(np.append(np.arange(len(table)), np.flatnonzero(is_mutual)))
    is_reversed = np.arange(len(both)) >= len(table)
    source, target = (_texts(both, column) for column in ("source", "target"))
    cells = both.cells.assign(
        source=np.where(is_reversed, target, source), target=np.where(is_reversed, source, target)
    )
    table.note(
        f"{table.origin}: {counted(int(is_mutual.sum()), 'undirected edge')} count in both directions.",
        "undirected_edges",
        count=is_mutual.sum(),
    )
    return replace(both, cells=cells, undirected=False)


def _texts(table: Table, column: str) -> np.ndarray:
    codes, names = table.names(column)
    return np.asarray(names, dtype=object)[codes]


def mutual_edges(types: pd.Series) -> Flags | None:
    """From a column called Type. None if it says something else."""
    codes, distinct = pd.factorize(types)
    words = [cell_text(word).casefold() for word in distinct]
    if not set(words) <= _DIRECTIONS:
        return None
    is_mutual: Flags = np.array([word in ("undirected", "mutual") for word in words] + [False])[codes]
    return is_mutual


def without_attributes(data: bytes, origin: str, notes: list[Note]) -> bytes:
    """NetworkX ends each line with a dict. Only its probability counts, and becomes a third column."""
    if not re.match(rb"(?:#.*\n)*[^{\n]+[ \t,;]\{(?:'.*)?\}$", data[:10_000], re.MULTILINE):
        return data
    data, found = re.subn(rb"(?m)\{.*'probability': (?:np\.\w+\()?([^,})]+).*\}$", rb"\1", data)
    if found and (lacking := re.search(rb"(?m)\{.*\}$", data)):
        line = data.count(b"\n", 0, lacking.start()) + 1
        raise InputError(
            f"{origin}, line {line}: the edge has no probability, though others have one.",
            code="missing_probability",
            at=origin,
            line=line,
        )
    if number := re.search(rb"'(\w+)': (?!1(\.0)?[,}])[-\d]", data):
        remedy = "For probabilities, write the file with data=[name], or call the attribute probability."
        notes.append(
            Caution(
                f'{origin}: the edge attribute "{number[1].decode()}" was not used. {remedy}',
                "unused_attribute",
                at=origin,
                attribute=number[1].decode(),
            )
        )
    return re.sub(rb"(?m)[ \t,;]\{.*\}$", b"", data)


def konect_words(above: Sequence[Sequence[str]]) -> list[str]:
    """Its structure and its kind of weights, as in "% sym positive". Empty for any other file."""
    for cells in above:
        words = " ".join(cells).lstrip().removeprefix("%").split()
        if " ".join(cells).lstrip().startswith("%") and words[:1] in (["sym"], ["asym"], ["bip"]):
            return words
    return []


def konect_table(table: Table, whole: Table, words: Sequence[str], schema: Schema) -> Table:
    """`whole` has all the columns, by position."""
    kind = words[1] if len(words) > 1 else ""
    is_network = not schema.has_customers
    table = replace(table, undirected=words[0] != "asym")
    if words[0] == "bip" and is_network:
        sides = {"source": "left " + _texts(table, "source"), "target": "right " + _texts(table, "target")}
        table = replace(table, cells=table.cells.assign(**sides))
        table.note(
            f'{table.origin} numbers its two sides apart, so its users are named "left 1" and "right 1".',
            "sides_renamed",
        )
    if kind not in ("dynamic", "signed", "multisigned") or whole.cells.shape[1] < 3:
        return table
    ends = [_texts(table, column) for column in schema.required[:2]]
    sign = whole.numbers(whole.cells.columns[2], 1.0, low=-np.inf)
    nodes = tuple(pd.unique(np.concatenate(ends))) if is_network else ()
    if kind == "dynamic":
        kept = _still_there(whole, ends, sign, words[0] == "sym")
        table.note(
            f"{table.origin} is a log of changes. {counted(len(kept), 'edge')} are left at its end.",
            "change_log",
            count=len(kept),
        )
    else:
        kept = np.flatnonzero(sign >= 0)
        if len(kept) < len(table):
            foes = counted(len(table) - len(kept), "negative edge")
            advice = "To keep them, delete the file's first line."
            table.caution(f"{table.origin} is a signed graph, and {foes} were left out. {advice}", "negative_edges")
    return replace(table.take(kept), nodes=nodes, unused={})


def _still_there(whole: Table, ends: list[np.ndarray], sign: np.ndarray, is_undirected: bool) -> np.ndarray:
    """The rows of the additions that no later -1 removes."""
    times = whole.numbers(whole.cells.columns[3], 0.0, low=-np.inf) if whole.cells.shape[1] > 3 else 0 * sign
    one, other = (np.minimum(*ends), np.maximum(*ends)) if is_undirected else ends
    events = pd.DataFrame({"one": one, "other": other}).iloc[np.argsort(times, kind="stable")]
    last = np.sort(events.drop_duplicates(keep="last").index.to_numpy())
    return np.asarray(last[sign[last] > 0])


def check_is_edge_list(rows: Sequence[Sequence[str]], origin: str, schema: Schema) -> None:
    """Without a header, a matrix or a list per line could pass for edges with further columns."""
    lines = [cells for row in rows if (cells := [cell.strip() for cell in row if cell.strip()])]
    widths = {len(cells) for cells in lines}
    if max(widths, default=0) < 3:
        return
    firsts = [numerals.parse(cell, ".") for cells in lines for cell in cells[:2]]
    is_shares = all(number is not None and 0 <= number <= 1 for number in firsts)
    if widths == {3} and set(firsts) <= {0, 1} and len({(*cells[:2],) for cells in lines}) == len(lines):
        is_shares &= {cells[2] for cells in lines} <= {"0", "1"}  # or else they are the edges of two nodes
    otherwise = 'If it lists edges, say which columns to use with "columns".'
    if len(widths) == 1 and is_shares and (len(lines) > 4 or len(lines) == len(lines[0]) or len(lines[0]) > 3):
        raise InputError(
            f'{origin} looks like a matrix. Set layout = "wide". {otherwise}',
            code="wrong_layout",
            at=origin,
            layout="wide",
        )
    thirds = [cells[2] for cells in lines if len(cells) > 2]
    has_numbers = 2 * sum(numerals.is_number(cell) or numerals.is_time(cell) for cell in thirds) > len(thirds)
    is_ragged = len(widths) > 1 and not (has_numbers and not all(map(str.isdecimal, thirds)))
    if (is_ragged and max(widths) > 3) or not has_numbers or (is_ragged and set(thirds) - {"0", "1"}):
        what = "a customer's channels" if schema.has_customers else "a source and then its targets"
        raise InputError(
            f'{origin} looks as if each line lists {what}. Set layout = "lists". {otherwise}',
            code="wrong_layout",
            at=origin,
            layout="lists",
        )
