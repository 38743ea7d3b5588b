"""NetworkX graphs as tables of edges."""

from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.tables.schema import Mapped, Schema
from adalloc.instances.tables.table import Table, cell_text


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def graph_table(graph: Any, schema: Schema, mapped: Mapped) -> Table:
    """Edge attributes serve as the columns of the same name, so a weight is never taken for a probability."""
    tail, head = schema.required[:2]
    edges = list(graph.edges(data=True))
    if tail == "channel" and not graph.is_directed():
        edges = _channels_first(graph, edges)
    cells = {tail: [edge[0] for edge in edges], head: [edge[1] for edge in edges]}
    attributes = set().union(*(edge[2] for edge in edges))
    for column in schema.columns[2:]:
        attribute = mapped.get(column, column)
        if attribute in attributes:
            cells[column] = [edge[2].get(attribute) for edge in edges]
        elif column in mapped or column in schema.required:
            raise InputError(f'No edge of the graph has the attribute "{attribute}".', schema.name)
    nodes = tuple(map(cell_text, graph))
    if len(set(nodes)) < len(nodes):
        twice = pd.Index(nodes)[pd.Index(nodes).duplicated()][0]
        raise InputError(f'Two nodes of the graph have the name "{twice}" as text.', schema.name)
    return Table(
        "The graph",
        pd.DataFrame(cells),
        lambda row: f"edge {edges[row][:2]}",
        undirected=not graph.is_directed(),
        nodes=nodes,
    )


def _channels_first(graph: Any, edges: list[Any]) -> list[Any]:
    side = dict(graph.nodes(data="bipartite"))
    for one, other, _ in edges:
        if {side[one], side[other]} != {0, 1}:
            raise InputError(
                f"The graph does not say which end of the edge {(one, other)} is the channel. Direct its edges "
                'from channel to customer, or set the node attribute "bipartite": 0 for channels, 1 for customers.'
            )
    return [(one, other, data) if side[one] == 0 else (other, one, data) for one, other, data in edges]
