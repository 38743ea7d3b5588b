"""The slates' model for users. Finding its layouts solves the problem."""

from adalloc.algorithms.slates.adversary import adversary_of
from adalloc.algorithms.slates.cascade import Layout, revenues, slates_of
from adalloc.algorithms.slates.cascade_dp import nominal_layout
from adalloc.algorithms.slates.defender import Defender, choose_oracle
from adalloc.algorithms.slates.robust_mix import SlateOracles, robust_mix
from adalloc.formulations.matrix_game import maximin_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.arrays.lottery import Promises
from adalloc.instances.slates import SlateProblem
from adalloc.methods.matrix_game_solver import MatrixGameSolver
from adalloc.methods.run import Run


def deciding(problem: SlateProblem, run: Run, relax: bool) -> Formulation:
    """The maximin LP on the layouts and scenarios that the double oracle needed."""
    adversary = adversary_of(problem)
    oracles = SlateOracles(adversary, Defender(choose_oracle(problem)), nominal_layout(problem), run.clock)
    state = robust_mix(oracles, {}, MatrixGameSolver(run.solver, Promises.of(None, len(problem.ads))), run.proof_gap)
    model = maximin_model(revenues(state.options, adversary.scenarios(state.rivals)))
    meanings = {f"probability({number})": _named(problem, layout) for number, layout in enumerate(state.options)}
    return Formulation(model, meanings)


def _named(problem: SlateProblem, layout: Layout) -> dict[str, str]:
    slates = zip(problem.slates, slates_of(layout, problem.high.slots), strict=True)
    return {f"slate {slate}": ", ".join(problem.ads[ads]) for slate, ads in slates}
