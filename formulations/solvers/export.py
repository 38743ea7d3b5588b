"""Models as .lp and .mps text that other solvers read correctly."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pyomo.environ as pyo

from adalloc.formulations.solvers.session import silenced

FORMATS = (".lp", ".mps")


@dataclass(frozen=True)
class Formulation:
    """A model whose components are indexed by integers, since users' names break model files."""

    model: pyo.ConcreteModel
    meanings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # "units(3)" -> {"channel": "TV"}
    for_file: Callable[[], "Formulation"] | None = None  # of a model that `solve` would still have to complete


def model_text(model: pyo.ConcreteModel, suffix: str) -> str:
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    options = {"symbolic_solver_labels": True}
    remark = ""
    expression = objective.expr
    sense = objective.sense
    if suffix == ".mps":
        # GLPK rejects a stated sense, and CBC ignores it.
        options["skip_objective_sense"] = True
        if sense == pyo.maximize:
            objective.expr = -expression
            objective.sense = pyo.minimize
            remark = "* This file minimises the negated objective. Negate its optimum to get the value.\n"
    try:
        with tempfile.TemporaryDirectory() as folder, silenced():
            path = Path(folder, f"model{suffix}")
            model.write(str(path), io_options=options)
            text = path.read_text(encoding="utf-8")
    finally:
        objective.expr = expression
        objective.sense = sense
    # Without the word FREE, CBC guesses at fixed columns and misreads short names.
    return remark + (
        text.replace(f"\nNAME {model.name}\n", f"\nNAME {model.name} FREE\n", 1) if suffix == ".mps" else text
    )
