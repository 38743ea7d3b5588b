"""A lottery's LP for users, and the way back for one that they have added to.

It holds only the options that were generated. So the user's rows join the promises, the game is solved again, and the
model then gets the options that this needed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.whole_variables import Attempt, best_over_wholes
from adalloc.formulations.extensions.domains import gaps_as_rows
from adalloc.formulations.extensions.extension import (
    Extension,
    load_values,
    mark_origin,
    origin_of_model,
    read_extension,
    renew_origin,
)
from adalloc.formulations.shares import link_shares, shares_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.implied_bounds import Ranges
from adalloc.instances.arrays.lottery import Lottery, shares_of
from adalloc.instances.errors import InfeasibleError, InputError, SolverError
from adalloc.instances.problem import Problem
from adalloc.methods.contract import ADDED_CONFLICT, ADDED_NOTE, Answer, Fill, Meanings, Solved
from adalloc.methods.rule_checks import share_totals
from adalloc.methods.run import Run
from adalloc.methods.solvers.cuts import completer


@dataclass(frozen=True)
class _Context:
    labels: list[str]
    generated: list[str]  # the components that depend on the options
    meanings: Meanings  # of the others


def lottery_formulation(
    problem: Problem, lottery: Lottery, items: pd.Index, noun: str, lp: str, fill: Fill
) -> Formulation:
    """`items` are the names of the channels or ads, and `lp` is the model's own."""
    model = shares_model(lp, len(items), lottery.shares)
    lasting = set(model.component_map())
    options, meanings = fill(model)
    link_shares(model, options)
    model.share_of = dict(zip(items, model.share.values(), strict=True))
    context = _Context(
        [f"share_of[{name!r}]" for name in items],
        [name for name in model.component_map() if name not in lasting],
        {f"share({number})": {noun: name} for number, name in enumerate(items)},
    )
    mark_origin(model, problem, False, model.share, context, "options")
    return Formulation(model, meanings | context.meanings)


def solve_lottery_model(
    problem: Problem, lottery: Lottery, model: Any, solve: Callable[[Lottery, Run], Solved], run: Run
) -> Answer:
    context: _Context = origin_of_model(model, problem).context
    with gaps_as_rows(model, model.share):
        extension = read_extension(model, model.share, context.labels, 0)
        _check_rows(model, extension)
        try:
            best, bound = _best_attempt(lottery, extension.constraints, solve, run)
        except InfeasibleError as error:
            raise error.with_context(f"{ADDED_CONFLICT} ") from None
        load_values(extension.own, best.values.tolist())
    _refill(model, context, best.plan)
    answer = best.plan.answer
    is_cut_short = answer.is_cut_short or run.clock.expired
    return replace(answer, bound=bound, is_cut_short=is_cut_short, notes=(ADDED_NOTE, *answer.notes))


def _check_rows(model: Any, extension: Extension) -> None:
    if not extension.is_plain or not all(share.is_continuous() for share in model.share.values()):
        named = f' "{extension.other_rows[0].name}" does not.' if extension.other_rows else ""
        raise InputError(
            "Solving generates new options, so your changes must keep to linear rows on share_of and on your own "
            f"variables.{named}",
            code="row_not_on_shares",
        )


def _best_attempt(
    lottery: Lottery, rows: Constraints | None, solve: Callable[[Lottery, Run], Solved], run: Run
) -> tuple[Attempt[Solved], float | None]:
    if rows is None or not rows.has_own.any():
        solved = solve(lottery.promising(rows), run)
        return Attempt(solved, solved.value, np.inf, np.zeros(0), True), solved.answer.bound
    own = rows.own
    whole = completer(run.solver, rows)

    def attempt(ranges: Ranges) -> Attempt[Solved] | None:
        is_last = not (ranges.is_whole & (ranges.least < ranges.most)).any() and ranges is own
        part = replace(run, start=None, clock=run.clock if is_last else run.clock.share(0.4))
        try:
            solved = solve(lottery.promising(replace(rows, own=ranges)), part)
        except InfeasibleError:
            if ranges is own:
                raise
            return None
        totals = share_totals(rows, solved.mix)
        bound = np.inf if solved.answer.bound is None else solved.answer.bound
        if (values := whole.complete(totals).values) is not None:
            return Attempt(solved, solved.value, bound, values, True)
        relaxed = replace(rows, own=ranges._replace(is_whole=np.zeros_like(own.is_whole)))
        values = completer(run.solver, relaxed).complete(totals).values
        return Attempt(
            solved, solved.value, bound, ranges.nearest(np.zeros(len(own.least))) if values is None else values, False
        )

    best, bound = best_over_wholes(own, attempt, run.proof_gap, run.clock)
    if best is None and bound == -np.inf:
        raise InfeasibleError("No whole values of your variables leave a plan.", code="added_constraints_infeasible")
    if best is None:
        raise SolverError("No plan was found for your model, and none was ruled out.", code="no_plan_found")
    return best, bound


def _refill(model: Any, context: _Context, solved: Solved) -> None:
    for name in reversed(context.generated):
        model.del_component(name)
    options, meanings = solved.fill(model)
    link_shares(model, options)
    model.meanings = meanings | context.meanings
    renew_origin(model, context.generated)
    load_values(model.probability.values(), [solved.mix.get(option, 0.0) for option in options])
    load_values(model.share.values(), shares_of(solved.mix, len(model.share)).tolist())
    if model.component("worst") is not None:
        model.worst.value = solved.value
