"""HiGHS through Pyomo's persistent interface, with a lean and interruptible run step.

Pyomo still translates the model. Its own `solve` rescans the model and captures the process's output on each
call, which costs more than a small re-solve does. This reaches into Pyomo's private parts, so `highs_check` decides
whether it may be used.
"""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from adalloc.formulations.solvers.backends import HIGHS_OPTIONS, NumericalError
from adalloc.formulations.solvers.limits import Limits, checkpoint
from adalloc.instances.outcome import Outcome

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)
_LARGE_MODEL = 2000  # rows; a smaller LP ends before anyone could press Ctrl-C
# Older versions end an interior point without crossover as "Unknown".
_SKIPS_CROSSOVER = (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR) >= (1, 16)
_SETTINGS = Highs.CONFIG()


class _Translator(Highs):  # type: ignore[misc]
    # Nothing here changes Pyomo's settings, and a fresh copy of them takes longer than a small LP does.
    CONFIG = staticmethod(lambda *_, **__: _SETTINGS)

    def __init__(self, model: pyo.ConcreteModel) -> None:
        """In place of `set_instance`, which starts threads to capture an output that is turned off here."""
        super().__init__()
        self._model = model
        self._solver_model = highspy.Highs()
        self._solver_model.setOptionValue("output_flag", False)
        self.add_block(model)

    def add_block(self, block: Any) -> None:
        # Left alone, Pyomo hands over the variables a few at a time, as rows mention them.
        variables = list(block.component_data_objects(pyo.Var))
        for first in range(0, len(variables), 20_000):
            checkpoint()
            self.add_variables(variables[first : first + 20_000])
        super().add_block(block)

    def add_constraints(self, cons: list[Any]) -> None:
        batch = max(len(cons) // 100, 10)
        for first in range(0, len(cons), batch):
            checkpoint()
            super().add_constraints(cons[first : first + batch])


class HighsBackend:
    def __init__(self, model: pyo.ConcreteModel) -> None:
        self._pyomo = _Translator(model)
        self._highs = self._pyomo._solver_model
        self._is_integer = any(variable.is_integer() for variable in self._variables())
        self._limits = Limits()
        self._is_watched = False
        self._row_of = self._pyomo._pyomo_con_to_solver_con_map
        for option, value in HIGHS_OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def _variables(self) -> list[Any]:
        return [self._pyomo._vars[key][0] for key in self._pyomo._pyomo_var_to_solver_var_map]

    def update(self, rows: Sequence[Any], variables: Sequence[Any], objective: Any) -> None:
        if rows:
            self._pyomo.add_constraints(list(rows))
        if variables:
            self._pyomo.update_variables(list(variables))
        if objective is not None:
            self._pyomo.set_objective(objective)

    def _watch(self, event: Any) -> None:
        if self._limits.interrupt.is_set():
            event.interrupt()

    def run(self, limits: Limits) -> Outcome:
        highs = self._highs
        self._limits = limits
        if not self._is_watched and (self._is_integer or highs.getNumRow() > _LARGE_MODEL):
            # Python runs its Ctrl-C handler only while a callback has control.
            for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
                callback.subscribe(self._watch)
            self._is_watched = True
        # An LP's time limit counts the time of all earlier runs.
        highs.setOptionValue("time_limit", limits.seconds + (0 if self._is_integer else highs.getRunTime()))
        highs.setOptionValue("mip_rel_gap", limits.gap)
        highs.setOptionValue("solver", "ipm" if limits.interior_point else "choose")
        highs.setOptionValue("run_crossover", "choose" if limits.interior_point and _SKIPS_CROSSOVER else "on")
        variables = self._variables()
        if limits.warm_start:
            known = [i for i, variable in enumerate(variables) if variable.is_integer() and variable.value is not None]
            values = np.array([variables[i].value for i in known], dtype=float)
            highs.setSolution(len(known), np.array(known, dtype=np.int32), values)
        highs.run()
        if highs.getModelStatus() == _Status.kUnknown:  # a warm basis can be too ill-conditioned to go on from
            highs.clearSolver()
            highs.setOptionValue("run_crossover", "on")
            highs.run()
        return self._outcome(variables)

    def _outcome(self, variables: list[Any]) -> Outcome:
        status = self._highs.getModelStatus()
        info = self._highs.getInfo()
        if status in _INFEASIBLE:
            return Outcome("infeasible")
        if status != _Status.kOptimal and status not in _STOPPED:
            raise NumericalError(
                f"HiGHS failed: {self._highs.modelStatusToString(status)}.", code="solver_failed", solver="highs"
            )
        is_solved = status == _Status.kOptimal
        objective = info.objective_function_value if is_solved or info.primal_solution_status == 2 else None
        if objective is not None:
            for variable, value in zip(variables, self._highs.getSolution().col_value, strict=True):
                variable.set_value(value, skip_validation=True)
        bound = objective if is_solved else None
        if self._is_integer:
            bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
        return Outcome("solved" if is_solved else "stopped", objective, bound)

    def duals(self, rows: Sequence[Any]) -> list[float]:
        duals = self._highs.getSolution().row_dual
        return [duals[self._row_of[row]] for row in rows]
