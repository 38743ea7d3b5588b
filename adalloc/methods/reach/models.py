"""The reach models for users: to export, or to extend with constraints of their own."""

import numpy as np

from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.reach import ReachProblem
from adalloc.methods.coverage_models import Meanings, cuts_formulation, whole_formulation
from adalloc.methods.reach.evaluation import checked_instance
from adalloc.methods.run import Run


def coverage(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The exact MILP: maximum coverage if all exposures are certain, and else the chain model."""
    return whole_formulation(problem, checked_instance(problem), _meanings(problem), relax)


def cuts(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The small MILP over the units, which `solve` and `export` complete with cuts."""
    return cuts_formulation(problem, checked_instance(problem), _meanings(problem), run, relax)


def _meanings(problem: ReachProblem) -> Meanings:
    names = problem.slots.keys(np.arange(len(problem.slots)))
    return [dict(zip(names, row, strict=True)) for row in zip(*(each.tolist() for each in names.values()), strict=True)]
