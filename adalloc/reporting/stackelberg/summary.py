"""A Stackelberg result in the user's words."""

from functools import partial

import numpy as np
import pandas as pd

from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.stackelberg.evaluation import group_counts, read_mix, spend_of
from adalloc.reporting.changes import Total, chance_by, change_exhibit, fault_sentences, side_by_side
from adalloc.reporting.digits import amount, number, percent
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record
from adalloc.reporting.rules import constraint_limits, own_rules, promise_sentences
from adalloc.reporting.stackelberg.reading import budget_text, rules_of
from adalloc.reporting.summary import Exhibit, KeyFigure, Limit, Mix, SheetChart, Summary
from adalloc.reporting.wording import (
    answer,
    bound_sentences,
    change,
    drawing_sentences,
    gap_figures,
    joined,
    lottery_sentence,
    proof,
)
from adalloc.reporting.workbook.plan_sheet import plan_sheet


def summarise(problem: StackelbergProblem, result: Record) -> Summary:
    """The decision, its tables, and the limits that it keeps."""
    details = result.details
    options = option_table(result.plan)
    is_mixed = len(options) > 1
    channels = joined(result.plan["channel"].dropna().tolist()) or "nothing"
    buying = f"Mixing {len(options):,} options" if is_mixed else f"Buying {channels}"
    whole = amount(float(problem.audience.weight.sum()))
    sentences = answer(f"{buying} keeps {amount(result.value)} of {whole} customers.", proof(result))
    doubt = "" if details["value_proved"] else " That is not proved to be its best response."
    sentences.append(
        f"The rival answers with {joined(details['response'], 20) or 'nothing'}, "
        f"and wins {amount(details['follower_utility'])}.{doubt}"
    )
    sentences.append(f"A plan that ignores the rival keeps {amount(details['ignoring_rival'])}.")
    sentences += promise_sentences(result, problem.stated, "campaigns")
    costs = None
    if problem.cost is not None:
        costs = result.plan["channel"].map(pd.Series(problem.cost, problem.channels)).astype(float)
        options["cost"] = costs.groupby(result.plan["option"]).sum().to_numpy()
    plan = Exhibit("Plan", options.drop(columns=["option", "chance"]), money=["cost"])
    if is_mixed:
        sentences.append(lottery_sentence(len(options), "option", "campaign") + " The rival must not learn the draw.")
        rows = options.assign(chance=options["chance"].map(percent))
        rows.insert(2, "exactly", [number(chance, 10) for chance in options["chance"]])
        caption = "Draw with the exact chances: rounded ones can invite another response."
        plan = Exhibit("Plan", rows, caption, ["chance", "exactly"], money=["cost"])
    exhibits = [plan]
    if (old := result._before) is not None:
        gain = f"Your plan keeps {amount(old.value)}. This one keeps {change(result.value, old.value)}."
        sentences[1:1] = [gain, *fault_sentences(result)]
        exhibits.append(_changes(old, result))
    question = f"What should the leader buy, when a rival answers with {budget_text(problem, problem.follower_budget)}?"
    return Summary(
        title="What does this plan keep, once the rival has answered?" if result.method == "evaluate" else question,
        answer=sentences,
        exhibits=exhibits,
        limits=_limits(problem, result),
        assumptions=[
            "The rival knows the plan's chances, but not the draw. It breaks ties in the leader's favour.",
            *own_rules(rules_of(problem)),
        ],
        method=[*bound_sentences(result, "no plan keeps more than {}"), *drawing_sentences(len(options))],
        costs=None if costs is None else costs.tolist(),
        key_figures=_key_figures(problem, result),
        plan_sheet=None if costs is None else plan_sheet(result.plan.assign(cost=costs)),
        further_sheets=[_outcome(result)],
        mix=Mix("channel", "chance", chance_by(result.plan, "channel")),
    )


def _key_figures(problem: StackelbergProblem, result: Record) -> list[KeyFigure]:
    details = result.details
    return [
        *([KeyFigure("average spend", Money(problem.currency)(details["spend"]))] if "spend" in details else []),
        KeyFigure("customers kept", amount(result.value)),
        KeyFigure("won by the rival", amount(details["follower_utility"])),
        *gap_figures(result),
    ]


def _outcome(result: Record) -> Exhibit:
    customers = {
        "kept by this plan": result.value,
        "kept by a plan that ignores the rival": result.details["ignoring_rival"],
        "won by the rival": result.details["follower_utility"],
    }
    table = pd.DataFrame(customers.items(), columns=["outcome", "customers"])
    return Exhibit("Outcome", table, chart=SheetChart("Customers", ["customers"]))


def option_table(plan: pd.DataFrame) -> pd.DataFrame:
    options = plan.groupby(["option", "probability"])["channel"]
    table = options.agg(lambda channels: ", ".join(channels.dropna()) or "(none)").reset_index(name="channels")
    return table.rename(columns={"probability": "chance"})


def _changes(old: Record, new: Record) -> Exhibit:
    chances = side_by_side(chance_by(old.plan, "channel"), chance_by(new.plan, "channel"))
    totals = [
        Total("Total channels", *chances.sum()),
        Total("Customers kept", old.value, new.value),
        Total("Won by the rival", old.details["follower_utility"], new.details["follower_utility"]),
    ]
    caption = "The chance that each channel is bought. Changes are in points."
    return change_exhibit("channel", chances, totals, caption, style=percent)


def _limits(problem: StackelbergProblem, result: Record) -> list[Limit]:
    """For the option that comes nearest to each."""
    options = list(read_mix(problem, result.plan, [], checks_rules=False))
    response = tuple(problem.channels.get_indexer(result.details["response"]).tolist())
    what = "channels" if problem.cost is None else "spend"
    limits = [
        _budget_limit(problem, f"leader's {what}", max(options, key=partial(spend_of, problem)), problem.leader_budget),
        _budget_limit(problem, f"rival's {what}", response, problem.follower_budget),
    ]
    counts = np.max([group_counts(problem, option) for option in options], axis=0).tolist()
    for group, count, most in zip(problem.groups, counts, problem.max_channels.tolist(), strict=False):
        limits.append(Limit(f"channels of {group}", count, None, most, count >= most))
    return limits + constraint_limits(result, problem.stated)


def _budget_limit(problem: StackelbergProblem, name: str, channels: Channels, budget: float) -> Limit:
    spend = spend_of(problem, channels)
    step = 1 if problem.cost is None else np.delete(problem.cost, list(channels)).min(initial=np.inf)
    return Limit(
        name, spend, None, budget, bool(budget - spend < step < np.inf or spend >= budget), problem.cost is not None
    )
