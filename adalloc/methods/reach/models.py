"""The reach models for users: to export, or to extend with constraints of their own."""

from dataclasses import replace

import numpy as np

from adalloc.formulations.reach_range import range_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.reach import ReachProblem
from adalloc.methods.coverage_models import Meanings, cuts_formulation, whole_formulation
from adalloc.methods.reach.evaluation import checked_instance
from adalloc.methods.reach.relaxations import plan_range
from adalloc.methods.run import WIDEST_PROOF, Run


def coverage(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The exact MILP: maximum coverage if all exposures are certain, and else the chain model."""
    return whole_formulation(problem, checked_instance(problem), _meanings(problem), relax)


def cuts(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The small MILP over the units, which `solve` and `export` complete with cuts."""
    return cuts_formulation(problem, checked_instance(problem), _meanings(problem), run, relax)


def highest_reach(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The LP of the most that a plan reaches in any population with the problem's figures."""
    return _range_formulation(problem, run, is_most=True)


def lowest_reach(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The LP of the least that a plan reaches in any population with the problem's figures."""
    return _range_formulation(problem, run, is_most=False)


def _range_formulation(problem: ReachProblem, run: Run, is_most: bool) -> Formulation:
    figures, data, _ = plan_range(problem, replace(run, gap=WIDEST_PROOF))
    names = figures.channels[data.listed]
    sets = ([name for place, name in enumerate(names) if number >> place & 1] for number in range(1, 2 ** len(names)))
    meanings = {f"people({number})": {"audiences": " & ".join(own)} for number, own in enumerate(sets)}
    return Formulation(range_model(data, figures.population, is_most), meanings)


def _meanings(problem: ReachProblem) -> Meanings:
    names = problem.slots.keys(np.arange(len(problem.slots)))
    return [dict(zip(names, row, strict=True)) for row in zip(*(each.tolist() for each in names.values()), strict=True)]
