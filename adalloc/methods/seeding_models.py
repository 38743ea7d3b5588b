"""The seeding model for users, and the way back for one that they have added to."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adalloc.algorithms.social.bounds.confidence_bound import true_bound
from adalloc.algorithms.social.campaign import Seed
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.formulations.extensions.domains import gaps_as_rows
from adalloc.formulations.extensions.extension import (
    added_rows,
    load_values,
    mark_origin,
    origin_of_model,
    read_extension,
)
from adalloc.formulations.row_table import keeps
from adalloc.formulations.seeding import complete_plan
from adalloc.formulations.solvers.export import Formulation
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.implied_bounds import Ranges
from adalloc.instances.arrays.seed_rows import SeedRows
from adalloc.instances.errors import InfeasibleError, Note, SolverError
from adalloc.instances.outcome import Outcome
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import ADDED_CONFLICT, ADDED_NOTE
from adalloc.methods.run import Run, limits_of
from adalloc.methods.solvers.cuts import completer


def seeding_formulation(model: Any, samples: NetworkSamples, relax: bool) -> Formulation:
    problem = samples.problem
    names = list(itertools.product(problem.advertisers, problem.users))
    model.seeded_of = dict(zip(names, model.seeded.values(), strict=True))
    mark_origin(model, problem, relax, model.seeded, samples)
    meanings = {
        f"seeded({advertiser}_{user})": {"advertiser": name[0], "user": name[1]}
        for (advertiser, user), name in zip(model.PAIRS, names, strict=True)
    }
    return Formulation(model, meanings)


@dataclass(frozen=True)
class ModelSearch:
    plans: list[list[Seed]]  # each keeps the user's rows
    outcome: Outcome
    bound: float  # on the true optimum under those rows, at half of the problem's risk; may be infinite
    notes: tuple[Note, ...]


class UsersSeedingModel:
    """Made by `users_seeding_model`."""

    def __init__(self, model: Any, samples: NetworkSamples) -> None:
        self.samples = samples
        self._model = model
        self._extension = read_extension(model, model.seeded, [f"seeded_of{list(name)}" for name in model.seeded_of], 0)

    def rows(self, fixes_own: bool = False) -> SeedRows | None:
        """What the user's rows ask of the seeds, at the least; or with the own variables at their present values."""
        constraints = self._extension.constraints
        if constraints is None:
            return None
        if fixes_own:
            values = np.array([variable.value or 0.0 for variable in self._extension.own])
            constraints = replace(constraints, own=Ranges(values, values, constraints.own.is_whole))
        users = len(self.samples.problem.users)
        firsts = range(0, constraints.per_unit.shape[1], users)
        return SeedRows.of(constraints, [constraints.per_unit[:, first : first + users] for first in firsts])

    @property
    def is_plain(self) -> bool:
        """Whether the added rows hold only seeds and the user's own variables."""
        return self._extension.is_plain

    @property
    def is_only_rows(self) -> bool:
        return self._extension.is_plain and not self._extension.own

    def allows(self, seeds: Sequence[Seed], run: Run) -> bool:
        """Leaves the seeds in the model. False also where the solver cannot tell in time."""
        chosen = set(seeds)
        units = np.array([seed in chosen for seed in self._model.PAIRS], dtype=np.int64)
        constraints = self._extension.constraints
        if constraints is not None and constraints.broken(constraints.totals(units, {})).any():
            return False
        load_values(self._model.seeded.values(), units.tolist())
        if self.is_only_rows:
            return True
        if self._extension.is_plain and constraints is not None:
            own = completer(run.solver, constraints).complete(constraints.totals(units, {})).values
            load_values(self._extension.own, [None] * len(self._extension.own) if own is None else own.tolist())
            return own is not None
        return self._solves_with_fixed_seeds(run)

    def load(self, seeds: Sequence[Seed], run: Run) -> None:
        """Leave a plan that it allows in all the model's variables."""
        if self.allows(seeds, run) and self.is_plain:
            complete_plan(self._model)

    @contextmanager
    def _fixed(self, values: Mapping[Seed, float]) -> Iterator[None]:
        before = {seed: self._model.seeded[seed].bounds for seed in values}
        try:
            for seed, value in values.items():
                self._model.seeded[seed].bounds = (value, value)
            yield
        finally:
            for seed, bounds in before.items():
                self._model.seeded[seed].bounds = bounds

    def _solves_with_fixed_seeds(self, run: Run) -> bool:
        with self._fixed({seed: variable.value for seed, variable in self._model.seeded.items()}):
            outcome = solve_model(self._model, run.solver, limits_of(run.clock.with_grace(2)))
            return outcome.objective is not None and keeps(added_rows(self._model))

    def search(self, known: list[list[Seed]], run: Run, likely: Ints | None = None) -> ModelSearch:
        """Solve the model, from the first of the known plans. A plan among the `likely` users comes with no bound."""
        if likely is not None and len(likely) < len(self.samples.problem.users):
            kept = {*likely.tolist(), *(user for seeds in known for _, user in seeds)}
            others = {
                seed: 0 for seed, variable in self._model.seeded.items() if seed[1] not in kept and not variable.lb
            }
            with suppress(InfeasibleError), self._fixed(others):
                return replace(self.search(known, run), bound=math.inf)
        plans = list(known)
        campaign = self.samples.campaign()
        if known:
            campaign.become(known[0])
            self.allows(known[0], run)
        run.clock.report("solving your model")
        outcome = Outcome("stopped")
        with interruptible(limits_of(run.clock)):
            limits = limits_of(run.clock, run.gap, warm_start=bool(known))
            # A row on the inner variables can hold a plan's objective below its revenue.
            objective = campaign.revenue if known and self._extension.is_plain else None
            outcome = solve_model(self._model, run.solver, limits, objective)
        if outcome.objective is not None:
            seeds = [seed for seed, variable in self._model.seeded.items() if (variable.value or 0) > 0.5]
            # A solver can overspend, or break a row, by its tolerance.
            if campaign.allows(seeds) and (keeps(added_rows(self._model)) or self.allows(seeds, run)):
                plans.insert(0, seeds)
        if not plans and outcome.stop == "infeasible":
            raise InfeasibleError(ADDED_CONFLICT, code="added_constraints_infeasible")
        if not plans:
            cause = outcome.objection() if outcome.is_set_aside else "Allow more time, or try another solver."
            raise SolverError(
                f"{run.solver} found no plan for your model. {cause}", code="no_plan_found", solver=run.solver
            )
        notes = (ADDED_NOTE, outcome.objection()) if outcome.is_set_aside else (ADDED_NOTE,)
        return ModelSearch(plans, outcome, self._true_bound(outcome), notes)

    def _true_bound(self, outcome: Outcome) -> float:
        """The margin is for the best plan's revenue on the sample, so that plan must be feasible whatever was drawn."""
        problem = self.samples.problem
        has_margin = self.samples.by_network[0].world is None and not any(tariff.penalty for tariff in problem.tariffs)
        if outcome.bound is None or not has_margin or not self._extension.is_plain:
            return math.inf
        return true_bound(replace(self.samples, risk=self.samples.risk / 2), outcome.bound)


@contextmanager
def users_seeding_model(problem: SocialProblem, model: Any) -> Iterator[UsersSeedingModel]:
    samples = origin_of_model(model, problem).context
    with gaps_as_rows(model, model.seeded):
        try:
            yield UsersSeedingModel(model, samples)
        except InfeasibleError as error:
            is_worded = error.code == "added_constraints_infeasible"
            raise error if is_worded else error.with_context(f"{ADDED_CONFLICT} ") from None
