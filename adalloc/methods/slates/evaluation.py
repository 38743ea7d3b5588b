"""Check a mix of layouts, and find its worst ratio."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.slates.adversary import IntervalCorners, adversary_of, attack_work, worst_orders
from adalloc.algorithms.slates.cascade import Layout, Mix, layout_of, mixed_revenues, slates_of
from adalloc.algorithms.slates.cascade_dp import best_revenues
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.errors import InfeasibleError, Note
from adalloc.instances.mixed import mixed_frame, read_options
from adalloc.instances.slates import SlateProblem
from adalloc.instances.tables import Schema, Table, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation
from adalloc.methods.layout_search import nominal_mix
from adalloc.methods.rule_checks import lottery_rows
from adalloc.methods.run import Run

PLAN = Schema("plan", ("ad", "position"), ("slate", "option", "probability"))
_BINDING = 1e-7


def plan_frame(problem: SlateProblem, mix: Mix) -> pd.DataFrame:
    def members(layout: Layout) -> list[tuple[str, int, str]]:
        slates = zip(problem.slates, slates_of(layout, problem.high.slots), strict=True)
        return [(slate, place + 1, problem.ads[ad]) for slate, ads in slates for place, ad in enumerate(ads)]

    options = [(share, members(layout)) for layout, share in mix.items()]
    return mixed_frame(options, ("slate", "position", "ad"))


def read_mix(problem: SlateProblem, plan: TableSource, notes: list[Note]) -> Mix:
    table = read_plan(plan, PLAN, notes)
    option, probability = read_options(table)
    ad = table.lookup("ad", problem.ads, blank_ok=True)
    slate = table.lookup("slate", problem.slates, blank_ok=True)
    if len(problem.slates) == 1:
        slate = np.maximum(slate, 0)
    position = table.numbers("position", 0, 1, whole=True).astype(np.int64)
    _check_places(problem, table, option, ad, slate, position)
    mix: defaultdict[Layout, float] = defaultdict(float)
    by_position = np.argsort(position, kind="stable")
    for number, share in enumerate(probability.tolist()):
        rows = by_position[((ad >= 0) & (option == number))[by_position]]
        slates = [ad[rows[slate[rows] == each]].tolist() for each in range(len(problem.slates))]
        mix[layout_of(slates, problem.high.slots)] += share
    return mix


def start_of(problem: SlateProblem, run: Run) -> Mix:
    return {} if run.start is None else read_mix(problem, run.start, [])


def _check_places(problem: SlateProblem, table: Table, option: Ints, ad: Ints, slate: Ints, position: Ints) -> None:
    is_shown = ad >= 0
    if (row := first_true(~is_shown & (position > 0))) is not None:
        where = table.where(row, "ad")
        table.notes.append(
            Note(f"{where}: no ad, so this slot, and any other without one, counts as empty.", "empty_slot", at=where)
        )
    for column, is_blank in (("slate", slate < 0), ("position", position == 0)):
        if (row := first_true(is_shown & is_blank)) is not None:
            raise table.error(row, column, "an ad needs a slate and a position.", "empty_cell")
    if (row := first_true(is_shown & (position > np.array(problem.slot_counts)[slate]))) is not None:
        slots = problem.slot_counts[slate[row]]
        where = table.where(row, "position")
        raise InfeasibleError(
            f"{where}: {position[row]} is beyond the slate's {slots} slots.",
            code="beyond_slots",
            at=where,
            position=position[row],
            limit=slots,
        )
    for column, parts in (("ad", [ad]), ("position", [slate, position])):
        identity = np.unique(np.column_stack([option, *parts]), axis=0, return_inverse=True)[1].ravel()
        table.refuse_repeats(column, np.where(is_shown, identity, -1 - np.arange(len(ad))))


def evaluate(problem: SlateProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The plan's lowest ratio over the scenarios, or over the corners of the intervals.

    The slots are always checked, since a layout that does not fit them has no value.
    """
    notes: list[Note] = []
    mix = read_mix(problem, plan, notes)
    constraints = lottery_rows(problem.lottery, mix, "A layout", checks_rules)
    adversary = adversary_of(problem)
    work = attack_work(run.clock)
    attack = adversary.attack(mix, work)
    nominal = adversary.attack(nominal_mix(problem, problem.lottery, run), attack_work(run.clock))
    if not nominal.is_proved:
        notes.append(
            Note(
                f"The nominal layout's worst ratio is not proved, and may be as low as {nominal.floor:.6f}.",
                "nominal_not_proved",
                floor=nominal.floor,
            )
        )
    if not attack.is_proved:
        sought = "corner" if problem.has_intervals else "order"
        notes.append(
            Note(
                f"The search for the worst {sought} was cut short. The true value may be as low as {attack.floor:.6f}.",
                "value_not_proved",
                floor=attack.floor,
            )
        )
    details: dict[str, Any] = {"nominal": nominal.ratio}
    if isinstance(adversary, IntervalCorners):
        names = [f"worst corner for {problem.scenarios[adversary.found[rival][0]]}" for rival in attack.rivals]
        worst = adversary.unscaled(attack.rivals)
        details["worst_corner"] = _low_rates(problem, *adversary.found[attack.rivals[0]][:2])
    else:
        names = list(problem.scenarios)
        worst = problem.high
        if problem.is_any_order:
            worst = replace(worst, order=np.array([order.slates for order in worst_orders(mix, worst, work)]))
    rows = _rows(names, worst, mix, problem.slates if problem.is_any_order else None)
    value = min(row["ratio"] for row in rows)
    details["scenarios"] = [row | {"binds": row["ratio"] <= value + _BINDING} for row in rows]
    details["value_proved"] = attack.is_proved
    details |= {"constraints": constraints} if constraints else {}
    details |= {} if problem.counts is None else {"intervals": problem.counts.rows(problem.ads)}
    return Evaluation(value, plan_frame(problem, mix), details, notes=tuple(notes), is_proved=attack.is_proved)


def _rows(names: list[str], scenarios: Scenarios, mix: Mix, slates: pd.Index | None) -> list[dict[str, Any]]:
    """With the names of the `slates`, each row also has its order."""
    revenues = mixed_revenues(mix, scenarios).tolist(), best_revenues(scenarios).tolist()
    return [
        {"scenario": name, "revenue": mine, "best_revenue": most, "ratio": min(mine / most, 1.0)}
        | ({} if slates is None else {"order": slates[order].tolist()})
        for name, order, mine, most in zip(names, scenarios.order, *revenues, strict=True)
        if most > 0
    ]


def _low_rates(problem: SlateProblem, order: int, corner: Floats) -> dict[str, list[str]]:
    return {
        "low_click": problem.ads[corner[0] < problem.high.worth[order]].tolist(),
        "low_continuation": problem.ads[corner[1] < problem.high.continuation[order]].tolist(),
    }
