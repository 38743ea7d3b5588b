"""Pajek's .net files. NetworkX misses their lists, their two modes, and arcs beside edges."""

import re
from collections.abc import Iterator
from typing import Any

from adalloc.instances.limits import check_size

Lines = list[list[str]]  # the words of each

_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_TIMES = re.compile(r"\s\[\d[-\d,* ]*\]")  # like [1-3,7-*]
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')


def is_pajek(opening: bytes) -> bool:
    return re.match(rb"(?i)(?:\s*(?:%.*|\*network.*))*\s*\*vertices\s+\d", opening) is not None


def pajek_graph(text: str) -> Any:
    """A MultiDiGraph, whose undirected edges have the attribute `mutual`."""
    import networkx as nx

    graph = nx.MultiDiGraph()
    relations = set()
    sections = _sections(text)
    for (section, *heading), lines in sections:
        if section == "*vertices" and graph:  # a partition or another network follows
            graph.graph["has_further_networks"] = any(words[0] in _EDGE_SECTIONS for words, _ in sections)
            break
        if section == "*vertices":
            _add_vertices(graph, heading, lines)
        elif section == "*matrix":
            _add_matrix(graph, [float(entry) for words in lines for entry in words])
        elif section in _EDGE_SECTIONS:
            _add_edges(graph, section, lines)
        elif lines and section not in ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy"):
            raise ValueError(f"it has the unknown section {section}")
        if lines and section in _EDGE_SECTIONS and "".join(heading).startswith(":"):
            relations.add("".join(heading[:2]) if heading[0] == ":" else heading[0])
    graph.graph["has_relations"] = len(relations) > 1
    graph.graph["is_dynamic"] = _TIMES.search(re.sub(r'"[^"\n]*"|%.*', "", text)) is not None
    return graph


def _sections(text: str) -> Iterator[tuple[list[str], Lines]]:
    """The words of each line that starts with a star, and of the lines below it."""
    heading: list[str] = []
    lines: Lines = []
    for line in text.splitlines():
        words = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
        if words and words[0].startswith("*"):
            if heading:
                yield heading, lines
            heading = [words[0].lower(), *words[1:]]
            lines = []
        elif words and not words[0].startswith("%"):
            lines.append(words)
    yield heading, lines


def _add_edges(graph: Any, section: str, lines: Lines) -> None:
    is_mutual = section.startswith("*edges")
    for words in lines:
        if section.endswith("list"):
            for target in words[1:]:
                _add(graph, int(words[0]), abs(int(target)), mutual=is_mutual)
        else:
            weight = {"weight": float(words[2])} if len(words) > 2 and re.match(r"[-+.\d]", words[2]) else {}
            _add(graph, int(words[0]), int(words[1]), mutual=is_mutual, **weight)


def _add_matrix(graph: Any, entries: list[float]) -> None:
    """A row may run over several lines, so only the count of the entries shows where it ends."""
    first_mode = graph.graph["first_mode"]
    height = first_mode or len(graph)
    width = len(graph) - first_mode
    if len(entries) != height * width:
        raise ValueError(f"its matrix has {len(entries):,} entries, where {height:,} by {width:,} are announced")
    for place, entry in enumerate(entries):
        if entry:
            row, column = divmod(place, width)
            _add(graph, row + 1, first_mode + column + 1, mutual=bool(first_mode), weight=entry)


def _add_vertices(graph: Any, counts: list[str], lines: Lines) -> None:
    check_size("rows", int(counts[0]), "The graph announces {} vertices")
    first_mode = graph.graph["first_mode"] = int(counts[1]) if len(counts) > 1 else 0
    for vertex in range(1, int(counts[0]) + 1):
        graph.add_node(vertex, **({"bipartite": int(vertex > first_mode)} if first_mode else {}))
    for words in lines:
        if int(words[0]) not in graph:
            raise ValueError(f"it has a vertex {words[0]}, where Pajek numbers them from 1 to {len(graph):,}")
        graph.nodes[int(words[0])]["label"] = words[1] if len(words) > 1 else None


def _add(graph: Any, source: int, target: int, **attributes: Any) -> None:
    if source not in graph or target not in graph:
        raise ValueError(f"the edge {source} {target} names a vertex beyond the {len(graph):,} that are announced")
    graph.add_edge(source, target, **attributes)
