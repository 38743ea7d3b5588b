"""The coverage MILP, for the algorithms that ask for one. Pyomo takes a second to import, and is often not needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from adalloc.algorithms.completion import Completer
from adalloc.algorithms.coverage.exact.cutting_planes import Master
from adalloc.algorithms.coverage.exact.milp_search import KnownPlan
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.formulations.solvers.limits import interruptible
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import AtLeast
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.cuts import Cut, CutIndex
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.methods.run import limits_of


def statement_of(instance: CoverageInstance) -> AtLeast:
    objective = instance.objective
    if objective.statement is None:
        raise InputError(
            f'No model of the whole problem can honour {objective.feature}. The method "auto" needs none.',
            code="method_refuses",
        )
    return objective.statement


def instance_model(instance: CoverageInstance, relax: bool = False, margin: float = 0.0) -> Any:
    from adalloc.formulations.coverage.milp import coverage_model

    size = CoverageMilp.size(instance)
    check_size("coefficients", size, "The MILP would have about {} coefficients", 'The method "auto" needs no model.')
    return coverage_model(statement_of(instance), instance.rules, instance.target, relax, margin, instance.constraints)


def units_of(model: Any) -> Ints:
    from adalloc.formulations.solvers.session import values

    return np.rint(values(model.units)).astype(np.int64)


@dataclass(frozen=True)
class CoverageMilp:
    solver: str

    @staticmethod
    def size(instance: CoverageInstance) -> float:
        from adalloc.formulations.coverage.milp import model_size

        own = statement_of(instance)
        counted = [] if instance.constraints is None else instance.constraints.counted_views
        reaches = [own, *(view.of(own.audience) for view in counted if view)]
        return sum(model_size(each, instance.rules) for each in reaches)

    def solve(
        self, instance: CoverageInstance, margin: float, known: KnownPlan | None, gap: float, clock: Clock
    ) -> tuple[Outcome, Ints | None]:
        from adalloc.formulations.solvers.session import solve_model

        with interruptible(limits_of(clock)):
            model = instance_model(instance, margin=margin)
            if known is not None:
                model.units.set_values(dict(enumerate(known.units.tolist())))
            limits = limits_of(clock, gap, warm_start=known is not None)
            outcome = solve_model(model, self.solver, limits, None if known is None else known.objective)
            return outcome, None if outcome.objective is None else units_of(model)
        return Outcome("stopped"), None

    def master(self, instance: CoverageInstance, index: CutIndex, cuts: Sequence[Cut], relax: bool) -> Master:
        from adalloc.methods.solvers.cuts import CutsMaster

        return CutsMaster(self.solver, instance, index, cuts, relax)

    def completer(self, constraints: Constraints) -> Completer:
        from adalloc.methods.solvers.cuts import completer

        return completer(self.solver, constraints)

    def cheapest_purchase(self, rules: PurchaseRules, margin: float, clock: Clock) -> tuple[Outcome, Ints | None]:
        from adalloc.formulations.coverage.purchase import cheapest_purchase_model
        from adalloc.formulations.solvers.session import solve_model

        model = cheapest_purchase_model(rules, margin)
        outcome = solve_model(model, self.solver, limits_of(clock, gap=1.0))
        return outcome, None if outcome.objective is None else units_of(model)
