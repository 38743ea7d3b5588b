"""What a kind of problem offers the front.

A kind names its code through functions like `lambda: methods.auto`. mypy checks each name and signature, and nothing is
imported until the function is called. So `--help` loads no solver and no Numba, and a heuristic loads no Pyomo.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Concatenate, Generic, TypeVar

from adalloc.instances.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd

    from adalloc.formulations.solvers.export import Formulation
    from adalloc.instances.examples import Example
    from adalloc.instances.problem import Problem
    from adalloc.instances.tables import TableSource
    from adalloc.methods.contract import Answer, Evaluation
    from adalloc.methods.run import Run
    from adalloc.reporting.charts import Figures
    from adalloc.reporting.reading import Reading
    from adalloc.reporting.record import Record
    from adalloc.reporting.summary import Summary

P = TypeVar("P", bound="Problem")
A = TypeVar("A", bound="Answer")
Code = TypeVar("Code", covariant=True)


@dataclass(frozen=True)
class Entry(Generic[Code]):
    name: str
    load: Callable[[], Code]
    summary: str
    needs: str | None = None  # what a problem must be given, in words, if the entry is not for all of its kind
    applies: Callable[[Any], bool] = lambda _: True

    def check(self, problem: Problem) -> None:
        if not self.applies(problem):
            raise InputError(f'"{self.name}" needs {self.needs}.', code="method_refuses", method=self.name)


@dataclass(frozen=True)
class Kind(Generic[P, A]):
    name: str
    question: str
    value_name: str  # what the user calls the value
    plan_columns: tuple[str, ...]
    problem_class: Callable[[], type[P]]
    example: Callable[[], Example]
    methods: Sequence[Entry[Callable[Concatenate[P, Run, ...], A]]]  # further keywords are a method's options
    relaxations: Sequence[Entry[Callable[[P, Run], float]]]
    formulations: Sequence[Entry[Callable[[P, Run, bool], Formulation]]]  # the default first
    # The flag is false to value a plan that breaks a rule, as far as that can be done.
    evaluate: Callable[[], Callable[[P, TableSource, Run, bool], Evaluation]]
    explain: Callable[[], Callable[[P], Reading]]  # what was understood of a problem
    rules: Callable[[], Callable[[P], Iterable[str]]]  # in words
    summarise: Callable[[], Callable[[P, Record], Summary]]
    draw: Callable[[], Callable[[P, Record], Figures]]
    # For a kind that evaluates its own methods' plans in another way than the user's.
    evaluate_answer: Callable[[], Callable[[P, A, Run], Evaluation]] | None = None
    # From a user's plan that breaks a rule and a method's options: the start that the method still needs, if any.
    salvage_start: Callable[[], Callable[[P, pd.DataFrame, Mapping[str, Any]], pd.DataFrame | None]] | None = None
    advise: Callable[[], Callable[[P, Record], str | None]] | None = None  # if more search is not all
    alternatives: Callable[[], Callable[[P, Run, int, bool], Sequence[A]]] | None = None
    is_cost: Callable[[Record], bool] = lambda _: False  # whether this result's value is a cost instead
    seeks_cost: Callable[[P], bool] = lambda _: False  # the same, before there is a result
    compared_details: tuple[str, ...] = ()  # those that a result repeats for the user's own plan
    further_examples: Sequence[Entry[Example]] = ()
    optional_plan_columns: tuple[str, ...] = ()  # those of its columns that only some problems' plans have
    ranges: Sequence[
        Entry[Callable[[P, Run], tuple[float, float]]]
    ] = ()  # of one plan's value, where data leave it open
    quick_method: str | None = None  # gives a plan to look at while "auto" works
    # All that a plan may buy: the columns that name it in a plan, and the list price of a unit as "price".
    purchases: Callable[[], Callable[[P], pd.DataFrame]] | None = None
    starts_from_neighbours: bool = True  # whether a sweep passes one point's plan on as another's start

    def entries(self) -> dict[str, Sequence[Entry[object]]]:
        entries: dict[str, Sequence[Entry[object]]] = {"method": self.methods, "relaxation": self.relaxations}
        return entries | ({"range": self.ranges} if self.ranges else {}) | {"formulation": self.formulations}

    def columns_of(self, rows: Sequence[Mapping[str, Any]]) -> list[str]:
        """Of a plan with these rows."""
        is_absent = {name: not any(name in row for row in rows) for name in self.optional_plan_columns}
        return [name for name in self.plan_columns if not is_absent.get(name)]

    def value_name_of(self, result: Record) -> str:
        return "cost" if self.is_cost(result) else self.value_name

    def measure_of(self, problem: P) -> str:
        return "cost" if self.seeks_cost(problem) else self.value_name

    def purchases_of(self, problem: P) -> pd.DataFrame | None:
        return None if self.purchases is None else self.purchases()(problem)

    def evaluation_of(self, problem: P, answer: A, run: Run) -> Evaluation:
        if self.evaluate_answer is None:
            return self.evaluate()(problem, answer.plan, run, True)
        return self.evaluate_answer()(problem, answer, run)


def find_entry(what: str, name: str, entries: Sequence[Entry[Code]]) -> Entry[Code]:
    for entry in entries:
        if entry.name == name:
            return entry
    raise InputError(unknown(what, name, [entry.name for entry in entries]), code="unknown_name", what=what, name=name)


class LazyModule:
    """Stands at run time for a module that mypy has seen imported."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)
