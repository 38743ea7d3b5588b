"""What a plan on made-up people says of real ones: how well they fit, and the range of its reach in any population."""

from contextlib import closing
from typing import Any

import numpy as np

from adalloc.formulations.solvers.limits import Limits
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.errors import Caution, Note
from adalloc.instances.figures.figures import Figures
from adalloc.instances.figures.reach_range import RangeData, range_data, worth_measuring
from adalloc.instances.reach import ReachProblem

_LEEWAYS = (0.0, 0.25, 1.0)  # of the figures' rounding; the first under which some population has them counts
_SCALE = 1000  # what the largest channel's reach is in the LP, so that a solver's tolerances are small beside it
_SOLVER_ERROR = 1e-9  # of that reach


def _amounts(problem: ReachProblem, figures: Figures, units: Ints) -> Floats:
    return units * (1.0 if problem.impressions is None else problem.impressions.per_unit / figures.population)


def solved_range(problem: ReachProblem, figures: Figures, units: Ints, solver: str) -> tuple[RangeData, Floats] | None:
    """With the least and the most reach as shares. None if the solver finds no population that has the figures."""
    caps = problem.audience.caps
    is_capped = (units > 0) & (caps is not None and caps.cap > 0)
    for leeway in _LEEWAYS:
        data = range_data(figures, _amounts(problem, figures, units), is_capped, leeway)
        if (ends := _ends(data, solver)) is not None:
            return data, ends
    return None


def _ends(data: RangeData, solver: str) -> Floats | None:
    if not data.most.any():
        return np.zeros(2)
    from adalloc.formulations.reach_range import range_model
    from adalloc.formulations.solvers.session import JudgedSession

    scale = _SCALE / data.most.max()
    model = range_model(data, scale, is_most=False)
    ends = []
    with closing(JudgedSession(model, solver)) as session:
        for sign in (1.0, -1.0):
            session.set_objective(np.array([sign]), [model.reach])
            outcome = session.solve(Limits())
            if outcome.stop != "solved" or outcome.bound is None:
                return None
            ends.append(sign * (outcome.bound - _SCALE * _SOLVER_ERROR) / scale)
    return np.asarray(np.clip(ends, 0, 1))


def fitted_details(problem: ReachProblem, units: Ints, solver: str, notes: list[Note]) -> dict[str, Any]:
    if problem.fitted is None:
        return {}
    figures = problem.fitted.figures
    details: dict[str, Any] = {"fit": [dict(row) for row in problem.fitted.fit]}
    if (found := solved_range(problem, figures, units, solver)) is None:
        text = "No population was found that has all the figures for this plan's channels, so its reach has no range."
        notes.append(Caution(f"{text} Check that the figures are of the same people and the same time.", "no_range"))
    else:
        details["range"] = dict(zip(("low", "high"), (found[1] * figures.population).tolist(), strict=True))
    if (pair := worth_measuring(figures, _amounts(problem, figures, units))) is not None:
        first, second = details["worth_measuring"] = list(figures.channels[list(pair)])
        text = f'Of the missing overlaps, that of "{first}" and "{second}" would be most worth measuring for this plan.'
        notes.append(Note(text, "worth_measuring", channels=[first, second]))
    return details
