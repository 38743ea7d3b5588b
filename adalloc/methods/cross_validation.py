"""Cross-validation: which customers each fold holds out, and what a plan made without them reaches among them."""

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
    size = exposure_gains(trained.audience, weight.copy()) if trained.log is None else trained.log.traffic(weight)
    baseline = largest_channels(size, trained.rules, trained.rules.spend(units))
    held_weight = problem.audience.weight * is_held
    objective = instance_of(problem).objective
    return {
        "in_sample": instance_of(trained).objective.value(units) / float(weight.sum()),
        "held_out": float(np.average(objective.chances(units), weights=held_weight)),
        "baseline": float(np.average(objective.chances(baseline), weights=held_weight)),
    }
