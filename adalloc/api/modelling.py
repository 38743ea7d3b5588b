"""A problem's model, as a Pyomo object or as a file."""

import os
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

from adalloc.api.files import check_writable, write_whole
from adalloc.api.running import running
from adalloc.api.solving import solve
from adalloc.formulations.extensions.domains import gaps_as_rows
from adalloc.formulations.extensions.extension import origin_of_model
from adalloc.formulations.solvers.export import FORMATS, Formulation, model_text
from adalloc.instances.errors import InputError
from adalloc.instances.problem import Problem
from adalloc.instances.tables.plans import spreadsheet_csv
from adalloc.kinds import kind_of
from adalloc.kinds.kind import find_entry


def formulate(
    problem: Problem,
    relax: bool = False,
    *,
    formulation: str | None = None,
    solver: str = "highs",
    random_seed: int = 0,
) -> pyo.ConcreteModel:
    """The problem as a Pyomo model.

    Parameters
    ----------
    problem : Problem
        From `load`, `example` or a problem class.
    relax : bool
        Let whole units be fractional.
    formulation : str, optional
        One of the kind's formulations, which `adalloc list` shows. The first by default.
    solver : str
        For the models that are found by solving the problem first.
    random_seed : int
        For the sample in a social model.
    """
    return _formulation(problem, relax, formulation, solver, random_seed, is_for_file=False).model


def export(
    problem: Problem,
    path: str | os.PathLike[str],
    relax: bool = False,
    *,
    formulation: str | None = None,
    solver: str = "highs",
    random_seed: int = 0,
    model: pyo.ConcreteModel | None = None,
) -> None:
    """Write the model as an .lp or .mps file, and beside it a .names.csv file that explains its variables.

    Parameters
    ----------
    problem : Problem
        From `load`, `example` or a problem class.
    path : str or path
        The file to write. Its ending picks the format.
    relax, formulation, solver, random_seed
        As for `formulate`.
    model : pyomo.environ.ConcreteModel, optional
        One from `formulate`, with your own rows, to write in place of a new one. A lottery's is solved first, which
        gives it the options that those rows call for.
    """
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"{path}: the name of a model file must end in .lp or .mps.", code="wrong_file_ending", at=path
        )
    for each in (path, names_path(path)):
        check_writable(each, problem.files())
    if model is None:
        model = _formulation(problem, relax, formulation, solver, random_seed, is_for_file=True).model
        text = model_text(model, path.suffix.lower())
    elif relax or formulation is not None:
        fault = '"relax" and "formulation" belong to the call of formulate that made the "model".'
        raise InputError(fault, code="conflicting_keys", key="model")
    else:
        text = _users_model_text(problem, model, path.suffix.lower(), solver)
    names = pd.DataFrame([{"name": label, **meaning} for label, meaning in model.meanings.items()])
    write_whole(names_path(path), spreadsheet_csv(names))
    write_whole(path, text)


def _users_model_text(problem: Problem, model: pyo.ConcreteModel, suffix: str, solver: str) -> str:
    origin = origin_of_model(model, problem, may_be_relaxed=True)
    if origin.lacks == "cuts":
        text = "A model of cuts is complete only for the rows that it was solved with. Use the default formulation."
        raise InputError(text, code="row_not_for_cuts")
    if origin.lacks == "options":
        solve(problem, solver=solver, model=model)
    with gaps_as_rows(model, model.component(origin.decisions)):
        return model_text(model, suffix)


def names_path(model_path: Path) -> Path:
    return model_path.with_name(f"{model_path.name}.names.csv")


def _formulation(
    problem: Problem, relax: bool, name: str | None, solver: str, random_seed: int, is_for_file: bool
) -> Formulation:
    kind = kind_of(problem)
    entry = kind.formulations[0] if name is None else find_entry("formulation", name, kind.formulations)
    entry.check(problem)
    with running(solver, gap=0, random_seed=random_seed) as run:
        built = entry.load()(problem, run, relax)
        if is_for_file and built.for_file is not None:
            built = built.for_file()
        if run.clock.interrupt.is_set():  # half a model is of no use
            raise KeyboardInterrupt
    built.model.meanings = built.meanings
    return built
