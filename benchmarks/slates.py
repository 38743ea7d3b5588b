"""Benchmarks of the slates kind, and a repeat of Tang's section 9."""

import itertools
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest import mock

import highspy
import numpy as np
import pandas as pd

import adalloc
from adalloc.algorithms.slates import robust_mix
from adalloc.algorithms.slates.robust_mix import SlateOracles
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.generators import estimated_slate_keys, slate_keys
from harness import main, race, timed

EVERYTHING = {"varying": ("click", "continuation", "order"), "continuation": (0.5, 0.95)}


def problem(*sizes: Any, **keys: Any) -> adalloc.SlateProblem:
    return adalloc.SlateProblem(**slate_keys(*sizes, **keys))


def overhead() -> None:
    """100 ads in 3 slates of 5. All of the loop that is not HiGHS or an oracle counts as Pyomo's."""
    spent: Counter[str] = Counter()

    def clocked(owner: Any, name: str, account: str) -> Any:
        original: Callable[..., Any] = getattr(owner, name)

        def wrapper(*arguments: Any) -> Any:
            seconds, outcome = timed(lambda: original(*arguments))
            spent[account] += seconds
            return outcome

        return mock.patch.object(owner, name, wrapper)

    adalloc.solve(problem(20, (2, 2), 3), "exact")
    for scenarios in (10, 100):
        spent.clear()
        with (
            clocked(highspy.Highs, "run", "highs"),
            clocked(SlateOracles, "best_options", "oracles"),
            clocked(SlateOracles, "worst_rivals", "oracles"),
            clocked(robust_mix, "double_oracle", "loop"),
        ):
            result = adalloc.solve(problem(100, (5, 5, 5), scenarios), "exact")
        work = spent["highs"] + spent["oracles"]
        print(f"{scenarios}: {result}, {result.seconds:.2f} s; HiGHS {spent['highs']:.2f} s,", end=" ")
        print(f"oracles {spent['oracles']:.2f} s, overhead {(spent['loop'] - work) / work:.2f} of those")


def many_ads() -> None:
    """10,000 ads, one slate of 10, 100 scenarios that differ in their click rates."""
    result = adalloc.solve(problem(10_000, (10,), 100, varying=("click",), continuation=(0.5, 0.95)), "exact")
    print(f"{result}, {result.seconds:.1f} s")


def _enumerating_oracle(scenarios: Scenarios) -> Callable[..., Any]:
    """All layouts of two slates as one matrix product. Each slate's tables are built once, outside the timing."""
    worth, continuation = (
        np.pad(scenarios.worth, ((0, 0), (0, 1))),
        np.pad(scenarios.continuation, ((0, 0), (0, 1)), constant_values=1),
    )
    lists, earned, through, masks = [], [], [], []
    for slots in scenarios.slots:
        ads = range(scenarios.ad_count)
        shown = np.array([(*p, *[-1] * (slots - k)) for k in range(slots + 1) for p in itertools.permutations(ads, k)])
        passing = np.cumprod(continuation[:, shown], axis=2)
        earned.append(worth[:, shown[:, 0]] + (worth[:, shown[:, 1:]] * passing[:, :, :-1]).sum(axis=2))
        through.append(passing[:, :, -1])
        lists.append(shown)
        masks.append(np.where(shown >= 0, 1 << np.maximum(shown, 0), 0).sum(axis=1))
    is_disjoint, is_first = (masks[0][:, None] & masks[1]) == 0, scenarios.order[:, :1] == 0
    left = np.vstack([earned[0], np.where(is_first, through[0], 1)])
    right = np.vstack([np.where(is_first, 1, through[1]), earned[1]])

    def best_options(
        _: object, odds: dict[int, float], tolls: object, value: float
    ) -> tuple[list[tuple[int, ...]], float]:
        shares = np.tile([odds.get(i, 0) for i in range(len(scenarios))], 2)
        values = (left.T * shares) @ right
        values *= is_disjoint
        one, other = np.unravel_index(values.argmax(), values.shape)
        return [tuple(np.append(lists[0][one], lists[1][other]).tolist())], float(values[one, other])

    return best_options


