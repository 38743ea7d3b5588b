import re

import pandas as pd
import pytest

import adalloc
from adalloc.instances.generators import bipartite_edges
from references.stackelberg import Case, mix_of


def pure(case, *channels):
    return adalloc.evaluate(case.problem(), pd.DataFrame({"channel": channels}))


def test_example_4_1():
    """Customer v2 sees all three channels, and the follower wins them with the chance 0.512."""
    result = pure(Case([(u, "v2", 0.8, 0.5) for u in ("u1", "u2", "u3")] + [("u3", "v4", 0.8, 0.5)], 2, 1), "u1", "u2")
    assert (result.details["response"], result.details["follower_utility"]) == (["u3"], pytest.approx(0.512 + 0.8))


def test_example_4_2():
    edges = [("u1", "v1", 0.1, 0), ("u1", "v2", 1, 0.5), ("u2", "v2", 1, 0.5), ("u2", "v3", 0.1, 0)]
    case = Case([*edges, ("u3", "v4", 0.599, 0)], 1, 1)
    assert [pure(case, u).value for u in ("u1", "u2", "u3")] == pytest.approx([0.6, 0.6, 0.599])
    result = adalloc.solve(case.problem())
    assert (result.value, result.details["response"]) == (pytest.approx(1.1), ["u3"])
    assert sorted(option for option, _ in mix_of(result)) == [("u1",), ("u2",)]


def test_example_4_3():
    case = Case([("u1", "v1", 1, 0), ("u2", "v1", 0, 1), ("u2", "v2", 0, 1), ("u3", "v2", 1, 0)], 3, 1)
    assert [pure(case, *z).value for z in (["u1", "u2", "u3"], ["u1"], ["u3"])] == [0, 1, 1]


@pytest.mark.parametrize("method", ["exact", "multiple-lp", "reduced-lp"])
def test_example_4_4(method):
    case = Case([(f"u{i}", f"v{i},{j}", 1, 0.5) for i in (1, 2, 3, 4) for j in range(10 if i == 1 else 6)], 3, 2)
    assert max(pure(case, *z).value for z in case.options()) == 17
    assert adalloc.solve(case.problem(), method).value == pytest.approx(18)


@pytest.mark.parametrize(("budget", "expected"), [(1, 19.909334), (2, 38.243440), (4, 70.195709)])
def test_known_answers(known_problems, budget, expected):
    result = adalloc.solve(adalloc.load(known_problems / "msweb-duopoly.toml", leader_budget=budget), "exact")
    assert (result.value, result.status) == (pytest.approx(expected, abs=1e-6), "optimal")


def test_fictitious_play_is_algorithm_1():
    edges = bipartite_edges(5, 12, 24, probability=(0.1, 0.6)).assign(recapture=lambda t: 1 - t["probability"])
    case = Case([(str(u), v, p, r) for u, v, p, r in edges.itertuples(index=False)], 2, 1)
    played, values = [], [0]
    for i in range(1, 6):
        chosen = ()
        for _ in range(2):
            tries = {u: case.value([(z, 1 / i) for z in [*played, (*chosen, u)]]) for u in "01234" if u not in chosen}
            if max(tries.values()) < values[-1]:
                break
            chosen += (max(tries, key=tries.get),)
        played.append(chosen)
        values.append(case.value([(z, 1 / i) for z in played]))
    assert adalloc.solve(case.problem(), "fictitious-play", rounds=5).value == pytest.approx(max(values))


def test_refusals():
    with pytest.raises(adalloc.InputError, match=r'disjoint customers, but "c\d+" has several'):
        adalloc.solve(adalloc.example("stackelberg"), "reduced-lp")
    large = adalloc.StackelbergProblem(bipartite_edges(60, 50, 300), recapture=0.5, leader_budget=9, follower_budget=2)
    with pytest.raises(adalloc.InputError, match='Use "exact"'):
        adalloc.solve(large, "multiple-lp")


def test_a_response_that_is_not_proved_says_so():
    edges = bipartite_edges(150, 200, 6000, probability=(0.2, 0.6))
    problem = adalloc.StackelbergProblem(edges, recapture=0.5, leader_budget=3, follower_budget=25)
    result = adalloc.solve(problem, time_limit=0.5)
    assert not result.details["value_proved"] and result.status == "feasible"
    assert any("too many responses" in note for note in result.notes)


def test_drawing_follows_the_probabilities(command):
    result = adalloc.solve(adalloc.example("stackelberg"))
    first = result.plan.iloc[0]
    assert first["probability"] < 0.9
    draws = [result.draw(seed) for seed in range(300)]
    assert sum(draw["option"].iloc[0] == 1 for draw in draws) / 300 == pytest.approx(first["probability"], abs=0.1)
    assert adalloc.evaluate(adalloc.example("stackelberg"), draws[0]).plan["option"].nunique() == 1
    result.write_plan("plan.csv")
    assert command("draw", "plan.csv", "--random-seed", 0)[1] == draws[0].to_csv(index=False)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("1,0.5,TV\n2,0.4,Radio\n", adalloc.InputError, r"add up to 0\.9"),
        ("1,1,TV\n1,0.4,Radio\n", adalloc.InputError, "line 3.*an earlier row gives this option 1"),
        ("1,1,TV\n1,1,Radio\n1,1,Print\n", adalloc.InfeasibleError, "3 channels, above the leader_budget 2"),
    ],
)
def test_bad_plans(write, text, error, message):
    with pytest.raises(error, match=message):
        adalloc.evaluate(adalloc.example("stackelberg"), write("p.csv", "option,probability,channel\n" + text))


def test_the_printed_plan_is_worth_its_value_and_a_rounded_one_gets_a_note(command):
    problem = adalloc.example("stackelberg")
    result = adalloc.solve(problem)
    printed = [
        float(text) for text in re.findall(r"(?m)^ +\d+ +[\d.]+% +(0\.\d+)", command("solve", "example:stackelberg")[1])
    ]
    typed = result.plan.assign(probability=[printed[option - 1] for option in result.plan["option"]])
    assert adalloc.evaluate(problem, typed).value == pytest.approx(result.value)
    rounded = adalloc.evaluate(problem, result.plan.round(4))
    assert rounded.value < 0.99 * result.value and "use all their digits" in rounded.notes[-1] and not result.notes


@pytest.mark.parametrize(
    "case",
    [Case([("a", "x", 0.5, 0.5), ("b", "y", 0, 1)], 1, 1, {"x": 1, "y": 1e7}), Case([("a", "x", 1e-8, 0.5)], 1, 1)],
)
def test_recapture_that_cannot_happen_does_not_widen_ties(case):
    assert adalloc.solve(case.problem()).value == pytest.approx(case.edges[0][2] / 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("method", ["auto", "exact", "multiple-lp"])
@pytest.mark.parametrize("weight", [1e-6, 1, 1e9])
def test_an_optimum_of_0_is_proved(method, weight):
    """The follower can buy both channels, and then takes back every customer."""
    edges = [("a", "x", 0.4, 1), ("b", "x", 0.6, 1), ("b", "y", 0.1, 1)]
    result = adalloc.solve(Case(edges, 1, 2, {"x": weight, "y": weight}).problem(), method)
    assert (result.value, result.bound, result.gap, result.status) == (0, 0, 0, "optimal")
