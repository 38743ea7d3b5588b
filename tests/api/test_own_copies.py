"""An answer depends on the problem as it was built, and on nothing that happened before or after."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import adalloc
from references.reach import random_case


def swept(problem, **values):
    return adalloc.sweep(problem, store=False, **(values or {"budget": [1]}))["value"].tolist()


def one_edge():
    return pd.DataFrame({"channel": ["tv"], "customer": ["a"], "probability": [0.9]})


@pytest.mark.parametrize("wrap", [lambda table: table, lambda table: {"path": table}])
def test_edits_to_a_frame(wrap):
    edges = one_edge()
    problem = adalloc.ReachProblem(wrap(edges), budget=1)
    edges.loc[0, "probability"] = 0.2
    assert swept(problem) == [0.9]


def test_edits_to_a_graph_and_to_its_settings():
    graph = nx.DiGraph([("tv", "a", {"p": 0.9, "q": 0.5})])
    columns = {"probability": "p"}
    problem = adalloc.ReachProblem({"path": graph, "columns": columns}, budget=1)
    graph.edges["tv", "a"]["p"] = 0.2
    graph.add_edge("tv", "b", p=1, q=1)
    columns["probability"] = "q"
    assert swept(problem) == [0.9]


def test_edits_to_a_sparse_array():
    matrix = sparse.csr_array(np.array([[0.9, 0.0, 0.0], [0.0, 0.5, 0.0]]))
    problem = adalloc.ReachProblem(matrix, budget=1)
    matrix.data[:] = 0.2
    assert swept(problem) == [0.9]


def test_edits_to_slates_and_orders():
    ads = pd.DataFrame({"ad": list("abc"), "value": [3, 2, 1], "click": 0.5, "continuation": [0.2, 0.9, 0.9]})
    slates = {"top": 1, "side": 1}
    orders = {"desktop": ["top", "side"], "mobile": ["side", "top"]}
    problem = adalloc.SlateProblem(ads, slates=slates, orders=orders)
    expected = adalloc.solve(problem).value
    slates["side"] = 0
    orders["mobile"].reverse()
    assert expected < 1 and swept(problem, **{"slates.top": [1]}) == [pytest.approx(expected)]


def test_a_stored_point_is_used_only_after_the_same_start(tmp_path):
    """Greedy gets 9 from nothing, and 10 from the plan for half the budget."""
    covers = {"wide": "cdefghk", "first": "abcde", "second": "fghij"}
    edges = pd.DataFrame([(name, who) for name, all_of in covers.items() for who in all_of])
    channels = pd.DataFrame({"channel": list(covers), "cost": [1.1, 1, 1]})
    problem = adalloc.ReachProblem(edges.set_axis(["channel", "customer"], axis=1), channels=channels, budget=1)

    def values(budgets):
        return adalloc.sweep(problem, "greedy", budget=budgets, store=tmp_path)["value"].tolist()

    assert values([1, 2.1]) == [5, 10]
    assert values([2.1]) == [9]


def test_a_stored_point_is_not_used_under_other_limits(tmp_path, monkeypatch):
    problem = adalloc.example("stackelberg")
    assert adalloc.sweep(problem, "multiple-lp", leader_budget=[1], store=tmp_path)["status"][0] == "optimal"
    monkeypatch.setenv("ADALLOC_MAX_ENUMERATION", "2")
    assert adalloc.sweep(problem, "multiple-lp", leader_budget=[1], store=tmp_path)["status"][0] == "refused"


@pytest.mark.parametrize("damage", ["", "{}", "[" * 100_000])
def test_a_damaged_point_is_solved_again(tmp_path, damage):
    case = random_case(3, plain=True)
    adalloc.sweep(case.problem(), budget=[case.budget], store=tmp_path, gap=0)
    [stored] = tmp_path.iterdir()
    stored.write_text(damage, encoding="utf-8")
    table = adalloc.sweep(case.problem(), budget=[case.budget], store=tmp_path, gap=0)
    assert table["value"][0] == pytest.approx(case.optimum())
