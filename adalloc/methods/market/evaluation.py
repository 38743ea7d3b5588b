"""Check everyone's plans, and bound what each could gain by changing theirs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.constraints.binding import binding_rows
from adalloc.algorithms.coverage.exact.stages import Route
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.market.social_optimum import planner_instance
from adalloc.algorithms.market.utilities import Market, alone
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.slots import Slots
from adalloc.instances.errors import AdallocError, Note
from adalloc.instances.market import MarketProblem
from adalloc.instances.parts.plan_units import plan_table, units_by_row
from adalloc.instances.parts.purchase_checks import check_purchase, loosened
from adalloc.instances.tables import Schema, TableSource
from adalloc.methods.contract import Answer, Evaluation, Stability
from adalloc.methods.coverage_search import first_plan, prover
from adalloc.methods.rule_checks import Row, check_totals, constraint_rows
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
        table = plan_table(plan, PLAN, notes, ("units", "impressions", "spend"))
        advertiser = table.lookup("advertiser", problem.advertisers)
        channel = table.lookup("channel", problem.channels)
        table.refuse_repeats("channel", advertiser * len(problem.channels) + channel)
        per_unit = None if problem.impressions is None else problem.impressions.per_unit
        price = np.array([rules.cost for rules in problem.rules])[advertiser, channel]
        units[advertiser, channel] = units_by_row(table, price, per_unit)
    return units


def purchases(problem: MarketProblem) -> pd.DataFrame:
    for_sale = [np.sign(rules.capacity) for rules in problem.rules]
    prices = np.concatenate([rules.cost[rules.capacity > 0] for rules in problem.rules])
    return plan_frame(problem, for_sale).drop(columns="units").assign(price=prices)


def advertisers_of(problem: MarketProblem) -> list[CoverageInstance]:
    return list(map(alone, problem.audiences, problem.rules, problem.constraints))


def planner_of(problem: MarketProblem) -> CoverageInstance:
    return planner_instance(advertisers_of(problem), list(problem.advertisers))


def check_plan(
    problem: MarketProblem, advertiser: int, own: CoverageInstance, units: Ints, checks_rules: bool = True
) -> None:
    subject = f'The plan of "{problem.advertisers[advertiser]}"'
    rules = problem.rules[advertiser]
    check_purchase(
        rules if checks_rules else loosened(rules, own.audience), units, problem.channels, pd.Index([]), subject
    )
    if checks_rules and own.constraints is not None:
        check_totals(own.constraints, own.totals(units), subject)


def market_of(problem: MarketProblem, units: Ints, checks_rules: bool = True) -> Market:
    advertisers = advertisers_of(problem)
    for advertiser, own in enumerate(advertisers):
        check_plan(problem, advertiser, own, units[advertiser], checks_rules)
    return Market(advertisers, list(units))


def first_market(problem: MarketProblem, run: Run) -> Market:
    """At the run's start, or with nothing bought. Whoever would then break a constraint gets a plan that does not."""
    advertisers = advertisers_of(problem)
    plans = list(read_units(problem, run.start, []))
    for advertiser, own in enumerate(advertisers):
        if not own.keeps_constraints(plans[advertiser]):
            name = problem.advertisers[advertiser]
            try:
                plans[advertiser] = first_plan(replace(own, slots=Slots(problem.channels)), None, run)
            except AdallocError as error:
                raise error.with_context(f'For "{name}": ', advertiser=name) from None
    return Market(advertisers, plans)


def bound_steps(problem: MarketProblem) -> int:
    """Passes over the edges for a quick bound."""
    edges = sum(audience.edge_count for audience in problem.audiences)
    return min(max(int(2e7 / (edges + 1)), 5), 100)


def evaluate(problem: MarketProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The social utility of the user's own plans, with a few seconds' search for each advertiser's best response."""
    proving = run.clock.within(_PROVING_SECONDS).without_figures()

    def ceiling(advertiser: int, view: CoverageInstance, units: Ints) -> float:
        if view.score(units) == -math.inf:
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
        run.clock.report(f"checking the plan of advertiser {advertiser + 1}")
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
        rows[-1] |= (
            {} if problem.impressions is None else {"impressions": float(units.sum()) * problem.impressions.per_unit}
        )
    is_within_gap = all(row["regret_bound"] <= max(run.gap, 1e-9) * row["utility"] for row in rows)
    is_stable = is_within_gap and all(row["regret_bound"] <= WIDEST_PROOF * row["utility"] for row in rows)
    details = {"advertisers": rows, "potential": market.potential, "rounds": 0, "converged": is_stable}
    details |= {} if problem.fitted is None else {"fit": [dict(row) for row in problem.fitted.fit]}
    details |= {"constraints": _constraint_rows(problem, market)} if any(problem.constraints) else {}
    frame = plan_frame(problem, market.plans)
    stability = Stability(is_stable, is_within_gap)
    return Evaluation(market.social_utility, frame, details, notes=tuple(notes), stability=stability)


def _constraint_rows(problem: MarketProblem, market: Market) -> list[Row]:
    return [
        row | {"advertiser": name}
        for name, own, units in zip(problem.advertisers, market.advertisers, market.plans, strict=True)
        if (rules := own.constraints) is not None
        for row in constraint_rows(rules, own.totals(units).value, binding_rows(own, rules, units))
    ]
