import numpy as np
import pytest
from scipy import sparse

import adalloc

GML = 'Creator "x"\ngraph [ directed 1 node [ id 0 label "1" ] node [ id 1 label "2" ] node [ id 2 label "3" ]\n'
GRAPHML = '<?xml version="1.0" encoding="UTF-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
ONE_WAY, BOTH_WAYS = {("1", "2"), ("3", "2")}, {("1", "2"), ("3", "2"), ("2", "1"), ("2", "3")}


def arcs_of(problem):
    matrix = problem.networks[0].matrix().tocoo()
    return {
        (problem.users[u], problem.users[v]): p for v, u, p in zip(matrix.row, matrix.col, matrix.data, strict=True)
    }


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("# Directed graph\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n3\t2\n", ONE_WAY),
        ("% sym unweighted\n% 2 3 3\n1 2\n3 2\n", BOTH_WAYS),
        ("% asym posweighted\n1 2 .8\n3 2 .1\n", ONE_WAY),
        ("1 2 5\n3 2 0.1\n", ONE_WAY),
        ("3 2\n1 2\n3 2\n", ONE_WAY),
        ("3 2\n1 2 0.5\n3 2 0.5\n", ONE_WAY),
        *[(f"{header},weight\n1,2,9\n3,2,0.1\n", ONE_WAY) for header in ("From,To", "src,dst", "node_1,node_2")],
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", BOTH_WAYS),
        ("%%MatrixMarket matrix coordinate real general\n% note\n3 3 2\n1 2 4\n3 2 0.1\n", ONE_WAY),
        (GML + "edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 2 target 1 value 7 ] ]", ONE_WAY),
        (GRAPHML + '<graph><edge source="1" target="2"/><edge source="3" target="2"/></graph></graphml>', BOTH_WAYS),
    ],
)
def test_formats(write, text, arcs):
    problem = adalloc.SocialProblem(write("graph.dat", text))
    assert len(problem.users) == 3
    assert arcs_of(problem) == {arc: 0.5 if arc[1] == "2" else 1 for arc in arcs}


def test_a_first_line_of_counts_is_noted_and_can_be_overruled(write):
    path = write("g.txt", "3 2\n1 2\n2 3\n")
    assert any("taken as counts" in note for note in adalloc.SocialProblem(path).notes)
    assert len(arcs_of(adalloc.SocialProblem({"path": path, "header": False}))) == 3


def test_sparse_arrays():
    matrix = sparse.csr_array(np.array([[0, 0.25, 0], [0, 0, 0.5], [0, 0, 0]]))
    assert arcs_of(adalloc.SocialProblem(matrix)) == {("0", "1"): 0.25, ("1", "2"): 0.5}
    assert adalloc.solve(adalloc.ReachProblem(sparse.coo_matrix(matrix[:2]), budget=1)).value == 0.5
    with pytest.raises(adalloc.InputError, match=r"entry \(1, 2\).*2 is not between 0 and 1"):
        adalloc.ReachProblem(4 * matrix, budget=1)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "users", "arcs", "loops"),
    [
        ("out.ego-facebook", 2888, 2 * 2981, 0),
        ("out.advogato.gz", None, 51127, 3992),
        ("cit-DBLP.edges.gz", 12591, 49743, None),
        ("nethept-graph_ic.inf.gz", 15229, 62752, 0),
        ("soc-Slashdot0902.txt.gz", 82168, 948464, 78303),
        ("lastfm_asia_edges.csv.gz", 7624, 27806, 0),
        ("socfb-Caltech36.mtx", 769, 2 * 16656, 0),
        ("quakers-network.graphml", 96, 2 * 162, 0),
    ],
)
def test_real_graphs_load_as_they_are(known_problems, name, users, arcs, loops):
    problem = adalloc.SocialProblem(known_problems.parent / "data" / name)
    dropped = sum(int(note.split()[0].replace(",", "")) for note in problem.notes if " loop" in note)
    assert (len(problem.users), dropped) == (users or len(problem.users), dropped if loops is None else loops)
    assert len(problem.networks[0].neighbour) + dropped == arcs
