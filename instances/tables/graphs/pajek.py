"""Pajek's .net files. NetworkX misses their lists, their two modes, and arcs beside edges."""

import re
from typing import Any

from adalloc.instances.limits import check_size

_TOKEN = re.compile(r'"([^"]*)"|(\S+)')


def is_pajek(opening: bytes) -> bool:
    return re.match(rb"(?i)(?:\s*(?:%.*|\*network.*))*\s*\*vertices\s+\d", opening) is not None


def pajek_graph(text: str) -> Any:
    """A MultiDiGraph, whose undirected edges have the attribute `mutual`."""
    import networkx as nx

    graph = nx.MultiDiGraph()
    section = ""
    row = 0
    for line in text.splitlines():
        words = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
        if not words or words[0].startswith("%"):
            continue
        if words[0].startswith("*"):
            section = words[0].lower()
            row = 0
            if section == "*vertices" and graph:
                break  # a partition or another network follows
            if section == "*vertices":
                _add_vertices(graph, words)
        elif section == "*vertices":
            if int(words[0]) not in graph:
                raise ValueError(f"it has a vertex {words[0]}, where Pajek numbers them from 1 to {len(graph):,}")
            graph.nodes[int(words[0])]["label"] = words[1] if len(words) > 1 else None
        elif section in ("*arcs", "*edges"):
            weight = {"weight": float(words[2])} if len(words) > 2 and re.match(r"[-+.\d]", words[2]) else {}
            _add(graph, int(words[0]), int(words[1]), mutual=section == "*edges", **weight)
        elif section in ("*arcslist", "*edgeslist"):
            for target in words[1:]:
                _add(graph, int(words[0]), abs(int(target)), mutual=section == "*edgeslist")
        elif section == "*matrix":
            row += 1
            for column, entry in enumerate(map(float, words), 1 + graph.graph["first_mode"]):
                if entry:
                    _add(graph, row, column, mutual=bool(graph.graph["first_mode"]), weight=entry)
    return graph


def _add_vertices(graph: Any, words: list[str]) -> None:
    check_size("rows", int(words[1]), "The graph announces {} vertices")
    first_mode = graph.graph["first_mode"] = int(words[2]) if len(words) > 2 else 0
    for vertex in range(1, int(words[1]) + 1):
        graph.add_node(vertex, **({"bipartite": int(vertex > first_mode)} if first_mode else {}))


def _add(graph: Any, source: int, target: int, **attributes: Any) -> None:
    if source not in graph or target not in graph:
        raise ValueError(f"the edge {source} {target} names a vertex beyond the {len(graph):,} that are announced")
    graph.add_edge(source, target, **attributes)
