"""Graphs that are not plain tables: Matrix Market, GraphML, GML and SciPy's sparse arrays."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size
from adalloc.instances.tables.graphs import graph_table
from adalloc.instances.tables.schema import Mapped, Schema
from adalloc.instances.tables.table import Table

_GML = re.compile(rb"(?:\s*(?:#.*|(?:Creator|Version)\s.*))*\s*graph\s*\[")


def matrix_table(matrix: Any, schema: Schema, origin: str, notes: list[str], first: int = 0) -> Table:
    """Rows are channels or sources, named by their number from `first`. Entries are probabilities, unless all are 1."""
    is_network = schema.required[0] == "source"
    if matrix.ndim != 2 or (is_network and matrix.shape[0] != matrix.shape[1]) or matrix.dtype.kind == "c":
        raise InputError(f"{origin} must be a real{' and square' if is_network else ''} matrix.")
    check_size("rows", max(matrix.shape), f"{origin} has {{}} rows or columns")
    entries = matrix.tocoo()
    row, column, value = (part[entries.data != 0] for part in (entries.row, entries.col, entries.data))
    cells = dict(zip(schema.required, (row.astype(np.int64) + first, column.astype(np.int64) + first), strict=False))
    if (value != 1).any():
        cells["probability"] = value
        notes.append(f"The entries of {origin} were taken as probabilities.")
    nodes = tuple(map(str, range(first, first + matrix.shape[0]))) if is_network else ()

    def place_of(at: int) -> str:
        return f"entry ({row[at] + first}, {column[at] + first})"

    return Table(origin, pd.DataFrame(cells), place_of, headed=False, nodes=nodes)


def graph_file_table(data: bytes, schema: Schema, mapped: Mapped, origin: str, notes: list[str]) -> Table | None:
    """None if the text is in none of the graph formats."""
    opening = data[:2000].lstrip()
    try:
        if opening.lower().startswith((b"%%matrixmarket", b"%matrixmarket")):
            return _matrix_market(b"%%" + data.lstrip().lstrip(b"%"), schema, origin, notes)
        if opening.startswith(b"<") and b"<graphml" in opening:
            import networkx as nx

            graph = nx.parse_graphml(re.sub(r"^<\?xml.*?\?>", "", data.decode().lstrip()))
        elif _GML.match(opening):
            graph = _gml(data.decode())
        else:
            return None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the parsers raise many types for a damaged file
        raise InputError(f"{origin} cannot be read as a graph: {error}") from None
    return replace(graph_table(graph, schema, mapped), origin=origin)


def _matrix_market(data: bytes, schema: Schema, origin: str, notes: list[str]) -> Table:
    from scipy import io as scipy_io
    from scipy import sparse

    _, _, entries, _, _, symmetry = scipy_io.mminfo(io.BytesIO(data))
    check_size("rows", entries, f"{origin} announces {{}} entries")
    matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data), spmatrix=False))
    is_undirected = symmetry != "general" and schema.required[0] == "source"
    table = matrix_table(sparse.tril(matrix) if is_undirected else matrix, schema, origin, notes, first=1)
    return replace(table, undirected=is_undirected)


def _gml(text: str) -> Any:
    import networkx as nx

    if not re.search(r"\bmultigraph\s+1", text):  # NetworkX refuses repeated arcs otherwise
        text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1", re.sub(r"\bmultigraph\s+0", "", text), count=1)
    graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    labels = dict(graph.nodes(data="label"))
    has_names = None not in labels.values() and len(set(map(str, labels.values()))) == len(labels)
    return nx.relabel_nodes(graph, labels) if has_names else graph
