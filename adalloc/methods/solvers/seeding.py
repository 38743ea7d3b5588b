"""Program 5, as an LP for column generation and as an ILP."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.column_generation import Duals
from adalloc.algorithms.social.campaign import Campaign, Seed, SeedSet
from adalloc.algorithms.social.like_advertisers import Likeness
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.formulations.seeding import exposure_unit, money_unit, seeding_model
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import Session, solve_model
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.methods.run import Run, limits_of

_LEAST_FRACTION = 1e-7


def merged_model(samples: NetworkSamples, relax: bool) -> pyo.ConcreteModel:
    merged = samples.merged(Workers())
    size = sum(len(sample.sets) for sample in merged)
    check_size("coefficients", size, "The ILP would have about {} coefficients", 'Lower "samples", or use "auto".')
    return seeding_model(merged, samples.problem.tariffs, samples.problem.limits, relax)


def _fractions(model: pyo.ConcreteModel) -> dict[Seed, float]:
    return {seed: variable.value for seed, variable in model.seeded.items() if (variable.value or 0) > _LEAST_FRACTION}


def solve_seeding_ilp(samples: NetworkSamples, campaign: Campaign, run: Run) -> Outcome:
    """Starts from the campaign's seeds, and leaves it at the solver's if those earn more."""
    outcome = Outcome("stopped")
    with interruptible(limits_of(run.clock)):
        model = merged_model(samples, relax=False)
        model.seeded.set_values({seed: int(seed in campaign.seeds) for seed in model.PAIRS})
        run.clock.report("solving the ILP", campaign.revenue)
        outcome = solve_model(model, run.solver, limits_of(run.clock, run.gap, warm_start=True), campaign.revenue)
        if outcome.objective is not None and outcome.objective > campaign.revenue:
            known = list(campaign.seeds)
            seeds = [seed for seed, amount in _fractions(model).items() if amount > 0.5]
            if not campaign.allows(seeds):  # a solver can overspend by its tolerance
                fitting = SeedSet(campaign.limits)
                fitting.take(seeds)
                seeds = list(fitting.seeds) if fitting.keeps_rows else known
            campaign.become(max(seeds, known, key=campaign.revenue_with))
    return outcome


class RestrictedSeedingLp:
    """Each solve builds a new model. The other calls read the latest.

    Its samples and tariffs are by class of like advertisers, and so are its fractions and duals.
    """

    _model: pyo.ConcreteModel
    _session: Session
    _unit: float  # of the exposures, and so of the objective that the solver sees

    def __init__(self, solver: str, limits: SeedLimits, alike: Likeness) -> None:
        self.gives_duals = SOLVERS[solver].gives_duals
        self._solver = solver
        self._limits = replace(limits, per_advertiser=limits.per_advertiser[alike.first])
        self._copies = alike.size.tolist()

    def solve(self, samples: Sequence[Sample], tariffs: Sequence[Tariff], clock: Clock) -> Outcome:
        with interruptible(limits_of(clock)):
            model = seeding_model(samples, tariffs, self._limits, relax=True, has_all_pairs=False, copies=self._copies)
            self._model = model
            limits = limits_of(clock, interior_point=True)
            if not self.gives_duals:  # then the bound is the solver's own
                return solve_model(model, self._solver, limits)
            self._unit = exposure_unit(samples)
            model.objective.expr /= self._unit
            self._session = Session(model, self._solver)
            outcome = self._session.solve(limits)
            value = None if outcome.objective is None else outcome.objective * self._unit
            return replace(outcome, objective=value, bound=value)
        return Outcome("stopped")

    def fractions(self) -> dict[Seed, float]:
        return _fractions(self._model)

    def _duals(self, rows: list[Any]) -> Floats:
        return self._session.duals(rows) * self._unit

    def duals(self, advertiser: int, sample: Sample) -> Duals:
        model = self._model

        def duals(rows: list[Any]) -> Floats:
            return np.asarray(self._duals(rows) / self._copies[advertiser])

        rows = [i for j, i in model.SETS if j == advertiser and sample.weight[i] > 0]
        accounts = [model.paid_only_if_exposed[advertiser, account] for account in range(sample.accounts)]
        has_limit = advertiser in model.seeds_per_advertiser
        return Duals(
            per_exposure=duals(accounts) / self._unit,
            rows=rows,
            per_set=duals([model.covered_only_if_seeded[advertiser, i] for i in rows]),
            per_seed=duals([model.seeds_per_advertiser[advertiser]])[0] if has_limit else 0.0,
            per_user=np.zeros(1) if self._limits.cost is None else self._money_price() * self._limits.cost,
        )

    def _money_price(self) -> float:
        row = self._model.component("seeds_within_budget")
        return 0.0 if row is None else max(float(self._duals([row])[0]), 0) / money_unit(self._limits)

    def budget_worth(self) -> float:
        return 0.0 if self._limits.cost is None else self._money_price() * self._limits.money

    def seed_price(self) -> float:
        model = self._model
        return float(self._duals([model.seeds_in_all])[0]) if len(model.PAIRS) else 0.0
