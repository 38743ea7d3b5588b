import networkx as nx
import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.instances.generators import influence_edges
from references.seeds import mostly_long
from references.social import plan_of


def table(*rows, columns=("source", "target", "probability")):
    return pd.DataFrame(rows, columns=columns)


@pytest.mark.long
@pytest.mark.parametrize(("name", "spread"), [("nethept", 966.8), ("lastfm", 1852.3)])
def test_known_spreads(known_problems, name, spread):
    plan = adalloc.solve(adalloc.load(known_problems / f"{name}.toml"), "greedy")
    precise = adalloc.evaluate(adalloc.load(known_problems / f"{name}.toml", accuracy=0.002), plan.plan)
    assert plan.bound > spread and precise.value > 0.995 * spread


@pytest.mark.parametrize("method", mostly_long(["local-search", "auto"], quick=1))
@pytest.mark.parametrize("billing", mostly_long(["expected", "per-campaign"], quick=1))
def test_the_thread_count_changes_nothing(billing, method):
    problem = adalloc.example("social", billing=billing, accuracy=0.03)
    one, three = (adalloc.solve(problem, method, time_limit=160, threads=n) for n in (1, 3))
    assert (plan_of(one), one.value, one.bound) == (plan_of(three), three.value, three.bound)
    assert adalloc.solve(problem, "greedy", random_seed=1).value != one.value


def test_the_sample_count_follows_the_accuracy():
    rough, fine = (adalloc.solve(adalloc.example("social", accuracy=a), "greedy").details for a in (0.04, 0.02))
    assert fine["samples"] / rough["samples"] == pytest.approx(4, rel=0.25)
    assert fine["accuracy"] == pytest.approx(0.02, rel=0.2)
    assert adalloc.solve(adalloc.example("social", samples=123), "greedy").details["samples"] == 123


@pytest.mark.parametrize("billing", ["expected", "per-campaign"])
def test_huge_cascades_lower_the_accuracy_and_say_so(billing):
    advertisers = pd.DataFrame({"advertiser": ["A"], "budget": [1e4]})
    keys = {"probability": 0.9, "total_seeds": 2, "memory_limit": 0.002, "billing": billing}
    result = adalloc.solve(adalloc.SocialProblem(nx.gnm_random_graph(500, 3000, 1), advertisers=advertisers, **keys))
    assert result.details["samples"] * 450 * 8 < 2e6 and result.details["accuracy"] > 0.05
    assert any("lowers the accuracy" in note for note in result.notes) and result.value > 490


def test_local_search_hands_a_user_to_the_advertiser_that_needs_them():
    rows = [("hub", f"a{i}", 1, "A") for i in range(5)] + [("other", f"a{i}", 1, "A") for i in range(4)]
    rows += [("hub", f"b{i}", 1, "B") for i in range(4)]
    advertisers = pd.DataFrame({"advertiser": ["A", "B"], "max_seeds": 1})
    edges = table(*rows, columns=["source", "target", "probability", "advertiser"])
    problem = adalloc.SocialProblem(edges, advertisers=advertisers)
    assert [adalloc.solve(problem, method).value for method in ("greedy", "local-search")] == [7, 10]


def test_a_penalty_steers_away_from_overshooting():
    edges = table(*[("big", i, 1) for i in range(9)], ("small", "x", 1))
    advertisers = pd.DataFrame({"advertiser": ["A"], "budget": [3]})
    for penalty, expected in ((0, ("big", 3)), (0.1, ("big", pytest.approx(2.3))), (1, ("small", 2))):
        problem = adalloc.SocialProblem(edges, advertisers=advertisers, total_seeds=1, penalty=penalty)
        result = adalloc.solve(problem, "greedy")
        assert (*result.plan["user"], result.value) == expected


def test_baselines_deal_users_in_turn():
    graph = nx.karate_club_graph()
    problem = adalloc.SocialProblem(graph, advertisers=pd.DataFrame({"advertiser": ["A", "B"]}), total_seeds=3)
    for method, scores in (("max-degree", dict(graph.degree)), ("eigen-centrality", nx.eigenvector_centrality(graph))):
        first, second, third = map(str, sorted(scores, key=scores.get, reverse=True)[:3])
        assert set(plan_of(adalloc.solve(problem, method))) == {("A", first), ("B", second), ("A", third)}


def test_weighted_cascade_comes_after_loops_and_repeats_are_dropped(write):
    problem = adalloc.SocialProblem(write("g.txt", "# a comment\n1 3\n1 3\n2 3\n3 3\n"), total_seeds=1)
    assert problem.networks[0].probability.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("text", "chances"),
    [
        ("1 2 0.3\n", [0.3]),
        ("1 2 7\n", [1]),
        ("% asym posweighted\n1 2 0.3\n", [1]),
        ("% sym unweighted\n1 2\n", [1, 1]),
    ],
)
def test_a_third_column_without_a_header(write, text, chances):
    assert adalloc.SocialProblem(write("g.txt", text)).networks[0].probability.tolist() == chances


def test_own_rows_override_common_ones():
    edges = table(("u", "v", 0, None), ("u", "v", 1, "A"), ("u", "w", 1, None), columns=[*table(), "advertiser"])
    problem = adalloc.SocialProblem(edges, advertisers=pd.DataFrame({"advertiser": ["A", "B"]}), max_ads=2)
    result = adalloc.evaluate(problem, pd.DataFrame({"advertiser": ["A", "B"], "user": "u"}))
    assert [row["exposure"] for row in result.details["advertisers"]] == [3, 2]


@pytest.mark.parametrize("method", ["auto", "lp-rounding", "exact", "continuous-greedy", "max-degree"])
def test_no_seeds_and_no_arcs(method):
    assert adalloc.solve(adalloc.example("social", total_seeds=0), method).value == 0
    assert adalloc.solve(adalloc.SocialProblem(nx.empty_graph(4), total_seeds=2), method).value == 2


def test_bad_input():
    with pytest.raises(adalloc.InputError, match=r'into "c" add up to 1\.2'):
        adalloc.SocialProblem(table(("a", "c", 0.6), ("b", "c", 0.6)), diffusion="lt")
    with pytest.raises(adalloc.InfeasibleError, match='"Valjean" 2 ads, above their max_ads of 1'):
        adalloc.evaluate(adalloc.example("social"), pd.DataFrame({"advertiser": ["Books", "Bread"], "user": "Valjean"}))


def test_the_papers_recipes():
    edges = nx.to_pandas_edgelist(nx.complete_graph(30))
    own = influence_edges(edges, 2).set_index(["advertiser", "source", "target"])["probability"]
    assert own["1", 0, 1] * own["1", 2, 3] == pytest.approx(own["1", 0, 2] * own["1", 1, 3])
    assert own.max() < 0.16 and own["1", 0, 1] != own["2", 0, 1]
    for swaps in (0, 50):
        one, other = (part for _, part in influence_edges(edges, 2, swaps=swaps).groupby("advertiser"))
        assert np.array_equal(one["probability"], other["probability"])
        assert np.array_equal(one["source"], other["source"]) == (swaps == 0)


def test_a_rare_failure_of_a_large_cascade_shows_in_the_error():
    problem = adalloc.SocialProblem(table(("s", "hub", 0.97), *[("hub", i, 1) for i in range(5000)]), total_seeds=1)
    for seed in range(20):
        result = adalloc.evaluate(problem, pd.DataFrame({"user": ["s"]}), random_seed=seed)
        assert result.value == pytest.approx(1 + 0.97 * 5001, abs=4 * result.details["standard_error"])
