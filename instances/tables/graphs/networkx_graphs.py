"""NetworkX graphs as tables of edges."""

from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError, Note
from adalloc.instances.facts import Place
from adalloc.instances.tables.columns.unused_columns import numeric_samples
from adalloc.instances.tables.graphs.edge_lists import with_mutual_edges
from adalloc.instances.tables.schema import Mapped, Schema
from adalloc.instances.tables.table import Table, cell_text

_NOT_DATA = ("mutual", "id", "key", "label")


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def graph_table(graph: Any, schema: Schema, mapped: Mapped, origin: str | None, notes: list[Note]) -> Table:
    """Edge attributes serve as the columns of the same name, so a weight is never taken for a probability.

    Only a graph from a file has an `origin`, and may mark single edges as `mutual`.
    """
    tail, head = schema.required[:2]
    edges = list(graph.edges(data=True))
    is_mutual = [not graph.is_directed() or (origin is not None and edge[2].get("mutual") is True) for edge in edges]
    if schema.has_customers and any(is_mutual):
        side = dict(graph.nodes(data="bipartite"))
        edges = [_channel_first(edge, side) if both else edge for edge, both in zip(edges, is_mutual, strict=True)]
    cells = {tail: [edge[0] for edge in edges], head: [edge[1] for edge in edges]}
    attributes = set().union(*(edge[2] for edge in edges))
    for column in schema.columns[2:]:
        attribute = mapped.get(column, column)
        if attribute in attributes:
            cells[column] = [edge[2].get(attribute) for edge in edges]
            attributes.remove(attribute)
        elif column in mapped or column in schema.required:
            raise InputError(
                f'No edge of the graph has the attribute "{attribute}".',
                code="missing_attribute",
                key=schema.name,
                attribute=attribute,
            )
    nodes = tuple(map(cell_text, graph))
    if len(set(nodes)) < len(nodes):
        twice = pd.Index(nodes)[pd.Index(nodes).duplicated()][0]
        raise InputError(
            f'Two nodes of the graph have the name "{twice}" as text.',
            code="repeated_name",
            key=schema.name,
            name=twice,
        )
    others = sorted(attributes.difference(_NOT_DATA), key=str)
    samples = [(str(name), pd.Series([edge[2].get(name) for edge in edges[:200]], dtype=object)) for name in others]
    table = Table(
        origin or Place("The graph", table=schema.name),
        pd.DataFrame(cells),
        lambda row: f"edge {edges[row][:2]}",
        notes=notes,
        undirected=not graph.is_directed(),
        nodes=nodes,
        unused=numeric_samples(samples),
    )
    return table if schema.has_customers else with_mutual_edges(table, np.array(is_mutual, dtype=bool))


def _channel_first(edge: Any, side: dict[Any, Any]) -> Any:
    one, other, data = edge
    if {side[one], side[other]} != {0, 1}:
        raise InputError(
            f"The graph does not say which end of the edge {(one, other)} is the channel. Direct its edges "
            'from channel to customer, or set the node attribute "bipartite": 0 for channels, 1 for customers.',
            code="not_bipartite",
            edge=(one, other),
        )
    return edge if side[one] == 0 else (other, one, data)
