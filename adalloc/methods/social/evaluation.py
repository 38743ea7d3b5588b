"""Check a social plan, and estimate its revenue from fresh forward cascades."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.social.cascades import Diffusion, Stream
from adalloc.algorithms.social.ledgers import ThresholdModel
from adalloc.algorithms.social.selection import Seed
from adalloc.algorithms.workers import Workers
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.errors import InfeasibleError
from adalloc.instances.network import Tariff
from adalloc.instances.social import SocialProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation, Run
from adalloc.methods.social.drawing import EVALUATION

_FIRST_RUNS, _MOST_RUNS = 16, 2_000_000
_MOST_WORK = 10_000  # exposed users to simulate, times the square of the accuracy
_LEAST_WORK = 200_000  # exposed users to simulate, so that rare large cascades show in a cheap problem's error


def plan_frame(problem: SocialProblem, seeds: Sequence[Seed]) -> pd.DataFrame:
    advertiser, user = np.array(sorted(seeds), dtype=np.int64).reshape(-1, 2).T
    return pd.DataFrame({"advertiser": problem.advertisers[advertiser], "user": problem.users[user]})


def read_seeds(problem: SocialProblem, plan: TableSource, notes: list[str]) -> list[Seed]:
    is_alone = len(problem.advertisers) == 1
    schema = Schema("plan", ("user",), ("advertiser",)) if is_alone else Schema("plan", ("advertiser", "user"))
    table = read_plan(plan, schema, notes)
    advertiser = np.maximum(table.lookup("advertiser", problem.advertisers), 0)
    user = table.lookup("user", problem.users)
    table.refuse_repeats("user", advertiser * len(problem.users) + user)
    limits = problem.limits
    for codes, most, names, what in (
        (user, limits.per_user, problem.users, "ads, above their max_ads"),
        (advertiser, limits.per_advertiser, problem.advertisers, "seeds, above the limit"),
    ):
        counts = np.bincount(codes, minlength=len(most))
        for over in np.flatnonzero(counts > most)[:1]:
            raise InfeasibleError(f'The plan gives "{names[over]}" {counts[over]} {what} of {most[over]}.')
    if len(user) > limits.total:
        raise InfeasibleError(f"The plan has {len(user)} seeds, above the total_seeds of {limits.total}.")
    return sorted(zip(advertiser.tolist(), user.tolist(), strict=True))


def _estimate(tariff: Tariff, sizes: Floats, bills_each: bool, is_random: bool) -> tuple[float, float]:
    """The revenue and its standard error."""
    outcomes = tariff.revenue(sizes) if bills_each else sizes
    # An outcome that is rarer than one in all the runs may not have shown, so agreeing runs are no certainty.
    mean, unseen = outcomes.mean(), is_random * abs(outcomes.mean()) / len(sizes)
    error = max(outcomes.std(ddof=1) / math.sqrt(len(sizes)), unseen)
    if bills_each:
        return float(mean), float(error)
    # A tariff may have a kink, so the error is the larger swing within three errors of the mean.
    low, middle, high = tariff.revenue(np.array([max(mean - 3 * error, 0), mean, mean + 3 * error]))
    return float(middle), float(max(abs(middle - low), abs(high - middle))) / 3


def _simulate(models: list[Any], job: tuple[int, Ints, int, Stream]) -> Ints:
    sizes: Ints = models[job[0]].cascade_sizes(*job[1:])
    return sizes


def _models(problem: SocialProblem) -> list[Any]:
    if any(problem.influences):
        networks = [problem.networks[number] for number in problem.network_of]
        return [ThresholdModel(n, problem.users, f) for n, f in zip(networks, problem.influences, strict=True)]
    forward = [Diffusion(network.reversed, problem.diffusion == "lt") for network in problem.networks]
    return [forward[number] for number in problem.network_of]


def _estimates(problem: SocialProblem, sizes: Floats) -> tuple[list[tuple[float, float]], float, float]:
    """Each advertiser's revenue and error, then the total's."""
    is_random = [any(problem.influences) or not problem.networks[number].is_certain for number in problem.network_of]
    rows = zip(problem.tariffs, sizes, is_random, strict=True)
    each = [_estimate(tariff, row, problem.bills_each_campaign, random) for tariff, row, random in rows]
    return each, sum(revenue for revenue, _ in each), math.hypot(*(error for _, error in each))


def _cascade_sizes(problem: SocialProblem, own: list[Ints], run: Run, notes: list[str]) -> Floats:
    """Advertisers by cascades: enough of them for a standard error of a third of the accuracy."""
    models, count, is_custom = _models(problem), len(own), any(problem.influences)
    workers, slowness = (Workers(), 50) if is_custom else (Workers(run.threads), 1)
    least_work, most_work = _LEAST_WORK / slowness, _MOST_WORK / slowness / problem.accuracy**2
    sizes, runs, wanted, work_per_run = np.zeros((count, 0)), 0, _FIRST_RUNS, 0.0
    grace = run.clock.with_grace(0.3)
    while wanted > runs:
        pieces = max(4, int((wanted - runs) * work_per_run / count / 1e6))
        each, parts = math.ceil((wanted - runs) / pieces), []
        jobs = [
            (j, own[j], each, (run.random_seed, EVALUATION, runs, i, j)) for i in range(pieces) for j in range(count)
        ]
        for part in workers.spread(_simulate, models, jobs):
            parts.append(part)
            if len(parts) % count == 0 and grace.expired:
                break
        sizes = np.hstack([sizes, *np.reshape(parts, (-1, count, each))])
        runs, work_per_run = sizes.shape[1], max(sizes.mean(axis=1).sum(), 1)
        _, value, error = _estimates(problem, sizes)
        run.clock.report(f"simulating the plan: {runs:,} cascades", value)
        needed = runs * (error / (problem.accuracy / 3 * abs(value))) ** 2 if value else 0
        # An error at its floor falls with the runs, not their root, so first go only as far as the floor asks.
        step = min(1.1 * needed, 3 / problem.accuracy + 1 if runs <= 3 / problem.accuracy else math.inf)
        wanted = int(max(step if needed > runs else 0, least_work / work_per_run, 4 * _FIRST_RUNS))
        wanted = min(wanted, int(most_work / work_per_run), _MOST_RUNS)
        if grace.expired:
            break
    if needed > runs:
        notes.append(
            f"Only {runs:,} cascades were simulated, for lack of time, so the standard error is wider than usual."
        )
    return sizes


def evaluate(problem: SocialProblem, plan: TableSource, run: Run) -> Evaluation:
    notes: list[str] = []
    seeds = read_seeds(problem, plan, notes)
    own = [np.array([user for k, user in seeds if k == j], dtype=np.int64) for j in range(len(problem.advertisers))]
    sizes = _cascade_sizes(problem, own, run, notes)
    (estimates, value, error), runs = _estimates(problem, sizes), sizes.shape[1]
    rows = [
        {"advertiser": name, "seeds": len(own[j]), "exposure": float(sizes[j].mean())}
        | {"revenue": estimates[j][0], "standard_error": estimates[j][1]}
        | {"budget": problem.tariffs[j].budget if math.isfinite(problem.tariffs[j].budget) else None}
        for j, name in enumerate(problem.advertisers)
    ]
    details: dict[str, Any] = {"standard_error": error, "confidence": problem.confidence, "samples": runs}
    details |= {"simulations": runs, "advertisers": rows}
    return Evaluation(value, plan_frame(problem, seeds), details, notes=tuple(notes), standard_error=error)
