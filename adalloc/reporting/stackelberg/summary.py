"""A Stackelberg result in the user's words."""

import numpy as np
import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.stackelberg.evaluation import read_mix
from adalloc.reporting.changes import Total, chance_by, change_exhibit, fault_sentences, side_by_side
from adalloc.reporting.digits import amount, number, percent
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit, Limit, Summary
from adalloc.reporting.wording import answer, bound_sentences, change, joined, lottery_sentence, proof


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
    plan = Exhibit("Plan", options[["channels"]])
    if is_mixed:
        sentences.append(lottery_sentence(len(options), "option", "campaign") + " The rival must not learn the draw.")
        rows = options.assign(chance=options["chance"].map(percent))
        rows.insert(2, "exactly", [number(chance, 10) for chance in options["chance"]])
        caption = "Draw with the exact chances: rounded ones can invite another response."
        plan = Exhibit("Plan", rows, caption, ["chance", "exactly"])
    exhibits = [plan]
    if (old := result._before) is not None:
        gain = f"Your plan keeps {amount(old.value)}. This one keeps {change(result.value, old.value)}."
        sentences[1:1] = [gain, *fault_sentences(result)]
        exhibits.append(_changes(old, result))
    question = f"What should the leader buy, when a rival answers with {counted(problem.follower_budget, 'channel')}?"
    return Summary(
        title="What does this plan keep, once the rival has answered?" if result.method == "evaluate" else question,
        answer=sentences,
        exhibits=exhibits,
        limits=_limits(problem, result),
        assumptions=["The rival knows the plan's chances, but not the draw. It breaks ties in the leader's favour."],
        method=bound_sentences(result, "no plan keeps more than {}"),
    )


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
    options = [
        np.bincount(np.array(each, dtype=int), minlength=len(problem.channels))
        for each in read_mix(problem, result.plan, [])
    ]
    used = [max(int(units.sum()) for units in options), len(result.details["response"])]
    used += np.max([problem.rules.group_spend(units) for units in options], axis=0).tolist()
    names = ["leader's channels", "rival's channels", *(f"channels of {group}" for group in problem.groups)]
    allowed = [problem.leader_budget, problem.follower_budget, *problem.rules.max_spend.tolist()]
    rows = zip(names, used, allowed, strict=True)
    return [Limit(name, count, None, most, count >= most) for name, count, most in rows if np.isfinite(most)]
