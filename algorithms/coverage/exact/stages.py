"""From a first plan to a proof: one table of stages, which run from top to bottom.

A stage runs if it is on the method's route and suits the instance. It gets its share of the time that is left, and
returns at once if it has nothing to do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import partial
from typing import NamedTuple

from adalloc.algorithms.coverage.exact.branch_and_bound import branch_and_bound, confirm_by_tree
from adalloc.algorithms.coverage.exact.core_search import Restarts, core_search
from adalloc.algorithms.coverage.exact.cutting_planes import cutting_planes
from adalloc.algorithms.coverage.exact.milp_search import Milp, milp_search, remaining_size
from adalloc.algorithms.coverage.exact.presolve import narrow, presolve, probe
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.objective import Traits
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import LinearRules

_QUICK_MILP = 150_000  # coefficients of a model that Pyomo builds in about a second
_SMALL_MILP = 3000  # coefficients; a larger model with a weak LP is slower than cuts or the tree
_ROUNDS_BEFORE_TREE = 12
_SOLVER_DIGITS = 1e-9  # a gap that a solver's rounding leaves


class Route(Flag):
    AUTO = auto()  # whatever closes the gap soonest
    MILP = auto()  # by a solver, after making its model as small as bounds allow
    TREE = auto()  # without a solver


@dataclass(frozen=True)
class Search:
    """What the stages work on, and what their conditions may ask."""

    state: SearchState
    milp: Milp
    restarts: Restarts
    gap: float

    @property
    def traits(self) -> Traits:
        return self.state.instance.traits

    @property
    def has_target(self) -> bool:
        return self.state.instance.target is not None

    @property
    def has_constraints(self) -> bool:
        return self.state.instance.constraints is not None

    @property
    def has_own_variables(self) -> bool:
        """The tree cannot branch on those."""
        return self.state.instance.completer is not None

    @property
    def is_set_cover(self) -> bool:
        is_linear = isinstance(self.state.rules, LinearRules)
        return self.traits.is_set_cover and is_linear and not self.has_constraints

    @property
    def is_plain(self) -> bool:
        return self.traits.is_submodular and not self.has_constraints

    @property
    def suits_cuts(self) -> bool:
        """A model of cuts spreads a fee over many fine units, where the tree's own bound does not."""
        has_fees = self.traits.has_fine_units and not isinstance(self.state.rules, LinearRules)
        return self.traits.has_cuts and (self.has_own_variables or not has_fees)

    @property
    def may_cut_rows(self) -> bool:
        """There are constraints, which both cuts and the tree can keep."""
        return self.suits_cuts and self.has_constraints and not self.has_own_variables

    @property
    def is_milp_or_tree(self) -> bool:
        """Both suit it, and it has no cuts."""
        return self.traits.suits_a_milp and not self.traits.has_cuts and not self.has_own_variables

    @property
    def needs_whole_milp(self) -> bool:
        return self.traits.suits_a_milp or (self.has_own_variables and not self.traits.has_cuts)

    @property
    def prefers_milp(self) -> bool:
        if self.state.instance.objective.statement is None or self.state.is_within(self.gap):
            return False
        return self.needs_whole_milp or remaining_size(self.state, self.milp) <= _SMALL_MILP

    @property
    def prefers_cuts(self) -> bool:
        return self.suits_cuts and not self.prefers_milp


def _presolve(search: Search, clock: Clock) -> None:
    presolve(search.state, search.gap, clock)


def _probe(search: Search, clock: Clock) -> None:
    probe(search.state, search.gap, clock)


def _narrow(search: Search, clock: Clock) -> None:
    if not search.state.is_within(search.gap):
        narrow(search.state, search.gap, clock)


def _core_search(search: Search, clock: Clock) -> None:
    core_search(search.state, search.gap, search.restarts, clock)


def _tree(most_nodes: float, search: Search, clock: Clock) -> None:
    branch_and_bound(search.state, search.gap, clock, most_nodes)


def _milp(most_size: float | None, search: Search, clock: Clock) -> None:
    milp_search(search.state, search.milp, search.gap, clock, most_size)


