"""A real panel's summary figures, as tables or as a whole problem."""

from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.examples import Example
from adalloc.instances.figures.summarising import summary_tables
from adalloc.instances.problem import Problem
from adalloc.instances.reach import ReachProblem


def summarise(problem: Problem) -> dict[str, pd.DataFrame]:
    """The tables "audiences" and "overlaps" of a problem's people, and for a visit log "curves". They count people.

    Parameters
    ----------
    problem : ReachProblem
        Without periods, frequency caps or a target audience.
    """
    own = _checked(problem)
    return summary_tables(own.audience, own.channels, own.inventory, own.plan_units.per_unit)


def _checked(problem: Problem) -> ReachProblem:
    if not isinstance(problem, ReachProblem):
        raise InputError(
            f"Only reach problems can be summarised, not {problem.kind}.", code="wrong_kind", kind=problem.kind
        )
    for key in ("period", "frequency_cap", "target_audience"):
        if problem._given.get(key) is not None:
            text = f'Summary figures cannot hold "{key}". Drop it with {key}=none.'
            raise InputError(text, code="method_refuses", method="summarise", other=key)
    return problem


def summary_problem(problem: Problem) -> Example:
    """With the list prices and the question, and nothing about any one person."""
    own = _checked(problem)
    about = {
        "audiences": "How many people each channel can reach at all.",
        "overlaps": "How many are in both audiences.",
        "curves": "How many a number of impressions reaches, on one channel alone.",
    }
    keys: dict[str, tuple[Any, str]] = {name: (table.round(6), about[name]) for name, table in summarise(own).items()}
    card = pd.DataFrame({"channel": own.channels, "cost": own.rules.prices.list_price, "capacity": own.inventory})
    keys["channels"] = card, "The list price of a unit, and the units for sale."
    keys["population"] = round(own.whole_weight, 6), "How many people the figures are of."
    if own.impressions is not None:
        keys["impressions_per_unit"] = own.impressions.per_unit, "Impressions are bought in units of this many."
    questions = {
        "min_exposures": (own.min_exposures, "Count the people who get at least this many exposures."),
        "budget": (own.budget, "The most to spend."),
        "target": (own.target, "The reach to attain at the least cost."),
        "currency": (own.currency, "The sign on pages and in workbooks."),
    }
    keys |= {name: each for name, each in questions.items() if each[0] is not None}
    return Example("reach", "Summary figures of a panel, in place of its people.", keys)
