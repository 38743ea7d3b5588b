"""Graph files that are not plain tables: Matrix Market, GraphML, GEXF, GML and Pajek."""

import re
from typing import Any

from adalloc.instances.errors import Caution, InputError, Note
from adalloc.instances.tables.formats.matrices import matrix_market
from adalloc.instances.tables.graphs.networkx_graphs import graph_table
from adalloc.instances.tables.graphs.pajek import is_pajek, pajek_graph
from adalloc.instances.tables.graphs.xml_graphs import gexf_graph, graphml_graph
from adalloc.instances.tables.schema import Mapped, Schema
from adalloc.instances.tables.table import Table

_GML = re.compile(rb"(?:\s*(?:#.*|(?:Creator|Version)\s.*))*\s*graph\s*\[")
_TEXT_OR_EXPONENT = re.compile(r'"[^"]*"|(?<![\w.])(\d+)([eE][+-]?\d+)')
_DOUBTS = {
    "is_dynamic": (
        "dynamic_graph",
        "is a dynamic graph. Its times were ignored: every edge counts, and an attribute that changes has the value "
        "listed last. To plan for one moment, export the graph as it is then.",
    ),
    "has_relations": ("several_relations", "has several relations, and the edges of all count alike."),
    "has_further_networks": ("several_graphs", "holds several networks, and only the first was read."),
}


def graph_file_table(data: bytes, schema: Schema, mapped: Mapped, origin: str, notes: list[Note]) -> Table | None:
    """None if the text is in none of the graph formats."""
    opening = data[:2000].lstrip()
    try:
        if opening.lower().startswith((b"%%matrixmarket", b"%matrixmarket")):
            return matrix_market(b"%%" + data.lstrip().lstrip(b"%"), schema, origin, notes)
        if opening.startswith(b"<") and b"<graphml" in opening:
            graph = graphml_graph(data.decode())
        elif opening.startswith(b"<") and b"<gexf" in opening:
            graph = _by_label(gexf_graph(data.decode()))
        elif _GML.match(opening):
            graph = _by_label(_gml(data.decode()))
        elif is_pajek(opening):
            graph = _by_label(pajek_graph(data.decode()))
        else:
            return None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the parsers raise many types for a damaged file
        raise InputError(f"{origin} cannot be read as a graph: {error}", code="unreadable_file", at=origin) from None
    notes += _cautions(graph.graph, origin)
    return graph_table(graph, schema, mapped, origin, notes)


def _cautions(facts: dict[str, Any], origin: str) -> list[Note]:
    """Where a file holds more than one plain graph."""
    return [Caution(f"{origin} {text}", code, at=origin) for fact, (code, text) in _DOUBTS.items() if facts.get(fact)]


def _gml(text: str) -> Any:
    import networkx as nx

    if not re.search(r"\bmultigraph\s+1", text):  # NetworkX refuses repeated arcs otherwise
        text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1", re.sub(r"\bmultigraph\s+0", "", text), count=1)
    # NetworkX reads 1e-05 as 1, unless it has a point.
    text = _TEXT_OR_EXPONENT.sub(lambda found: f"{found[1]}.0{found[2]}" if found[1] else found[0], text)
    return nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)


def _by_label(graph: Any) -> Any:
    """Labels are the names if each node has one of its own."""
    import networkx as nx

    labels = dict(graph.nodes(data="label"))
    has_names = not {None, ""} & set(labels.values()) and len(set(map(str, labels.values()))) == len(labels)
    return nx.relabel_nodes(graph, labels) if has_names else graph