def _cuts(search: Search, clock: Clock) -> None:
    cutting_planes(search.state, search.milp.master, search.gap, clock)


def _some_cuts(search: Search, clock: Clock) -> None:
    """The last digits of cuts come slowly, so the tree takes over. A better plan first fixes more units."""
    before = search.state.score
    cutting_planes(search.state, search.milp.master, search.gap, clock.share(0.5), _ROUNDS_BEFORE_TREE)
    if search.state.score > before:
        _narrow(search, clock.share(0.3))


def _confirm(search: Search, clock: Clock) -> None:
    confirm_by_tree(search.state, search.gap, clock)


class Stage(NamedTuple):
    routes: Route
    run: Callable[[Search, Clock], None]
    suits: Callable[[Search], bool] = lambda _: True
    share: float = 1.0
    # The search ends after this stage if the gap is met, or is below this. Other stages leave the last word to the
    # tree, which finishes a small search even when the gap is met.
    ends_within: float | None = None


AUTO = Route.AUTO
MILP = Route.MILP
TREE = Route.TREE

STAGES = (
    # A set cover keeps most of its time for the core search, since there a better plan is worth more than a bound.
    Stage(AUTO, _presolve, lambda s: s.is_set_cover and not s.has_target, share=0.3),
    Stage(AUTO, _presolve, lambda s: s.is_set_cover and s.has_target, share=0.1),
    Stage(AUTO, _presolve, lambda s: not s.is_set_cover),
    Stage(TREE, _presolve),
    Stage(MILP, _presolve, ends_within=0),
    Stage(MILP, _probe, lambda s: s.traits.has_quick_bounds, share=0.5, ends_within=0),
    # Most instances end in the first nodes of a tree. It gets more of them where the solver's turn would be slow.
    Stage(AUTO, partial(_tree, 30), lambda s: s.is_set_cover, share=0.05),
    Stage(AUTO, partial(_tree, 30), lambda s: s.is_milp_or_tree, share=0.2),
    Stage(AUTO, partial(_tree, 600), lambda s: s.may_cut_rows and s.traits.suits_a_milp, share=0.3),
    Stage(AUTO, partial(_tree, 100), lambda s: s.may_cut_rows and not s.traits.suits_a_milp, share=0.25),
    Stage(AUTO, _core_search, lambda s: s.is_set_cover, share=0.75),
    Stage(AUTO, _narrow, lambda s: s.is_set_cover, share=0.5),
    # The solver's turn: the whole MILP, or cuts. A solver is better than the tree at rows that interlock.
    Stage(AUTO, partial(_milp, _QUICK_MILP), lambda s: s.needs_whole_milp),
    Stage(MILP, partial(_milp, None), lambda s: s.is_plain and s.prefers_milp, ends_within=_SOLVER_DIGITS),
    Stage(MILP, partial(_milp, None), lambda s: not s.is_plain and s.prefers_milp),
    Stage(AUTO, _cuts, lambda s: s.has_own_variables and s.traits.has_cuts),
    Stage(MILP, _cuts, lambda s: s.has_own_variables and s.prefers_cuts),
    Stage(AUTO, _some_cuts, lambda s: s.may_cut_rows and not s.traits.suits_a_milp),
    Stage(MILP, _some_cuts, lambda s: not s.has_own_variables and s.prefers_cuts),
    # The tree closes what is left, also where a solver's answer did not count.
    Stage(AUTO | MILP | TREE, partial(_tree, math.inf), lambda s: not s.has_own_variables),
    Stage(AUTO | MILP | TREE, _confirm, lambda s: s.has_own_variables),
)


@dataclass(frozen=True)
class Prover:
    route: Route
    milp: Milp
    restarts: Restarts
    gap: float

    def prove(self, instance: CoverageInstance, plan: Ints, clock: Clock) -> SearchState:
        state = SearchState.starting(instance, plan)
        search = Search(state, self.milp, self.restarts, self.gap)
        for stage in STAGES:
            if self.route not in stage.routes or not stage.suits(search):
                continue
            stage.run(search, clock.share(stage.share))
            if stage.ends_within is not None and (state.is_within(max(self.gap, stage.ends_within)) or clock.expired):
                break
        return state
