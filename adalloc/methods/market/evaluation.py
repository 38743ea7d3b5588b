"""Check everyone's plans, and bound what each could gain by changing theirs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.market.utilities import Market
from adalloc.instances.arrays import Ints
from adalloc.instances.market import MarketProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import WIDEST_PROOF, Evaluation, Run, Stability
from adalloc.methods.reach.evaluation import check_purchase
from adalloc.methods.reach.proving import settle

PLAN = Schema("plan", ("advertiser", "channel"), ("units",), unnamed=("units",))
_PROVING_SECONDS = 5.0


@dataclass(frozen=True)
class Evidence:
    ceilings: dict[int, float] = field(default_factory=dict)  # on an advertiser's utility, given the others' plans
    seeks_equilibrium: bool = True


def plan_frame(problem: MarketProblem, plans: Sequence[Ints]) -> pd.DataFrame:
    units = np.array(plans)
    advertiser, channel = np.nonzero(units)
    names = {"advertiser": problem.advertisers[advertiser], "channel": problem.channels[channel]}
    return pd.DataFrame({**names, "units": units[advertiser, channel]})


def read_market(problem: MarketProblem, plan: TableSource, notes: list[str]) -> Market:
    """With no plan, nobody buys anything."""
    units = np.zeros((len(problem.advertisers), len(problem.channels)), dtype=np.int64)
    if plan is not None:
        table = read_plan(plan, PLAN, notes)
        advertiser, channel = table.lookup("advertiser", problem.advertisers), table.lookup("channel", problem.channels)
        table.refuse_repeats("channel", advertiser * len(problem.channels) + channel)
        units[advertiser, channel] = table.numbers("units", None if "units" in table else 1, whole=True)
    for name, rules, own in zip(problem.advertisers, problem.rules, units, strict=True):
        check_purchase(rules, own, problem.channels, pd.Index([]), f'The plan of "{name}"')
    return Market(problem.audiences, problem.rules, list(units))


def bound_steps(problem: MarketProblem) -> int:
    """Passes over the edges for a quick bound."""
    edges = sum(audience.edge_count for audience in problem.audiences)
    return min(max(int(2e7 / (edges + 1)), 5), 100)


def evaluate(problem: MarketProblem, plan: TableSource, run: Run, evidence: Evidence | None = None) -> Evaluation:
    notes: list[str] = []
    market, rows = read_market(problem, plan, notes), []
    proving = run.clock.within(_PROVING_SECONDS)
    for advertiser, (name, units) in enumerate(zip(problem.advertisers, market.plans, strict=True)):
        run.clock.report(f"bounding the regret of advertiser {advertiser + 1}")
        instance, utility = market.view(advertiser)
        if evidence is None:
            ceiling = settle(instance, units, run.under(proving.share(1 / (len(market.plans) - advertiser))))[0].bound
        elif advertiser in evidence.ceilings:
            ceiling = evidence.ceilings[advertiser]
        else:
            ceiling = solver_free_bound(instance, units, bound_steps(problem), run.clock)
        regret = ceiling - utility
        rows.append(
            {"advertiser": name, "utility": utility, "regret_bound": regret if regret > 1e-12 * ceiling else 0.0}
            | {"spend": instance.rules.spend(units), "budget": instance.rules.budget}
            | {"customers": market.customers_of(advertiser)}
            | {"share": utility / (market.social_utility or 1)}
        )
    is_within_gap = all(row["regret_bound"] <= max(run.gap, 1e-9) * row["utility"] for row in rows)
    is_stable = is_within_gap and all(row["regret_bound"] <= WIDEST_PROOF * row["utility"] for row in rows)
    details = {"advertisers": rows, "potential": market.potential, "rounds": 0, "converged": is_stable}
    stability = Stability(is_stable, is_within_gap) if evidence is None or evidence.seeks_equilibrium else None
    frame = plan_frame(problem, market.plans)
    return Evaluation(market.social_utility, frame, details, notes=tuple(notes), stability=stability)
