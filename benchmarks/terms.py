"""Benchmarks of buying terms, frequency caps and a target audience."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import adalloc
from harness import PROBLEMS, in_fresh_process, main, timed
from impressions import write_log


def skewed_log(channels: int, seed: int = 0, people: int = 5000) -> pd.DataFrame:
    """A few people make most of the visits: their activity follows a Pareto law."""
    random = np.random.default_rng(seed)
    activity = np.minimum(random.pareto(1.2, people) + 1, 2000)
    size = 1 / np.arange(1, channels + 1) ** 0.7
    taste = random.gamma(0.3, 1 / 0.3, (channels, people))
    visits = random.poisson(8 * np.outer(size / size.sum(), activity) * taste)
    channel, customer = np.nonzero(visits)
    return pd.DataFrame({"channel": channel, "customer": customer, "visits": visits[channel, customer]})


def rate_card(channels: int, scale: float, seed: int = 0) -> pd.DataFrame:
    """The fees and minimum buys are multiples of `scale`."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "channel": range(channels),
            "cpm": random.uniform(3, 20, channels).round(1),
            "setup": random.choice([0, 1, 2.5, 5], channels) * scale,
            "least": random.choice([0, 5, 10], channels) * scale,
            "cap": random.choice([2, 3, 5], channels),
            "aimed": random.choice(["yes", "no"], channels),
        }
    )


def skewed_problem(channels: int, has_terms: bool, seed: int = 0, **keys: object) -> adalloc.ReachProblem:
    card = rate_card(channels, 100, seed)
    keys = {"population": 10**6, "impressions_per_unit": 1000, "max_share": 0.5, "budget": 15_000} | keys
    if has_terms:
        keys |= {"fee": "setup", "min_buy": "least", "frequency_cap": "cap"}
    card = card.drop(columns="aimed") if has_terms else card[["channel", "cpm"]]
    return adalloc.ReachProblem(skewed_log(channels, seed), channels=card, **keys)


def gaps() -> None:
    """`auto` in its own ten seconds."""
    problems = {
        f"{name}, {exposures}+": [adalloc.load(PROBLEMS / f"{name}.toml", min_exposures=exposures)]
        for name in ("journey-terms", "journey-caps", "journey-young")
        for exposures in (1, 3)
    }
    problems["40 channels with terms, 1+"] = [skewed_problem(40, True, seed) for seed in range(3)]
    problems["700 channels, 1+"] = [skewed_problem(700, False, seed) for seed in range(3)]
    problems["30 channels, 3+"] = [skewed_problem(30, False, seed, min_exposures=3) for seed in range(3)]
    for name, family in problems.items():
        adalloc.solve(family[0], time_limit=0.3)
        for result in map(adalloc.solve, family):
            print(f"{name}: {result.value:,.2f}, gap {result.gap:.2%}, {result.seconds:.1f} s", flush=True)


def _plan(folder: Path, method: str, exposures: int, has_terms: bool) -> float:
    card = rate_card(200, 20)
    keys = {"impressions_per_unit": 1000, "max_share": 0.5, "min_exposures": exposures, "budget": 20_000}
    if has_terms:
        keys |= {"fee": "setup", "min_buy": "least", "frequency_cap": "cap", "targeted": "aimed"}
        keys |= {"target_audience": ["a", "b"], "discounts": [(200, 0.1), (500, 0.2)], "max_spend": "20%"}
    card = card if has_terms else card[["channel", "cpm"]]
    problem = adalloc.ReachProblem(folder / "log.csv", channels=card, customers=folder / "people.csv", **keys)
    return adalloc.solve(problem, method).gap


def _timed_plan(folder: Path, method: str, exposures: int, has_terms: bool) -> tuple[float, float]:
    """A small problem loads the kernels first."""
    adalloc.solve(skewed_problem(10, has_terms, min_exposures=exposures), time_limit=0.3)
    return timed(lambda: _plan(folder, method, exposures, has_terms))


def scale() -> None:
    """From a CSV log of ten million rows to a plan and its bound, with every term and with none."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_log(folder / "log.csv", 10**7)
        people = pd.DataFrame({"customer": range(10**6), "segment": np.resize(["a", "b", "c"], 10**6)})
        people.to_csv(folder / "people.csv", index=False)
        for method, exposures in (("greedy", 1), ("greedy", 3), ("auto", 1), ("auto", 3)):
            runs = (in_fresh_process(_timed_plan, folder, method, exposures, has_terms) for has_terms in (False, True))
            ((plain, plain_gap), less), ((full, full_gap), more) = runs
            print(f"{method}, {exposures}+: {plain:.1f} s and {full:.1f} s, {full / plain:.1f}x;", end=" ")
            print(
                f"{less:.2f} GB and {more:.2f} GB, {more / less:.2f}x; gaps {plain_gap:.1%}, {full_gap:.1%}", flush=True
            )


if __name__ == "__main__":
    main(gaps, scale)
