"""The slates' model for users. Finding its layouts solves the problem."""

from adalloc.algorithms.slates.adversary import adversary_of
from adalloc.algorithms.slates.defender import defender_of
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.slates import SlateProblem
from adalloc.methods.lottery_models import lottery_formulation
from adalloc.methods.maximin_models import most_robust
from adalloc.methods.run import Run


def deciding(problem: SlateProblem, run: Run, relax: bool) -> Formulation:
    """The maximin LP on the layouts and scenarios that the double oracle needed."""
    solved = most_robust(problem, adversary_of(problem), defender_of(problem), problem.lottery, run)
    return lottery_formulation(problem, problem.lottery, problem.ads, "ad", "maximin", solved.fill)
