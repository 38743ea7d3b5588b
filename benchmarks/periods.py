"""Benchmarks of plans with periods."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import adalloc
from harness import PROBLEMS, in_fresh_process, main, timed
from impressions import write_log
from terms import rate_card

WEEKS = PROBLEMS / "journey-weeks.toml"
YEAR = {"first_day": None, "periods": None, "budget": 260_000}


def _terms(has_caps: bool) -> dict[str, Any]:
    """Fees of up to 500, minimum buys of up to 1,000, and two tiers."""
    rates = pd.read_csv(PROBLEMS.parent / "data/journey-year-rates.csv")
    card = rates.join(rate_card(len(rates), 100)[["setup", "least", "cap"]])
    keys = {"channels": card, "fee": "setup", "min_buy": "least", "discounts": [(2500, 0.05), (5000, 0.12)]}
    return keys | {"frequency_cap": "cap"} if has_caps else keys | {"channels": card.drop(columns="cap")}


def briefs() -> dict[str, dict[str, Any]]:
    early = {"constraints": [{"sum": "spend", "periods": [1, 2], "min": "50%"}]}
    return {
        "8 weeks": {},
        "a floor on every week": {"constraints": [{"sum": "reach", "each": "period", "min": "28.7%"}]},
        "half of the money in two weeks": early,
        "at most 5 channels": {"constraints": [{"sum": "channels", "max": 5}]},
        "buying terms": _terms(has_caps=False),
        "buying terms and caps": _terms(has_caps=True),
        "buying terms and a floor": _terms(has_caps=False)
        | {"constraints": [{"sum": "reach", "each": "period", "min": "27%"}]},
        "buying terms and half in two weeks": _terms(has_caps=False) | early,
        "3+": {"min_exposures": 3},
        "52 weeks": YEAR,
    }


def gaps() -> None:
    """`auto` in its own ten seconds, on Journey's year."""
    for name, keys in briefs().items():
        for over in ("campaign", "period"):
            problem = adalloc.load(WEEKS, reach_over=over, **keys)
            adalloc.solve(problem, time_limit=0.3)
            result = adalloc.solve(problem)
            print(f"{name}, {over}: {result.value:,.0f}, gap {result.gap:.2%}, {result.seconds:.1f} s", flush=True)


def later() -> None:
    """What the plan for eight weeks reaches in each later eight."""
    for over in ("campaign", "period"):
        table = adalloc.validate(adalloc.load(WEEKS, reach_over=over), hold_out="periods")
        losses = ", ".join(f"{loss:.1%}" for loss in 1 - table["held_out"] / table["in_sample"])
        own = [
            adalloc.solve(adalloc.load(WEEKS, reach_over=over, first_day=day), "greedy") for day in table["first_day"]
        ]
        regrets = 1 - table["held_out"] / [result.details["share"] for result in own]
        print(
            f"{over}: {table['in_sample'][0]:.1%}; loses {losses}; against their own plans",
            *map("{:.1%}".format, regrets),
        )


def _plan(path: Path, rows: int, over: str, method: str) -> tuple[float, float]:
    adalloc.solve(adalloc.example("weeks", reach_over=over), time_limit=0.3)
    keys = {"impressions_per_unit": 100, "max_share": 0.5, "budget": rows / 500, "period": "week", "reach_over": over}
    card = rate_card(200, 0)[["channel", "cpm"]]
    return timed(lambda: adalloc.solve(adalloc.ReachProblem(path, channels=card, **keys), method).gap)


def write_dated_log(path: Path, rows: int) -> None:
    """Over 13 weeks, with times to the second."""
    write_log(path, rows)
    seconds = np.random.default_rng(1).integers(0, 91 * 86_400, rows)
    times = (np.datetime64("2026-01-05T00:00:00") + seconds).astype(str)
    pd.read_csv(path).assign(time=times).to_csv(path, index=False)


def scale() -> None:
    """From a CSV log with 200 channels and 13 weeks to a plan and its bound."""
    with tempfile.TemporaryDirectory() as folder:
        logs = {rows: Path(folder, f"{rows}.csv") for rows in (10**6, 10**7)}
        for rows, path in logs.items():
            write_dated_log(path, rows)
        for method in ("greedy", "auto"):
            for over in ("campaign", "period"):
                runs = (in_fresh_process(_plan, path, rows, over, method) for rows, path in logs.items())
                ((small, _), _), ((large, gap), memory) = runs
                print(f"{method}, {over}: {small:.1f} s and {large:.1f} s, {large / small:.1f}x;", end=" ")
                print(f"{memory:.2f} GB; gap {gap:.2%}", flush=True)


if __name__ == "__main__":
    main(gaps, later, scale)
