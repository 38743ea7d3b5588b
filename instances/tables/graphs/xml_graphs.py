"""GraphML and GEXF, with their defaults, their nested nodes, and directed edges beside undirected ones.

NetworkX misses those. Each function returns a MultiDiGraph, whose undirected edges have the attribute `mutual`.
"""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

Element = ElementTree.Element

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def _root(text: str) -> Element:
    root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip()))  # it is decoded already
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _only_graph(root: Element) -> Element:
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise ValueError(f"it holds {len(graphs)} graphs. Save each in a file of its own.")
    if root.find(".//hyperedge") is not None:
        raise ValueError("it has hyperedges. Save it with plain edges.")
    return graphs[0]


def _typed(text: str | None, kind: str | None) -> Any:
    if kind in ("int", "long", "integer", "float", "double") and text and text.strip():
        return float(text)
    if kind is None and text and re.fullmatch(r"\s*[01]\s*", text):  # like the side of a bipartite graph
        return int(text)
    return int(text.strip().lower() in ("true", "1")) if kind == "boolean" and text else text


def graphml_graph(text: str) -> Any:
    import networkx as nx

    root = _root(text)
    top = _only_graph(root)
    keys = {key.get("id"): key for key in root.findall("key")}
    for data in top.iter("data"):
        keys.setdefault(data.get("key"), Element("key", id=data.get("key", "")))
    keys = {name: key for name, key in keys.items() if "yfiles.type" not in key.attrib}  # those hold drawings

    def attributes(element: Element) -> dict[str, Any]:
        defaults = (key for key in keys.values() if key.get("for", "all") in (element.tag, "all"))
        texts = {key: key.findtext("default") for key in defaults if key.find("default") is not None}
        texts |= {keys[data.get("key")]: data.text for data in element.findall("data") if data.get("key") in keys}
        return {key.get("attr.name", key.attrib["id"]): _typed(own, key.get("attr.type")) for key, own in texts.items()}

    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node.attrib["id"], attributes(node)) for node in top.iter("node"))
    for part in top.iter("graph"):
        usual = part.get("edgedefault", top.get("edgedefault")) == "directed"
        for edge in part.findall("edge"):
            is_directed = edge.get("directed", str(usual)).lower() in ("true", "1")
            own = {**attributes(edge), "mutual": not is_directed}
            graph.add_edges_from([(edge.attrib["source"], edge.attrib["target"], own)])
    return graph


def gexf_graph(text: str) -> Any:
    import networkx as nx

    top = _only_graph(_root(text))
    graph = nx.MultiDiGraph(is_dynamic=any(not _TIMES.isdisjoint(element.attrib) for element in top.iter()))
    for node, own in _with_attributes(top, "node"):
        graph.add_nodes_from([(node.attrib["id"], {**own, "label": node.get("label")})])
    for edge, own in _with_attributes(top, "edge"):
        own["mutual"] = edge.get("type", top.get("defaultedgetype", "undirected")) != "directed"
        if "weight" in edge.attrib:
            own["weight"] = float(edge.attrib["weight"])
        graph.add_edges_from([(edge.attrib["source"], edge.attrib["target"], own)])
    return graph


def _with_attributes(top: Element, tag: str) -> Iterator[tuple[Element, dict[str, Any]]]:
    declared = {each.get("id"): each for each in top.findall(f"attributes[@class='{tag}']/attribute")}
    defaults = {each: each.findtext("default") for each in declared.values() if each.find("default") is not None}
    for element in top.iter(tag):
        given = {
            value.get("for", value.get("id")): value.get("value") for value in element.findall("attvalues/attvalue")
        }
        for key in given.keys() - declared.keys():
            declared[key] = Element("attribute", id=key or "")
        texts = defaults | {declared[key]: text for key, text in given.items()}
        yield (
            element,
            {each.get("title") or each.get("id", ""): _typed(text, each.get("type")) for each, text in texts.items()},
        )
