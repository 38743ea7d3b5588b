"""A wide gap comes with advice, and following it narrows the gap."""

from dataclasses import replace

import pytest

import adalloc
from adalloc.instances.generators import bipartite_edges
from adalloc.reporting.social.advice import advise


def advice_of(result):
    return " ".join(note for note in result.notes if note.code == "gap_advice")


def test_a_narrow_gap_needs_no_advice():
    assert not advice_of(adalloc.solve(adalloc.example("reach")))


def test_a_heuristic_points_to_a_proof():
    problem = adalloc.example("stackelberg")
    quick = adalloc.solve(problem, "greedy")
    assert '"exact"' in advice_of(quick) and "time_limit" not in advice_of(quick)
    assert adalloc.solve(problem, "exact").gap < quick.gap


def test_a_search_that_was_cut_short_asks_for_time():
    problem = adalloc.ReachProblem(bipartite_edges(200, 2000, 20_000), budget=15, min_exposures=3)
    assert "time_limit" in advice_of(adalloc.solve(problem, time_limit=0.2))


@pytest.mark.long
@pytest.mark.parametrize(
    ("key", "rough", "finer"), [("accuracy", 0.3, 0.03), ("samples", 300, 30_000), ("memory_limit", 1e-4, 1e-2)]
)
def test_a_wide_sampling_margin_names_its_key(key, rough, finer):
    before, after = (adalloc.solve(adalloc.example("social", **{key: value})) for value in (rough, finer))
    assert f'"{key}"' in advice_of(before) and after.gap < before.gap


@pytest.mark.parametrize(
    ("memory_limit", "time_limit", "code", "lacking"),
    [(1, 0, "no_time_for_worlds", "time_limit"), (1e-4, None, "no_memory_for_worlds", "memory_limit")],
)
def test_worlds_that_were_not_drawn_ask_for_what_ran_out(memory_limit, time_limit, code, lacking):
    ring = [(user, (user + 1) % 300) for user in range(300)]
    keys = {"probability": 0.5, "total_seeds": 2, "billing": "per-campaign", "memory_limit": memory_limit}
    advertisers = [{"advertiser": "A", "price": 1, "budget": 3}]
    problem = adalloc.SocialProblem(ring, advertisers=advertisers, **keys)
    result = adalloc.solve(problem, time_limit=time_limit)
    notes = tuple(note for note in result.notes if note.code == code)
    all_margin = replace(result, notes=notes, details={"sample_bound": result.value}, bound=2 * result.value)
    assert notes and f'"{lacking}"' in advise(problem, all_margin)
