"""Graphs as Gephi, Pajek, KONECT and others write them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import adalloc
from references.tables import arcs_of, audiences_of, edges_of, warnings_of

MIXED = {"a>b", "b>c", "c>b"}
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
FILES = {
    "Gephi": "Source,Target,Type,Id,Weight\na,b,Directed,0,1\nb,c,Undirected,1,1\n",
    "Pajek": '*Network x\n*Vertices 3\n1 "a" 0.1 0.2\n2 b\n3 "c"\n*Arcs\n1 2 1\n*Edges\n2 3\n',
    "Pajek lists": '*vertices 3\n1 "a"\n2 "b"\n3 "c"\n*arcslist\n1 2\n*edgeslist\n3 2\n',
    "Pajek matrix": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Matrix\n0 1 0\n0 0 1\n0 1 0\n',
    "GEXF": '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed"><nodes><node id="0" label="a"><nodes>'
    '<node id="1" label="b"/></nodes></node><node id="2" label="c"/></nodes><edges><edge source="0" target="1"/>'
    '<edge source="1" target="2" type="mutual"/></edges></graph></gexf>',
    "nested GraphML": GRAPHML.format(
        '<graph edgedefault="directed"><node id="a"><graph edgedefault="undirected"><node id="b"/><node id="c"/>'
        '<edge source="b" target="c"/></graph></node><edge source="a" target="b"/></graph>'
    ),
    "spaced rows": "from, to\na b\nb c\nc b\n",
    "attributes": "a b {}\nb c {'weight': 2}\nc b {}\n",
}


@pytest.mark.parametrize("name", FILES)
def test_arcs_beside_edges(write, name):
    assert set(arcs_of(write("graph", FILES[name]))) == MIXED


@pytest.mark.parametrize("writer", [nx.write_gexf, nx.write_pajek, nx.write_graphml, nx.write_gml])
@pytest.mark.parametrize("is_directed", [False, True])
def test_what_networkx_writes(write, writer, is_directed):
    graph = nx.relabel_nodes(nx.gnp_random_graph(9, 0.3, seed=1, directed=is_directed), "n{}".format)
    writer(graph, write("graph", ""))
    assert set(arcs_of("graph")) == {f"{one}>{other}" for one, other in graph.to_directed().edges}


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("# lists\na b\nb c\nc b\n", "lists"),
        ("a: b\nb: c\nc: b\n", "lists"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,0,1,0\n", "wide"),
        (";c;a;b\na;0;0;1\nb;1;0;0\nc;0;0;1\n", "wide"),
        ("a b c\n0 1 0\n0 0 1\n0 1 0\n", "wide"),
        ("a b c\na 0 1 0\nb 0 0 1\nc 0 1 0\n", "wide"),
        ("a,0,1,0\nb,0,0,1\nc,0,1,0\n", "wide"),
    ],
)
def test_adjacency_lists_and_matrices(write, text, layout):
    assert set(arcs_of({"path": write("graph", text), "layout": layout})) == MIXED


def test_matrices_of_chances(write):
    matrix = np.array([[0, 0.2, 0], [0, 0, 0.5], [0, 0, 0]])
    assert arcs_of({"path": matrix, "layout": "wide"}) == {"0>1": 0.2, "1>2": 0.5}
    assert arcs_of({"path": pd.DataFrame(matrix, list("abc"), list("abc")), "layout": "wide"}) == {
        "a>b": 0.2,
        "b>c": 0.5,
    }
    np.savetxt(write("m.txt", ""), matrix)
    assert arcs_of({"path": "m.txt", "layout": "wide"}) == {"1>2": 0.2, "2>3": 0.5}
    pd.DataFrame(matrix).to_csv("m.csv")
    assert arcs_of({"path": "m.csv", "layout": "wide"}) == {"0>1": 0.2, "1>2": 0.5}
    for unsaid in ("m.txt", matrix):
        with pytest.raises(adalloc.InputError, match='layout = "wide"'):
            arcs_of(unsaid)


def test_lists_that_were_not_said_are_named(write):
    with pytest.raises(adalloc.InputError, match='layout = "lists"'):
        arcs_of(write("graph", "1 2 3 4\n2 5 6\n"))
    assert len(adalloc.SocialProblem({"path": write("graph", "1 2 3\n4\n"), "layout": "lists"}).users) == 4


def test_konect(write):
    path = write("out.x", "% bip weighted\n% 3 2 2\n1 1 4\n1 2 0.5\n2 2 1\n")
    assert audiences_of(path) == {"1": "1 2", "2": "2"}
    assert {"left 1>right 1", "right 2>left 2"} <= set(arcs_of(path))
    path = write("out.x", "% sym dynamic\n2 1 -1 30\n1 2 +1 10\n2 3 1 10\n3 4 1 5\n3 4 -1 6\n4 3 1 7\n")
    assert set(arcs_of(path)) == {"2>3", "3>2", "3>4", "4>3"}
    path = write("out.x", "% asym signed\n1 2 1\n2 3 -1\n")
    assert set(arcs_of(path)) == {"1>2"}
    assert "1 negative edge" in warnings_of(adalloc.SocialProblem(path, total_seeds=1, samples=50))


def test_defaults_and_exponents(write):
    key = '<key id="p" for="all" attr.name="probability" attr.type="double"><default>0.1</default></key>'
    edges = '<edge source="tv" target="a"/><edge source="tv" target="b"><data key="p">0.3</data></edge>'
    graphml = GRAPHML.format(f'{key}<graph edgedefault="directed">{edges}</graph>')
    assert edges_of(write("g", graphml)) == {("tv", "a"): 0.1, ("tv", "b"): 0.3}
    gexf = (
        '<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute id="0" title="probability" '
        'type="float"><default>0.1</default></attribute></attributes><edges><edge source="tv" target="a"/><edge '
        'source="tv" target="b"><attvalues><attvalue for="0" value="0.3"/></attvalues></edge></edges></graph></gexf>'
    )
    assert edges_of(write("g", gexf)) == {("tv", "a"): 0.1, ("tv", "b"): 0.3}
    nodes = 'node [ id 0 label "1e5" ] node [ id 1 label "a" ]'
    gml = f"graph [ directed 1 {nodes} edge [ source 0 target 1 probability 2E-3 ] ]"
    assert edges_of(write("g", gml)) == {("1e5", "a"): 0.002}
    assert edges_of(write("g", "%%MatrixMarket matrix coordinate real general\n% made\n1 1 1\n1 1 2.5D-02\n")) == {
        ("1", "1"): 0.025
    }


def test_a_skew_matrix_holds_no_chances(write):
    path = write("g", "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 0.5\n")
    assert arcs_of(path) == {"1>2": 1, "2>1": 1}


def test_further_graphs_are_not_dropped(write):
    with pytest.raises(adalloc.InputError, match="2 graphs"):
        arcs_of(write("g", GRAPHML.format('<graph><edge source="a" target="b"/></graph>' * 2)))


def test_an_unused_weight_gets_a_warning(write):
    for source in (write("g.csv", "Source,Target,Weight\na,b,3\n"), nx.DiGraph([("a", "b", {"Weight": 3})])):
        assert '"Weight"' in warnings_of(adalloc.SocialProblem(source, total_seeds=1, samples=50))


def test_a_networkx_edge_list_keeps_its_probabilities(write):
    graph = nx.DiGraph([("a", "b", {"probability": 0.25, "label": "old friend"}), ("b", "c", {"probability": 0.5})])
    nx.write_edgelist(graph, write("graph", ""))
    assert arcs_of("graph") == {"a>b": 0.25, "b>c": 0.5}
