"""A market result in the user's words."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.market import MarketProblem
from adalloc.methods.market.evaluation import read_units
from adalloc.reporting.advice import WIDE_GAP
from adalloc.reporting.changes import Total, by_advertiser, change_exhibit, fault_sentences, side_by_side
from adalloc.reporting.digits import amount, limit, percent, percent_limit
from adalloc.reporting.market.reading import rules_of
from adalloc.reporting.money import Money
from adalloc.reporting.reach.limits import is_exhausted
from adalloc.reporting.record import Record
from adalloc.reporting.rules import constraint_limits, own_rules
from adalloc.reporting.summary import Exhibit, KeyFigure, Limit, Mix, SheetChart, Summary
from adalloc.reporting.wording import answer, bound_sentences, change, gap_figures, has_gap, joined, proof
from adalloc.reporting.workbook.plan_sheet import plan_sheet

_GAP_MEANING = (
    "The bound is a limit on what all advertisers could win together, if one planner bought for them all. "
    "Even an exact equilibrium can have a gap, since each advertiser looks after itself."
)


def summarise(problem: MarketProblem, result: Record) -> Summary:
    """The decision, its tables, and the limits that it keeps."""
    old = result._before
    fixed = result.details.get("fixed", ())
    movers = [row for row in result.details["advertisers"] if row["advertiser"] not in fixed]
    is_reply = bool(fixed and movers)
    money = Money(problem.currency)
    sentences = _reply(result, movers, money) if is_reply else _outcome(problem, result)
    if "fit" in result.details:
        sentences.append("All of this holds for people made up to fit the figures.")
    if old is not None:
        sentences += _change_sentences(old, result, movers if is_reply else [], money) + fault_sentences(result)
    units = read_units(problem, result.plan, [])
    limits = [
        Limit(
            f"budget of {name}",
            rules.spend(own),
            None,
            rules.budget,
            is_exhausted(rules, own, rules.room(own)[-1]),
            True,
        )
        for name, rules, own in zip(problem.advertisers, problem.rules, units, strict=True)
    ]
    return Summary(
        title=_question(problem, result, [row["advertiser"] for row in movers] if is_reply else []),
        answer=sentences,
        exhibits=[_plan(problem, result) if old is None else _changes(problem, old, result), _advertisers(result)],
        limits=limits + constraint_limits(result, [rule for own in problem.stated for rule in own]),
        assumptions=_assumptions(problem, fixed),
        method=_method(result),
        costs=_costs_of(problem, result.plan),
        gap_meaning="" if is_reply else _GAP_MEANING,
        key_figures=_key_figures(problem, result, movers if is_reply else result.details["advertisers"]),
        plan_sheet=_sheet(problem, result),
        mix=Mix("channel", "spend", _plan(problem, result).rows.groupby("channel", sort=False)["cost"].sum().to_dict()),
    )


def _key_figures(problem: MarketProblem, result: Record, rows: list[dict[str, Any]]) -> list[KeyFigure]:
    won = sum(row["utility"] for row in rows)
    figures = [
        KeyFigure("spend", Money(problem.currency)(sum(row["spend"] for row in rows))),
        KeyFigure("customers won", amount(won)),
        KeyFigure("of all customers", percent(won / (float(problem.weight.sum()) or 1), 2)),
    ]
    if result.method == "social-optimum":
        return figures + gap_figures(result)
    most = max(row["regret_bound"] / (row["utility"] or row["regret_bound"] or 1) for row in rows)
    return [*figures, KeyFigure("most that one gains by a change", percent_limit(most), most > WIDE_GAP)]


def _sheet(problem: MarketProblem, result: Record) -> Exhibit:
    rows = result.plan.assign(cost=_costs_of(problem, result.plan))
    summed = ["cost"]
    if problem.impressions is not None:
        rows["impressions"] = rows["units"] * problem.impressions.per_unit
        summed.append("impressions")
    rows["price"] = rows["cost"] / rows["units"]
    budgets = {name: rules.budget or 1 for name, rules in zip(problem.advertisers, problem.rules, strict=True)}
    rows["share of budget"] = rows["cost"] / rows["advertiser"].map(budgets).astype(float)
    return plan_sheet(rows, summed, "advertiser", whole=["share of budget"])


def _assumptions(problem: MarketProblem, fixed: Sequence[str]) -> list[str]:
    sentences = [f"Held to their plans: {joined(fixed, 50)}."] if fixed else []
    if problem.impressions is not None:
        sentences.append(
            "Impressions fall at random on a channel's visits. Each advertiser has the inventory to itself."
        )
    if any(problem.constraints):
        sentences.append("An advertiser chooses only among the plans that keep its constraints.")
        sentences += own_rules(rules_of(problem))
    return sentences


def _question(problem: MarketProblem, result: Record, movers: list[str]) -> str:
    if movers:
        return f"What should {joined(movers)} buy, if the rivals keep their plans?"
    everyone = counted(len(problem.advertisers), "advertiser")
    questions = {
        "evaluate": "What do these plans win, and would anyone change theirs?",
        "social-optimum": f"What should one planner buy for {everyone}?",
    }
    return questions.get(result.method, f"Where does a market of {everyone} settle?")


def _regret(rows: list[dict[str, Any]]) -> str | None:
    """The most that any of these could gain alone, if that is anything."""
    can_gain = any(row["regret_bound"] > 1e-9 * row["utility"] for row in rows)
    return limit(max(row["regret_bound"] for row in rows)) if can_gain else None


def _reply(result: Record, movers: list[dict[str, Any]], money: Money) -> list[str]:
    wins = [
        f"{row['advertiser']} wins {amount(row['utility'])} customers for a spend of {money(row['spend'])}"
        for row in movers
    ]
    regret = _regret(movers)
    other = "No other plan" if len(movers) == 1 else "No change of one plan"
    proved = f"{other} wins more" + ("." if regret is None else f" than {regret} on top of that.")
    return answer(f"{joined(wins)}.", [proved])


def _outcome(problem: MarketProblem, result: Record) -> list[str]:
    rows = result.details["advertisers"]
    whole = float(problem.weight.sum())
    spend = Money(problem.currency)(sum(row["spend"] for row in rows))
    share = percent(result.value / (whole or 1), 2)
    decision = f"For a spend of {spend} in all, the advertisers win {share} of {amount(whole)} customers."
    if result.method == "social-optimum":
        return answer(decision, proof(result))
    regret = _regret(rows)
    sentences = [f"None gains {f'more than {regret} ' if regret else ''}by changing its plan alone."]
    if result.status != "equilibrium":
        sentences.append("These plans are not proved to be an equilibrium.")
    if has_gap(result):
        cause = "competition loses" if result.status == "equilibrium" else "they fall short by"
        sentences.append(f"Against one planner for all, {cause} at most {percent_limit(result.gap or 0)}.")
    return answer(decision, sentences)


def _by_purchase(result: Record, values: list[float], left_out: Collection[str]) -> dict[str, float]:
    """`values` has one for each row of the plan. `left_out` are advertisers."""
    rows = zip(result.plan["advertiser"], result.plan["channel"], values, strict=True)
    return {f"{owner}: {channel}": value for owner, channel, value in rows if owner not in left_out}


def _change_sentences(old: Record, new: Record, movers: list[dict[str, Any]], money: Money) -> list[str]:
    won = by_advertiser(old, "utility")
    spent = by_advertiser(old, "spend")
    parties = [(row["advertiser"], row["utility"], row["spend"]) for row in movers]
    if not movers:
        spend = change(sum(by_advertiser(new, "spend").values()), sum(spent.values()), money)
        return [f"Against your plans, they win {change(new.value, old.value)}, and spend {spend}."]
    return [
        f"Against its plan so far, {name} wins {change(utility, won[name])}, "
        f"and spends {change(spend, spent[name], money)}."
        for name, utility, spend in parties
    ]


def _costs_of(problem: MarketProblem, plan: pd.DataFrame) -> list[float]:
    prices = np.array([rules.cost for rules in problem.rules])
    rows = problem.advertisers.get_indexer(plan["advertiser"]), problem.channels.get_indexer(plan["channel"])
    return list((prices[rows] * plan["units"].to_numpy()).tolist())


def _plan(problem: MarketProblem, result: Record) -> Exhibit:
    plan = result.plan
    if problem.impressions is not None:
        plan = plan.assign(impressions=plan["units"] * problem.impressions.per_unit)
    return Exhibit("Plan", plan.assign(cost=_costs_of(problem, result.plan)), money=["cost"])


def spend_changes(problem: MarketProblem, old: Record, new: Record) -> pd.DataFrame:
    fixed = new.details.get("fixed", ())
    return side_by_side(*(_by_purchase(each, _costs_of(problem, each.plan), fixed) for each in (old, new)))


def _changes(problem: MarketProblem, old: Record, new: Record) -> Exhibit:
    """Without the channels of those who were held to their plans."""
    fixed = new.details.get("fixed", ())
    spend = spend_changes(problem, old, new).sort_index()
    units = side_by_side(*(_by_purchase(each, each.plan["units"].tolist(), fixed) for each in (old, new)))
    won = side_by_side(by_advertiser(old, "utility"), by_advertiser(new, "utility"))
    totals = [Total("Total spend above" if fixed else "Total spend", *spend.sum())]
    totals += [Total(f"Customers of {name}", before, after) for name, before, after in won.itertuples()]
    totals.append(Total("Customers of all", old.value, new.value))
    return change_exhibit(
        "purchase", spend, totals, Money(problem.currency).within("The spend on each channel."), {"units": units}
    )


def _advertisers(result: Record) -> Exhibit:
    rows = pd.DataFrame(result.details["advertisers"])
    table = rows[["advertiser", "spend"]].assign(
        customers=rows["utility"], share=rows["share"].map(percent), room=rows["regret_bound"].map(limit)
    )
    caption = "The room is the most that an advertiser could add by changing its plan alone."
    if _regret(result.details["advertisers"]) is None:
        table = table.drop(columns="room")
        caption = ""
    chart = SheetChart("Customers won", ["customers"])
    return Exhibit("Advertisers", table, caption, ["share", "room"], money=["spend"], chart=chart)


def _method(result: Record) -> list[str]:
    details = result.details
    sentences = bound_sentences(result, "one planner for all could win at most {}")
    if details["rounds"] and len(details["advertisers"]) - len(details.get("fixed", ())) > 1:
        ending = "nobody moved any more" if details["converged"] else "they were stopped"
        sentences.append(f"The advertisers took turns, until {ending} in round {details['rounds']}.")
    if "equilibria" in details:
        anarchy, stability = (amount(details[f"price_of_{name}"]) for name in ("anarchy", "stability"))
        count = details["equilibrium_count"]
        sentences.append(f"Pure equilibria: {count:,}. Price of anarchy {anarchy}, of stability {stability}.")
    return sentences
