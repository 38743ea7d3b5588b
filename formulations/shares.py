"""How often a lottery draws each channel or ad, and the promises on that.

share[i] = sum of probability[z] over the options z that hold i
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.coverage.constraints import row_terms
from adalloc.formulations.expressions import scaled_row
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.selection import Items


def shares_model(name: str, items: int, promises: Constraints | None) -> pyo.ConcreteModel:
    """The part of a lottery's LP that does not depend on its options."""
    model = pyo.ConcreteModel(name)
    model.share = pyo.Var(range(items), bounds=(0, 1))
    if promises is not None:

        @model.Constraint(range(len(promises)))
        def promise(m: Any, row: int) -> Any:
            return scaled_row(m, promises.least[row], row_terms(promises.per_unit, row, m.share), promises.most[row])

    return model


def link_shares(model: pyo.ConcreteModel, options: Sequence[Items]) -> None:
    """The model has a `probability` for each option."""
    holders = defaultdict(list)
    for option, probability in zip(options, model.probability.values(), strict=True):
        for item in option:
            holders[item].append(probability)

    @model.Constraint(list(model.share))
    def share_is_its_chance(m: Any, item: int) -> Any:
        return m.share[item] - pyo.quicksum(holders[item]) == 0
