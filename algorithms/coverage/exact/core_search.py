"""Good plans for certain exposures, where a proof is far off: many short local searches on a core of the channels.

For a target, the core and a bound come from the Lagrangian of set cover. Most runs then keep a part of the best plan,
and price the rest anew.

Source: the core and the refining of Caprara, Fischetti and Toth's heuristic for set cover.
Guarantee: that of the plan it starts from.
Cost: at most some tenths of a second for each run. They come in batches, which share the threads.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np

from adalloc.algorithms.coverage.bounds.set_cover_lagrangian import CoverPrices, cover_prices
from adalloc.algorithms.coverage.exact.search_state import SOLVER_FREE, SearchState
from adalloc.algorithms.coverage.exposures.gains import FREE, channel_gains, mean_exposures
from adalloc.algorithms.coverage.heuristics.row_weighting import row_weighting
from adalloc.algorithms.coverage.heuristics.set_system import set_system
from adalloc.algorithms.coverage.heuristics.tabu_search import place_count, tabu_search
from adalloc.algorithms.coverage.instance import CoverageInstance, Reduction
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.runtime.workers import Workers
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import LinearRules

_BATCH = 4  # runs from the same best plan; fixed, so that the thread count changes nothing
_RUN_WORK = 1.5e8
_MOST_SWAPS = 200_000  # that one move of the tabu search weighs
_PRICING_WORK = 5e8  # edges times steps
_NARROW = 0.02  # a gap that is better spent on a proof

_Search = Callable[[CoverageInstance, Ints, Stream], Ints]


@dataclass(frozen=True)
class Restarts:
    workers: Workers
    random_seed: int


def core_search(state: SearchState, gap: float, restarts: Restarts, clock: Clock) -> None:
    """For an objective that is a set cover, with linear prices and no constraints."""
    if state.is_within(gap) or clock.expired or not state.has_plan:
        return
    rules = state.rules_with_plan()
    if (state.plan > rules.minimum + 1).any():  # only a group's minimum spend has use for a second unit
        return
    left = state.instance.remainder(rules.within(rules.minimum, np.minimum(rules.capacity, rules.minimum + 1)))
    left = replace(left, instance=_compact(left.instance))
    if not left.instance.audience.edge_count or not left.instance.traits.is_set_cover:
        return
    plan = left.part_of(state.plan)
    search: _Search = _tabu
    if state.instance.target is None:
        core = _best_bargains(left.instance, plan)
    else:
        prices = _bound_by_prices(state, left, clock.share(0.4))
        core = _lagrangian_core(left.instance, prices, 10, plan)
        search = partial(_refine, clock)
    if len(core) and place_count(plan) * len(core) <= 100 * _MOST_SWAPS:
        on_core = Reduction(_only(left.instance, core), left.channels[core], left.bought, left.score)
        _restart(state, on_core, search, gap, restarts, clock)


def _restart(
    state: SearchState, left: Reduction, search: _Search, gap: float, restarts: Restarts, clock: Clock
) -> None:
    runs = failures = 0
    while not state.is_within(gap) and not clock.expired:
        if failures > (2 * _BATCH if state.gap < _NARROW else len(left.channels) / 3):
            return
        clock.report(f"local search, run {runs + 1:,}", state.score, state.bound)
        plan = left.part_of(state.plan)
        streams = [(restarts.random_seed, run) for run in range(runs, runs + _BATCH)]
        for found in restarts.workers.map(
            partial(search, left.instance, plan), takewhile(lambda _: not clock.expired, streams)
        ):
            failures = 0 if state.offer(left.whole_plan(found)) else failures + 1
        runs += _BATCH


def _compact(instance: CoverageInstance) -> CoverageInstance:
    return replace(instance, objective=replace(instance.objective, audience=instance.audience.compact()))


def _only(instance: CoverageInstance, channels: Ints) -> CoverageInstance:
    """Its rules must have no minimums."""
    objective = replace(instance.objective, audience=instance.audience.select(channels))
    return _compact(replace(instance, objective=objective, rules=_linear(instance).beyond_minimum(channels)))


def _linear(instance: CoverageInstance) -> LinearRules:
    assert isinstance(instance.rules, LinearRules)
    return instance.rules


def _best_bargains(instance: CoverageInstance, plan: Ints) -> Ints:
    """As many channels as a tabu search can weigh. A customer counts for half with each channel that they have."""
    audience = instance.audience
    gains = channel_gains(audience, audience.weight * 0.5 ** mean_exposures(audience, plan))
    ranked = np.argsort(-gains / np.maximum(_linear(instance).cost, FREE), kind="stable")
    return np.union1d(ranked[: max(_MOST_SWAPS // place_count(plan), 3 * place_count(plan))], np.flatnonzero(plan))


def _tabu(instance: CoverageInstance, plan: Ints, stream: Stream) -> Ints:
    """For a target, the budget falls below the cost of each plan that meets it."""
    audience = instance.audience
    rules = _linear(instance)
    sets = set_system(audience, rules.cost)
    work_per_move = place_count(plan) * len(plan) + 2 * audience.edge_count**2 / len(plan) / audience.customer_count
    moves = int(min(_RUN_WORK / work_per_move, 8 * len(plan))) + 10
    if instance.target is None:
        return tabu_search(sets, rules, plan, math.inf, moves, stream)
    for attempt in range(10):
        cheaper = replace(rules, budget=_below(instance, rules.spend(plan)))
        found = tabu_search(sets, cheaper, plan, instance.enough, moves, (*stream, attempt))
        if instance.score(found) <= instance.score(plan):
            break
        plan = found
    return plan


def _below(instance: CoverageInstance, cost: float) -> float:
    return cost - 0.999 if instance.has_whole_scores else cost * (1 - 1e-9)


def _bound_by_prices(state: SearchState, left: Reduction, clock: Clock) -> CoverPrices:
    """Also rules out the channels that no better plan can afford."""
    instance = left.instance
    known = left.score - state.score
    steps = int(np.clip(_PRICING_WORK / instance.audience.edge_count, 250, 1000))
    clock.report("narrowing the gap", state.score, state.bound)
    prices = cover_prices(instance.audience, _linear(instance).cost, instance.enough, known, steps, clock)
    before = state.bound
    state.lower_bound_to(state.instance.round_bound(left.score - prices.least_cost))
    if state.bound < before:
        state.source = SOLVER_FREE
    too_dear = left.channels[prices.least_cost + prices.reduced_cost > _below(instance, known) + 1e-9 * known]
    capacity = state.rules.capacity.copy()
    capacity[too_dear] = state.rules.minimum[too_dear]
    state.rules = state.rules.within(state.rules.minimum, capacity)
    return prices


def _lagrangian_core(instance: CoverageInstance, prices: CoverPrices, each: int, plan: Ints) -> Ints:
    """The channels of both plans, whole and fractional, and for every customer the `each` of least reduced cost."""
    audience = instance.audience
    channel = audience.edge_channels()
    ranked = np.lexsort((prices.reduced_cost[channel], audience.customer))
    customer = audience.customer[ranked]
    is_among_best = np.arange(len(ranked)) - np.searchsorted(customer, customer) < each
    return np.union1d(channel[ranked[is_among_best]], np.flatnonzero(plan + prices.average > 0.01))


def _refine(clock: Clock, instance: CoverageInstance, plan: Ints, stream: Stream) -> Ints:
    """Keep a random part of the plan, and search a small core for the rest."""
    random = np.random.default_rng(stream)
    rules = instance.rules
    share = random.uniform(0.1, 0.6) if stream[-1] % _BATCH else 0.0
    left = instance.remainder(rules.within(plan * (random.random(len(plan)) < share), rules.capacity))
    rest = _compact(left.instance)
    units = plan[left.channels]
    if not rest.audience.edge_count:
        return plan
    known = rest.rules.spend(units)
    prices = cover_prices(rest.audience, _linear(rest).cost, rest.enough, known, 300, clock)
    if prices.least_cost > _below(rest, known):
        return plan
    core = _lagrangian_core(rest, prices, 4, units)
    small = _only(rest, core)
    spare = 1 - small.enough / small.audience.weight.sum()
    if rules.group_count or spare > random.uniform(1e-9, 0.02):
        found = _tabu(small, units[core], stream)
    else:
        sets = set_system(small.audience, _linear(small).cost)
        penalty = prices.prices + 0.01 * (prices.prices.mean() or 1)
        work = min(_RUN_WORK, 1e4 * small.audience.edge_count)
        start = (prices.average[core] > 0.5).astype(np.int64)
        found = row_weighting(sets, penalty, start, small.enough, _below(rest, known), work, stream)
    return replace(left, channels=left.channels[core]).whole_plan(found)