def general() -> None:
    """30 ads, slates of 3 and 2, 10 scenarios with everything varying, against enumeration as the oracle."""
    from adalloc.algorithms.slates.cascade_dp import as_ratios

    adalloc.solve(adalloc.example("slates"), "exact")
    for seed in range(3):
        game = problem(30, (3, 2), 10, random_seed=seed, **EVERYTHING)
        oracle = _enumerating_oracle(as_ratios(game.high))

        def enumerating(game: adalloc.SlateProblem = game, oracle: Any = oracle) -> adalloc.Result:
            with mock.patch.object(SlateOracles, "best_options", oracle):
                return adalloc.solve(game, "exact")

        (ours, result), (theirs, other) = race(lambda g=game: adalloc.solve(g, "exact"), enumerating, rounds=3)
        print(f"{ours:.3f} s against {theirs:.2f} s, {theirs / ours:.0f}x; {result} and {other.value:.8f}")


def _interval_ads(count: int, click_width: float, continuation_width: float, seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    click, continuation = random.uniform(0.1, 0.7, count), random.uniform(0.55, 0.85, count)
    ads = {"ad": range(count), "value": random.uniform(1, 10, count)}
    ads |= {"click_low": (1 - click_width) * click, "click_high": (1 + click_width) * click}
    ads |= {
        "continuation_low": continuation - continuation_width,
        "continuation_high": continuation + continuation_width,
    }
    return pd.DataFrame(ads)


def hard() -> None:
    """auto on 100 ads in 3 slates of 5 with everything varying, and on 30 ads with intervals in 5 slots."""
    intervals = adalloc.SlateProblem(_interval_ads(30, 0.3, 0.1, 0), slates={"top": 5})
    adalloc.solve(intervals, time_limit=1)
    for game in (problem(100, (5, 5, 5), 10, **EVERYTHING), intervals):
        result = adalloc.solve(game)
        print(f"{game}: {result}, {result.seconds:.1f} s, value proved: {result.details['value_proved']}")


def many_intervals() -> None:
    """auto on 200 ads in 8 slots, with intervals on both rates: three widths, and three draws of each."""
    adalloc.solve(adalloc.SlateProblem(_interval_ads(20, 0.15, 0.05, 0), slates={"top": 4}), time_limit=1)
    for (click, continuation), seed in itertools.product([(0.15, 0.05), (0.2, 0.1), (0.3, 0.1)], range(3)):
        result = adalloc.solve(adalloc.SlateProblem(_interval_ads(200, click, continuation, seed), slates={"top": 8}))
        print(
            f"{click}, {continuation}: {result}, {result.seconds:.1f} s, proved: {result.details['value_proved']}",
            flush=True,
        )


def estimates() -> None:
    """auto on 100 ads whose 20 scenarios are estimates with errors, in one slate of 10 and in 3 of 5; three draws."""
    adalloc.solve(problem(100, (5, 5, 5), 10, **EVERYTHING), time_limit=1)
    for slots, seed in itertools.product([(10,), (5, 5, 5)], range(3)):
        result = adalloc.solve(adalloc.SlateProblem(**estimated_slate_keys(100, slots, 20, seed)))
        print(f"{slots}: {result}, {result.seconds:.1f} s")


def section_9() -> None:
    """The optimum of the paper's setting, over 10 draws for each number of scenarios."""
    for scenarios in (2, 5, 8, 9, 10, 15, 20):
        values = [
            adalloc.solve(problem(100, (5, 5, 5), scenarios, random_seed=seed), "exact").value for seed in range(10)
        ]
        print(f"{scenarios}: least {min(values):.3f}, mean {np.mean(values):.3f}", flush=True)


if __name__ == "__main__":
    main(overhead, many_ads, general, hard, many_intervals, estimates, section_9)
