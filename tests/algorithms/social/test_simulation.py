"""A social value's standard error covers the cascades that are too rare to show."""

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.social.sampling.reachability import reachable
from adalloc.formulations.solvers.session import Session
from references import social
from references.seeds import mostly_long

SEED = pd.DataFrame({"user": ["seed"]})


def rare_hub(chance, crowd, **keys):
    """The seed surely exposes itself and 300 friends, and rarely a hub with its crowd."""
    arcs = [("seed", f"friend {i}", 1.0) for i in range(300)] + [("seed", "hub", chance)]
    arcs += [("hub", f"fan {i}", 1.0) for i in range(crowd)]
    return adalloc.SocialProblem(pd.DataFrame(arcs, columns=["source", "target", "probability"]), total_seeds=1, **keys)


@pytest.mark.parametrize("diffusion", ["ic", "lt"])
@pytest.mark.parametrize("chance", [3e-3, 1e-4])
@pytest.mark.parametrize("billing", mostly_long(["expected", "per-campaign"], quick=1))
def test_the_error_covers_a_rare_large_cascade(diffusion, chance, billing):
    advertisers = pd.DataFrame({"advertiser": ["A"], "budget": [15_000]})
    problem = rare_hub(chance, 20_000, diffusion=diffusion, billing=billing, advertisers=advertisers, accuracy=0.03)
    true = 301 + chance * (20_001 if billing == "expected" else 15_000 - 301)
    for random_seed in range(4):
        result = adalloc.evaluate(problem, SEED, random_seed=random_seed)
        assert abs(result.value - true) <= 4 * result.details["standard_error"] < 0.2 * true
        assert "time" not in " ".join(result.notes)


def test_a_cap_on_the_work_is_not_blamed_on_time():
    advertisers = pd.DataFrame({"advertiser": ["A"], "budget": [1e6]})
    problem = rare_hub(1e-6, 100_000, billing="per-campaign", advertisers=advertisers, accuracy=0.2)
    notes = " ".join(adalloc.evaluate(problem, SEED).notes)
    assert '"accuracy" allows' in notes and "time" not in notes


def test_time_is_blamed_when_it_ran_out():
    result = adalloc.solve(adalloc.example("social", accuracy=1e-5), "greedy", time_limit=0)
    assert "for lack of time" in " ".join(result.notes)


@pytest.mark.parametrize("kind", mostly_long(["reach", "market", "stackelberg", "social", "slates"], quick=3))
def test_exact_without_a_limit_never_stops_at_one(kind):
    problem = adalloc.example(kind, samples=300) if kind == "social" else adalloc.example(kind)
    assert adalloc.solve(problem, "exact", gap=0).stop_reason in ("gap", "finished")


@pytest.mark.parametrize("seed", range(10))
def test_reachable_against_its_plain_twin(seed):
    case = social.random_case(seed)
    problem = case.problem()
    network = problem.networks[0].reversed
    for least in (0.05, 0.5, 1.0):
        live = [(source, target) for source, target, chance in case.arcs["A"] if chance >= least]
        count = reachable(network.start, network.neighbour, network.probability, np.array([0, 1]), least).sum()
        assert count == social.exposed(live, problem.users[:2])


@pytest.mark.parametrize("seed", mostly_long(range(12)))
def test_the_lps_bound_holds_at_wrong_duals(monkeypatch, seed):
    """The bound is a Lagrangian, so noise in the prices may loosen it, and never breaks it."""
    case = social.random_case(seed)
    case.penalty = 0
    problem = case.problem(samples=400)
    best = adalloc.solve(problem, "exact", gap=0).details["sample_value"]
    duals, random = Session.duals, np.random.default_rng(seed)
    monkeypatch.setattr(Session, "duals", lambda self, rows: duals(self, rows) * random.uniform(-0.2, 2, len(rows)))
    assert adalloc.solve(problem, "lp-rounding").details["sample_bound"] >= best * (1 - 1e-9)
