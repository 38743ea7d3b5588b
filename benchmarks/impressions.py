"""Benchmarks of impressions, of several exposures, and of reach outside the panel."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import adalloc
from harness import DATA, PROBLEMS, in_fresh_process, main, race, timed


def _largest_of_msweb(count: int) -> dict[str, pd.DataFrame]:
    edges = pd.read_csv(DATA / "msweb-chances.csv.gz").rename(columns={"low": "probability"})
    channels = pd.read_csv(DATA / "msweb-channels.csv")
    largest = edges["channel"].value_counts().index[:count]
    return {"edges": edges[edges["channel"].isin(largest)], "channels": channels[channels["channel"].isin(largest)]}


def gaps() -> None:
    """`auto` in its own ten seconds."""
    msweb = PROBLEMS / "msweb-3plus.toml"
    journey = PROBLEMS / "journey-3plus.toml"
    problems = {
        "journey, 3+": adalloc.load(journey),
        "journey, 3+, single impressions": adalloc.load(journey, impressions_per_unit=1),
        "journey, 6+, half the budget": adalloc.load(journey, min_exposures=6, budget=12_500),
        "foursquare, 1+": adalloc.load(PROBLEMS / "foursquare.toml"),
        "foursquare, 3+": adalloc.load(PROBLEMS / "foursquare.toml", min_exposures=3),
        "msweb, 3+": adalloc.load(msweb),
        "msweb, 3+, 30 largest": adalloc.load(msweb, **_largest_of_msweb(30)),
    }
    for name, problem in problems.items():
        adalloc.solve(problem, time_limit=0.3)
        result = adalloc.solve(problem)
        print(f"{name}: {result.value:,.1f}, gap {result.gap:.2%}, {result.seconds:.1f} s", flush=True)


def held_out() -> None:
    """`validate` on the first period of Foursquare, beside what the plan reaches in the second."""
    first = adalloc.load(PROBLEMS / "foursquare.toml")
    result = adalloc.solve(first, "greedy")
    print(f"the plan, on its own panel: {result.details['share']:.1%}")
    for folds in (2, 5):
        means = adalloc.validate(first, folds).drop(columns="fold").mean()
        print(f"{folds} folds:", ", ".join(f"{name} {share:.1%}" for name, share in means.items()))
    # The same people and impressions. Those bought at a venue that nobody visits now, or beyond its visits, are lost.
    log = pd.read_csv(DATA / "foursquare-second.csv.gz", dtype=str)
    panel = pd.DataFrame({"customer": first.customers, "weight": 1})
    keys = {"customers": panel, "population": 10**6, "impressions_per_unit": 1000}
    second = adalloc.ReachProblem(log[log["customer"].isin(first.customers)], **keys)
    most = pd.Series(second.rules.capacity, second.channels).reindex(result.plan["channel"], fill_value=0)
    plan = result.plan.assign(units=np.minimum(result.plan["units"], most.to_numpy())).query("units > 0")
    share = adalloc.evaluate(second, plan).details["share"]
    print(f"second period: {share:.1%}, with {plan['units'].sum() / result.plan['units'].sum():.1%} of the impressions")


def write_log(path: Path, rows: int) -> None:
    """200 channels of unequal size, and a person for ten rows. People differ in how much they visit, and where."""
    random = np.random.default_rng(0)
    activity = random.gamma(1, 1, rows // 10)
    person = random.choice(len(activity), rows, p=activity / activity.sum())
    size = 1 / np.arange(1, 201) ** 0.7
    anywhere = random.choice(200, rows, p=size / size.sum())
    favourite = random.choice(200, (len(activity), 3), p=size / size.sum())[person, random.integers(3, size=rows)]
    channel = np.where(random.random(rows) < 0.5, favourite, anywhere)
    pd.DataFrame({"channel": channel, "customer": person, "time": np.arange(rows)}).to_csv(path, index=False)


def _plan(path: Path, rows: int, method: str) -> float:
    rates = pd.DataFrame({"channel": range(200), "cpm": np.random.default_rng(0).uniform(3, 20, 200).round(1)})
    keys = {"impressions_per_unit": 1000, "max_share": 0.5, "min_exposures": 3, "budget": rows / 500}
    return adalloc.solve(adalloc.ReachProblem(path, channels=rates, **keys), method).gap


def scale() -> None:
    """From a CSV log to a plan for three exposures and its bound."""
    with tempfile.TemporaryDirectory() as folder:
        logs = {rows: Path(folder, f"{rows}.csv") for rows in (10**6, 10**7)}
        for rows, path in logs.items():
            write_log(path, rows)
        for method in ("greedy", "auto"):
            jobs = [lambda rows=rows, method=method: _plan(logs[rows], rows, method) for rows in logs]
            timed(jobs[0])
            (small, small_gap), (large, large_gap) = race(*jobs, rounds=3 if method == "greedy" else 1)
            memory = in_fresh_process(_plan, logs[10**7], 10**7, method)[1]
            print(f"{method}: {small:.2f} s and {large:.2f} s, {large / small:.1f}x; {memory:.2f} GB;", end=" ")
            print(f"gaps {small_gap:.1%} and {large_gap:.1%}", flush=True)


if __name__ == "__main__":
    main(gaps, held_out, scale)
