"""Cross-validation: which customers each fold holds out, and what a plan made without them reaches among them."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.exposures.gains import exposure_gains
from adalloc.algorithms.coverage.heuristics.largest_channels import largest_channels
from adalloc.instances.arrays import Flags, Ints
from adalloc.instances.errors import InputError, counted
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import instance_of, read_units


def folds_of(problem: ReachProblem, count: int, random_seed: int) -> Ints:
    """Each customer's fold. They are dealt out at random, segment by segment; those without weight are in none."""
    counting = np.flatnonzero(problem.audience.weight > 0)
    if count > len(counting):
        raise InputError(
            f'"folds" is {count:,}, but there are only {counted(len(counting), "customer")} to divide.',
            code="too_many_folds",
            folds=count,
            limit=len(counting),
        )
    order = np.random.default_rng(random_seed).permutation(counting)
    order = order[np.argsort(problem.segment[order], kind="stable")]
    fold = np.full(len(problem.customers), -1)
    fold[order] = np.arange(len(order)) % count
    return fold


def fold_shares(problem: ReachProblem, trained: ReachProblem, plan: pd.DataFrame, is_held: Flags) -> dict[str, float]:
    """Those held out are exposed as in the whole problem, which has the best estimate of each channel's visits."""
    units = read_units(trained, plan, [])
    weight = trained.audience.weight
    baseline = _baseline(trained, units)
    held_weight = problem.counting.weights(problem.audience.weight * is_held)
    objective = instance_of(problem).objective
    return {
        "in_sample": instance_of(trained).objective.value(units) / float(weight.sum()),
        "held_out": float(np.average(objective.chances(units), weights=held_weight)),
        "baseline": float(np.average(objective.chances(baseline), weights=held_weight)),
    }


def _baseline(problem: ReachProblem, units: Ints) -> Ints:
    """The same money on the largest channels, in all their periods."""
    weight = problem.audience.weight
    size = exposure_gains(problem.audience, weight.copy()) if problem.log is None else problem.log.traffic(weight)
    bundles = problem.slots.bundles
    return largest_channels(bundles.spread(bundles.sums(size)), problem.rules, problem.rules.spend(units))


def later_first_days(problem: ReachProblem, most: int) -> list[datetime.date]:
    """Of the stretches of the log that follow the problem's periods, and are as long as they."""
    calendar = problem.slots.calendar
    if calendar is None:
        raise InputError(
            'Periods can be held out only if the problem has the key "period".', code="needs_other_key", other="period"
        )
    later = len(calendar.later_days) - 1
    if later < calendar.count:
        half = (calendar.count + later) // 2
        advice = f'Set "periods" to {half} or less, with a budget for that time.' if half else "Take a longer log."
        more = f"only {later}" if later else "no"
        raise InputError(
            f"The plan is for {counted(calendar.count, calendar.unit)}, and the log has {more} more. {advice}",
            code="no_later_periods",
            limit=half,
        )
    return list(calendar.later_days[: -calendar.count : calendar.count][:most])


def later_keys(problem: ReachProblem, first_day: datetime.date) -> dict[str, Any]:
    """For the same problem in later periods, with no rule that those could make impossible."""
    slots = problem.slots
    card = slots.keys(np.arange(len(slots))) | {
        "cost": problem.rules.prices.list_price,
        "capacity": problem.own_capacity,
    }
    card["group"] = np.array([*problem.groups, None], dtype=object)[problem.rules.group]
    card["aimed"] = slots.bundles.spread(problem.is_targeted)
    caps = problem.audience.caps
    card["cap"] = np.full(len(slots), np.nan) if caps is None else np.where(caps.cap > 0, caps.cap, np.nan)
    rules = "constraints", "current_plan", "max_change", "fee", "min_buy", "min_spend", "max_spend"
    return dict.fromkeys(rules) | {
        "first_day": first_day,
        "periods": slots.periods,
        "channels": pd.DataFrame(card),
        "frequency_cap": "cap",
        "targeted": "aimed" if problem.is_targeted.any() else None,
    }


def later_shares(problem: ReachProblem, later: ReachProblem, plan: pd.DataFrame) -> dict[str, float]:
    """Units beyond what a later period has for sale are lost."""
    units = read_units(problem, plan, [])
    reach_later = instance_of(later).objective.value
    reaches = {
        "in_sample": instance_of(problem).objective.value(units),
        "held_out": reach_later(np.minimum(units, later.inventory)),
        "baseline": reach_later(np.minimum(_baseline(problem, units), later.inventory)),
    }
    return {name: reach / (problem.whole_weight or 1) for name, reach in reaches.items()}
