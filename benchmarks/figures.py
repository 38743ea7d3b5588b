"""Benchmarks of planning without a panel: hide a real one, plan from its figures, and score on the panel."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import adalloc
from harness import DATA, PROBLEMS, in_fresh_process, main, race, timed

LOGS = {"journey": "journey-visits", "foursquare": "foursquare-first", "msweb": "msweb-visits"}
PEOPLE = 10**6
SETS = 5
PLANS = 6


def logs(name: str, count: int, sets: int = SETS) -> Iterator[tuple[pd.DataFrame, dict[str, Any], np.random.Generator]]:
    """Random sets of channels from among the 60 largest. Everyone in the whole log counts."""
    log = pd.read_csv(DATA / f"{LOGS[name]}.csv.gz", dtype={"channel": str, "customer": str})
    largest = log.drop_duplicates(["channel", "customer"])["channel"].value_counts().index[: max(60, count)]
    keys = {"customers": pd.DataFrame({"customer": log["customer"].unique(), "weight": 1}), "population": PEOPLE}
    for seed in range(sets):
        random = np.random.default_rng(seed)
        yield log[log["channel"].isin(random.choice(largest, count, replace=False))], keys, random


def scores(real: Any, fitted: Any, plans: list[dict[str, int]]) -> dict[str, float]:
    """The mean relative error over the plans, what the fitted panel's best plan loses, and the ranges that fail."""
    found = [[adalloc.evaluate(each, plan, strict=False).details for each in (real, fitted)] for plan in plans]
    row = {}
    for level in (1, 3) if "impressions_per_unit" in fitted._given else (1,):
        reaches = np.array([[each["frequency"][level - 1]["reach"] for each in pair] for pair in found])
        row[f"error at {level}+"] = np.abs(reaches[:, 1] / reaches[:, 0] - 1).mean()
    best, own = (adalloc.solve(each, time_limit=0.5) for each in (real, fitted))
    row["loss"] = 1 - adalloc.evaluate(real, own.plan, strict=False).value / best.value
    ranges = [(true["reach"], made["range"]) for true, made in found]
    row["range"] = np.mean([(ends["high"] - ends["low"]) / true for true, ends in ranges])
    row["outside"] = np.mean([not ends["low"] - 1 <= true <= ends["high"] + 1 for true, ends in ranges])
    return row


def _show(name: str, rows: dict[str, list[dict[str, float]]]) -> None:
    for given, own in rows.items():
        print(f"{name}, {given}:", ", ".join(f"{k} {x:.2%}" for k, x in pd.DataFrame(own).mean().items()), flush=True)


def audiences() -> None:
    """25 channels that are bought in full, with plans of three to ten of them and a budget of five."""
    for name in LOGS:
        rows: dict[str, list[dict[str, float]]] = {"audiences and overlaps": [], "independence": []}
        for log, keys, random in logs(name, 25):
            real = adalloc.ReachProblem(log[["channel", "customer"]].drop_duplicates(), budget=5, **keys)
            tables = adalloc.summarise(real)
            plans = [
                dict.fromkeys(random.choice(real.channels, random.integers(3, 11), False), 1) for _ in range(PLANS)
            ]
            for own, given in zip(rows.values(), (("audiences", "overlaps"), ("audiences",)), strict=True):
                fitted = adalloc.ReachProblem(**{x: tables[x] for x in given}, population=PEOPLE, budget=5)
                own.append(scores(real, fitted, plans))
        _show(name, rows)


def curves() -> None:
    """12 channels with curves at 1+. A plan takes a random share of each; the budget buys a third of all."""
    given = {
        "curves, audiences and overlaps": ("curves", "audiences", "overlaps"),
        "curves and one campaign": ("curves", "campaigns"),
        "independence": ("curves",),
    }
    for name in LOGS:
        rows: dict[str, list[dict[str, float]]] = {each: [] for each in given}
        for log, keys, random in logs(name, 12):
            keys = keys | {"impressions_per_unit": 1000, "max_share": 0.5}
            rates = pd.DataFrame({"channel": log["channel"].unique(), "cpm": random.uniform(3, 20, 12)})
            whole = adalloc.ReachProblem(log, channels=rates, **keys)
            shared = {"channels": rates, "budget": whole.rules.spend(whole.inventory) / 3}
            real = adalloc.ReachProblem(log, **keys, **shared)
            tables = adalloc.summarise(real)
            tables["curves"] = tables["curves"][["channel", "impressions", "reach"]]
            shares = random.random((PLANS + 1, 12))
            past, *plans = (
                dict(zip(real.channels, (x * real.inventory).astype(int).tolist(), strict=True)) for x in shares
            )
            reach = adalloc.evaluate(real, past, strict=False).value
            tables["campaigns"] = pd.DataFrame(
                {"campaign": 1, "channel": list(past), "units": past.values(), "reach": reach}
            )
            for each, names in given.items():
                fitted = adalloc.ReachProblem(
                    **{x: tables[x] for x in names}, population=PEOPLE, impressions_per_unit=1000, **shared
                )
                rows[each].append(scores(real, fitted, plans))
        _show(name, rows)


def _fit(tables: dict[str, pd.DataFrame]) -> tuple[float, float]:
    """The seconds, and the largest error of an overlap as a share of the population."""
    seconds, problem = timed(lambda: adalloc.ReachProblem(**tables, population=PEOPLE, impressions_per_unit=1000))
    fit = pd.DataFrame(adalloc.evaluate(problem, {}).details["fit"])
    return seconds, (fit["fitted"] - fit["given"]).abs().max() / PEOPLE


def speed() -> None:
    """Reading and fitting 30 channels, against solving their real log at 3+. Then 200 channels."""
    real = adalloc.load(PROBLEMS / "journey-3plus.toml")
    jobs = lambda: adalloc.load(PROBLEMS / "journey-summary.toml"), lambda: adalloc.solve(real)
    (fitting, _), (solving, _) = race(*jobs, rounds=9)
    print(f"30 channels: {fitting:.2f} s against {solving:.2f} s, {fitting / solving:.2f}", flush=True)
    for name in ("foursquare", "msweb"):
        [(log, keys, _)] = logs(name, 200, sets=1)
        tables = adalloc.summarise(adalloc.ReachProblem(log, impressions_per_unit=100, **keys))
        (seconds, error), memory = in_fresh_process(_fit, tables)
        print(
            f"200 of {name}: {seconds:.1f} s, {memory:.2f} GB; largest error {error:.2%} of the population", flush=True
        )


if __name__ == "__main__":
    main(audiences, curves, speed)
