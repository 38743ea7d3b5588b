"""Check everyone's plans, and bound what each could gain by changing theirs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.exact.stages import Route
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.market.utilities import Market
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import Note
from adalloc.instances.market import MarketProblem
from adalloc.instances.parts.purchase_checks import check_purchase, loosened
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Answer, Evaluation, Stability
from adalloc.methods.coverage_search import prover
from adalloc.methods.run import WIDEST_PROOF, Run

PLAN = Schema("plan", ("advertiser", "channel"), ("units",), unnamed=("units",))
_PROVING_SECONDS = 5.0

_Ceiling = Callable[[int, CoverageInstance, Ints], float]  # on an advertiser's utility, from its view and its plan


@dataclass(frozen=True)
class MarketAnswer(Answer):
    ceilings: dict[int, float] = field(default_factory=dict)  # the advertisers whose best responses are bounded already
    seeks_equilibrium: bool = True


def plan_frame(problem: MarketProblem, plans: Sequence[Ints]) -> pd.DataFrame:
    units = np.array(plans)
    advertiser, channel = np.nonzero(units)
    names = {"advertiser": problem.advertisers[advertiser], "channel": problem.channels[channel]}
    return pd.DataFrame({**names, "units": units[advertiser, channel]})


def read_units(problem: MarketProblem, plan: TableSource, notes: list[Note]) -> Ints:
    """Advertisers by channels. With no plan, nobody buys anything."""
    units = np.zeros((len(problem.advertisers), len(problem.channels)), dtype=np.int64)
    if plan is not None:
        table = read_plan(plan, PLAN, notes)
        advertiser = table.lookup("advertiser", problem.advertisers)
        channel = table.lookup("channel", problem.channels)
        table.refuse_repeats("channel", advertiser * len(problem.channels) + channel)
        units[advertiser, channel] = table.numbers("units", None if "units" in table else 1, whole=True)
    return units


def market_of(problem: MarketProblem, units: Ints, checks_rules: bool = True) -> Market:
    for name, rules, audience, own in zip(problem.advertisers, problem.rules, problem.audiences, units, strict=True):
        kept = rules if checks_rules else loosened(rules, audience)
        check_purchase(kept, own, problem.channels, pd.Index([]), f'The plan of "{name}"')
    return Market(problem.audiences, problem.rules, list(units))


def read_market(problem: MarketProblem, plan: TableSource, notes: list[Note]) -> Market:
    return market_of(problem, read_units(problem, plan, notes))


def bound_steps(problem: MarketProblem) -> int:
    """Passes over the edges for a quick bound."""
    edges = sum(audience.edge_count for audience in problem.audiences)
    return min(max(int(2e7 / (edges + 1)), 5), 100)


def evaluate(problem: MarketProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The social utility of the user's own plans, with a few seconds' search for each advertiser's best response."""
    proving = run.clock.within(_PROVING_SECONDS)

    def ceiling(advertiser: int, view: CoverageInstance, units: Ints) -> float:
        if not view.rules.allows(units):
            return solver_free_bound(view, 0 * units, bound_steps(problem), run.clock)
        clock = proving.share(1 / (len(problem.advertisers) - advertiser))
        return prover(run, Route.AUTO).prove(view, units, clock).bound

    return _evaluation(problem, plan, ceiling, run, checks_rules)


def evaluate_answer(problem: MarketProblem, answer: MarketAnswer, run: Run) -> Evaluation:
    """The same for a method's plans, with the method's own ceilings or else quick ones."""

    def ceiling(advertiser: int, view: CoverageInstance, units: Ints) -> float:
        if advertiser in answer.ceilings:
            return answer.ceilings[advertiser]
        return solver_free_bound(view, units, bound_steps(problem), run.clock)

    evaluation = _evaluation(problem, answer.plan, ceiling, run)
    return evaluation if answer.seeks_equilibrium else replace(evaluation, stability=None)


def _evaluation(
    problem: MarketProblem, plan: TableSource, ceiling_of: _Ceiling, run: Run, checks_rules: bool = True
) -> Evaluation:
    notes: list[Note] = []
    market = market_of(problem, read_units(problem, plan, notes), checks_rules)
    rows = []
    for advertiser, (name, units) in enumerate(zip(problem.advertisers, market.plans, strict=True)):
        run.clock.report(f"bounding the regret of advertiser {advertiser + 1}")
        view, utility = market.view(advertiser)
        ceiling = ceiling_of(advertiser, view, units)
        regret = ceiling - utility
        rows.append(
            {
                "advertiser": name,
                "utility": utility,
                "regret_bound": regret if regret > 1e-12 * ceiling else 0.0,
                "spend": view.rules.spend(units),
                "budget": view.rules.budget,
                "customers": market.customers_of(advertiser),
                "share": utility / (market.social_utility or 1),
            }
        )
    is_within_gap = all(row["regret_bound"] <= max(run.gap, 1e-9) * row["utility"] for row in rows)
    is_stable = is_within_gap and all(row["regret_bound"] <= WIDEST_PROOF * row["utility"] for row in rows)
    details = {"advertisers": rows, "potential": market.potential, "rounds": 0, "converged": is_stable}
    details |= {} if problem.fitted is None else {"fit": [dict(row) for row in problem.fitted.fit]}
    frame = plan_frame(problem, market.plans)
    stability = Stability(is_stable, is_within_gap)
    return Evaluation(market.social_utility, frame, details, notes=tuple(notes), stability=stability)
