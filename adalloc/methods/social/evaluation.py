"""Check a social plan, and estimate its revenue from fresh cascades."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from adalloc.algorithms.runtime.random_streams import EVALUATION
from adalloc.algorithms.social.campaign import Seed
from adalloc.algorithms.social.sampling.simulation import Simulation
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.errors import InfeasibleError, Note, breach, figure
from adalloc.instances.social import SocialProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation
from adalloc.methods.rule_checks import check_totals, whole_rows
from adalloc.methods.run import Run


def plan_frame(problem: SocialProblem, seeds: Sequence[Seed]) -> pd.DataFrame:
    advertiser, user = np.array(sorted(seeds), dtype=np.int64).reshape(-1, 2).T
    return pd.DataFrame({"advertiser": problem.advertisers[advertiser], "user": problem.users[user]})


def read_seeds(problem: SocialProblem, plan: TableSource, notes: list[Note], checks_rules: bool = True) -> list[Seed]:
    is_alone = len(problem.advertisers) == 1
    schema = Schema("plan", ("user",), ("advertiser",)) if is_alone else Schema("plan", ("advertiser", "user"))
    table = read_plan(plan, schema, notes)
    advertiser = np.maximum(table.lookup("advertiser", problem.advertisers), 0)
    user = table.lookup("user", problem.users)
    table.refuse_repeats("user", advertiser * len(problem.users) + user)
    seeds = sorted(zip(advertiser.tolist(), user.tolist(), strict=True))
    if checks_rules:
        _check_limits(problem, advertiser, user)
    if checks_rules and problem.constraints is not None:
        check_totals(problem.constraints.by_user, problem.constraints.totals(seeds))
    return seeds


def _check_limits(problem: SocialProblem, advertiser: Ints, user: Ints) -> None:
    limits = problem.limits
    if limits.cost is not None and (spend := math.fsum(limits.cost[user])) > limits.budget * (1 + 1e-9):
        raise InfeasibleError(
            f"The seeds cost {figure(spend)}, above the seed_budget {figure(limits.budget)}.",
            code="above_seed_budget",
            spend=spend,
            limit=limits.budget,
        )
    if len(user) > limits.total and limits.total == problem.total_seeds:
        raise breach(
            f"has {len(user)} seeds, above the total_seeds of {limits.total}.",
            "above_total_seeds",
            seeds=len(user),
            limit=limits.total,
        )
    for codes, most, names, what in (
        (user, limits.per_user, problem.users, "ads, above their max_ads"),
        (advertiser, limits.per_advertiser, problem.advertisers, "seeds, above the limit"),
    ):
        counts = np.bincount(codes, minlength=len(most))
        if (over := first_true(counts > most)) is not None:
            raise breach(
                f'gives "{names[over]}" {counts[over]} {what} of {most[over]}.',
                "above_own_limit",
                name=names[over],
                count=counts[over],
                limit=most[over],
            )
    if len(user) > limits.total:
        raise breach(
            f"has {len(user)} seeds, where the limits allow {limits.total}.",
            "too_many_seeds",
            seeds=len(user),
            limit=limits.total,
        )


def evaluate(problem: SocialProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The revenue on cascades that played no part in choosing the plan, with its standard error."""
    notes: list[Note] = []
    seeds = read_seeds(problem, plan, notes, checks_rules)
    own = [np.array([user for k, user in seeds if k == j], dtype=np.int64) for j in range(len(problem.advertisers))]
    clock = run.clock.with_grace(0.3)
    simulation = Simulation(problem, own, (run.random_seed, EVALUATION), run.threads, clock)
    estimate = simulation.run()
    if estimate.count_for(simulation.wanted_share) > estimate.count:
        cause = "for lack of time" if clock.expired else 'the most that this "accuracy" allows'
        notes.append(
            Note(
                f"Only {estimate.count:,} cascades were simulated, {cause}, so the standard error is wider than usual.",
                "few_cascades",
                count=estimate.count,
            )
        )
    rows = [
        {
            "advertiser": name,
            "seeds": len(own[j]),
            "exposure": estimate.trials[j].exposure,
            "revenue": estimate.trials[j].revenue(),
            "standard_error": float(estimate.errors[j]),
            "budget": problem.tariffs[j].budget if math.isfinite(problem.tariffs[j].budget) else None,
        }
        for j, name in enumerate(problem.advertisers)
    ]
    error = estimate.error
    details = {
        "standard_error": error,
        "confidence": problem.confidence,
        "samples": estimate.count,
        "simulations": estimate.count,
        "advertisers": rows,
    }
    if problem.seed_cost is not None:
        details["spend"] = math.fsum(problem.seed_cost[user] for _, user in seeds)
    if problem.constraints is not None:
        details["constraints"] = whole_rows(problem.constraints.by_user, problem.constraints.totals(seeds).value)
    return Evaluation(estimate.revenue, plan_frame(problem, seeds), details, notes=tuple(notes), standard_error=error)
