"""Check a mix of layouts, and find its worst ratio."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.slates.adversary import Corners, Mix, nominal_layout, rivals_of
from adalloc.algorithms.slates.cascade import Layout, layout_of, revenues, slates_of
from adalloc.algorithms.slates.cascade_dp import best_revenues
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.errors import InfeasibleError
from adalloc.instances.mixed import mixed_frame, read_options
from adalloc.instances.slates import SlateProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation, Run

PLAN = Schema("plan", ("ad", "position"), ("slate", "option", "probability"))
_BINDING = 1e-7


def search_work(run: Run) -> float:
    """The steps that one call of a kernel may take: a few seconds' worth, or less as time runs out."""
    return min(max(2e8 * run.clock.remaining, 5e7), 2e9)


def plan_frame(problem: SlateProblem, mix: Mix) -> pd.DataFrame:
    def members(layout: Layout) -> list[tuple[str, int, str]]:
        slates = zip(problem.slates, slates_of(layout, problem.high.slots), strict=True)
        return [(slate, place + 1, problem.ads[ad]) for slate, ads in slates for place, ad in enumerate(ads)]

    options = [(share, members(layout)) for layout, share in mix.items()]
    return mixed_frame(options, {"slate": object, "position": "Int64", "ad": object})


def read_mix(problem: SlateProblem, plan: TableSource, notes: list[str]) -> Mix:
    table = read_plan(plan, PLAN, notes)
    option, probability = read_options(table)
    ad, slate = table.lookup("ad", problem.ads, True), table.lookup("slate", problem.slates, True)
    position, is_shown = table.numbers("position", 0, 1, whole=True).astype(np.int64), ad >= 0
    slate = np.maximum(slate, 0) if len(problem.slates) == 1 else slate
    for row in np.flatnonzero(~is_shown & (position > 0))[:1]:
        notes.append(f"{table.where(row, 'ad')}: no ad, so this slot, and any other without one, counts as empty.")
    for column, is_blank in (("slate", slate < 0), ("position", position == 0)):
        for row in np.flatnonzero(is_shown & is_blank)[:1]:
            raise table.error(row, column, "an ad needs a slate and a position.")
    for row in np.flatnonzero(is_shown & (position > np.array(problem.slot_counts)[slate]))[:1]:
        slots = problem.slot_counts[slate[row]]
        raise InfeasibleError(f"{table.where(row, 'position')}: {position[row]} is beyond the slate's {slots} slots.")
    for column, parts in (("ad", [ad]), ("position", [slate, position])):
        identity = np.unique(np.column_stack([option, *parts]), axis=0, return_inverse=True)[1].ravel()
        table.refuse_repeats(column, np.where(is_shown, identity, -1 - np.arange(len(ad))))
    mix: defaultdict[Layout, float] = defaultdict(float)
    by_position = np.argsort(position, kind="stable")
    for number, share in enumerate(probability.tolist()):
        rows = by_position[(is_shown & (option == number))[by_position]]
        slates = [ad[rows[slate[rows] == each]].tolist() for each in range(len(problem.slates))]
        mix[layout_of(slates, problem.high.slots)] += share
    return mix


def _rows(names: list[str], scenarios: Scenarios, mix: Mix) -> list[dict[str, Any]]:
    earned, best = np.array(list(mix.values())) @ revenues(list(mix), scenarios), best_revenues(scenarios)
    return [
        {"scenario": name, "revenue": mine, "best_revenue": most, "ratio": min(mine / most, 1.0)}
        for name, mine, most in zip(names, earned.tolist(), best.tolist(), strict=True)
        if most > 0
    ]


def evaluate(problem: SlateProblem, plan: TableSource, run: Run) -> Evaluation:
    notes: list[str] = []
    mix, rivals = read_mix(problem, plan, notes), rivals_of(problem)
    attack = rivals.attack(mix, search_work(run))
    nominal = rivals.attack({nominal_layout(problem): 1.0}, search_work(run))
    details: dict[str, Any] = {"nominal": nominal.ratio}
    if nominal.floor < nominal.ratio - 1e-12:
        notes.append(f"The nominal layout's worst ratio is not proved, and may be as low as {nominal.floor:.6f}.")
    if isinstance(rivals, Corners):
        names = [f"worst corner for {problem.scenarios[rivals.found[rival][0]]}" for rival in attack.rivals]
        rows = _rows(names, rivals.unscaled(attack.rivals), mix)
        order, corner = rivals.found[attack.rivals[0]]
        is_low = corner < [problem.high.worth[order], problem.high.continuation[order]]
        details["worst_corner"] = {
            "low_click": problem.ads[is_low[0]].tolist(),
            "low_continuation": problem.ads[is_low[1]].tolist(),
        }
    else:
        rows = _rows(list(problem.scenarios), problem.high, mix)
    value, is_proved = min(row["ratio"] for row in rows), attack.floor >= attack.ratio - 1e-12
    if not is_proved:
        notes.append(
            f"The search for the worst corner was cut short. The true value may be as low as {attack.floor:.6f}."
        )
    details |= {
        "scenarios": [row | {"binds": row["ratio"] <= value + _BINDING} for row in rows],
        "value_proved": is_proved,
    }
    return Evaluation(value, plan_frame(problem, mix), details, notes=tuple(notes), is_proved=is_proved)
