"""A reach result in the user's words."""

from typing import Any

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import read_units
from adalloc.reporting.changes import Total, change_exhibit, fault_sentences, side_by_side
from adalloc.reporting.digits import amount, percent
from adalloc.reporting.fit import estimate_sentences, fit_exhibit
from adalloc.reporting.money import Money
from adalloc.reporting.reach.flowchart import period_exhibits, period_sentence
from adalloc.reporting.reach.headline import counts_channels, decision, key_figures, people_of, question
from adalloc.reporting.reach.limits import limits_of, range_sentences
from adalloc.reporting.reach.plan_sheet import reach_sheet
from adalloc.reporting.reach.reading import rules_of
from adalloc.reporting.record import Record
from adalloc.reporting.rules import own_rules
from adalloc.reporting.summary import Exhibit, Mix, SheetChart, Summary
from adalloc.reporting.wording import answer, bound_sentences, change, proof, total_label

_CHANNEL_COLUMNS = ["channel", "units", "cost", "impressions", "marginal_reach", "fair_share"]
_PRICE_COLUMNS = ["list_price", "discount", "fee"]
_TITLES = {
    "list_price": "list price",
    "on_target": "on target",
    "marginal_reach": "unique reach",
    "fair_share": "fair share",
    "average_frequency": "frequency",
    "grps": "GRPs",
    "cost_per_thousand_reached": "cost per 1,000",
    "weight": "size",
}


def summarise(problem: ReachProblem, result: Record) -> Summary:
    """The decision, its tables, and the limits that it keeps."""
    details = result.details
    units = read_units(problem, result.plan, [])
    is_cost = problem.target is not None
    is_count = counts_channels(problem)
    money = Money(problem.currency)
    sentences = answer(decision(problem, result), proof(result, is_cost=is_cost))
    if problem.fitted is not None:
        sentences += estimate_sentences(details)
    if result._before is not None:
        sentences += [_change_sentence(problem, result._before, result), *fault_sentences(result)]
    exhibits = [_plan(problem, result) if result._before is None else _changes(problem, result._before, result)]
    if problem.impressions is not None:
        sentences += _impression_sentences(details, money)
    if (calendar := problem.slots.calendar) is not None:
        sentences += [period_sentence(problem, calendar, result)] if calendar.count > 1 else []
        exhibits += period_exhibits(problem, calendar, result)
    if "list_price" in details:
        sentences.append(_price_sentence(details, money))
        exhibits.append(_prices(details))
    if problem.impressions is not None or problem.min_exposures > 1:
        exhibits.append(_frequency(details["frequency"]))
    if "segments" in details:
        exhibits.append(_segments(problem, details["segments"]))
    if "fit" in details:
        exhibits.append(fit_exhibit(details["fit"]))
    claim = "no {covered} costs less than {}" if is_cost else "no {covered} reaches more than {}"
    return Summary(
        title=question(problem, result),
        answer=sentences,
        exhibits=exhibits,
        limits=limits_of(problem, result),
        assumptions=[*own_rules(rules_of(problem)), *range_sentences(problem, result)],
        method=bound_sentences(result, claim, not is_cost),
        costs=problem.rules.prices.paid(units)[units > 0].tolist(),
        key_figures=key_figures(problem, result),
        plan_sheet=reach_sheet(problem, result, units, has_prices=not is_count),
        mix=Mix("channel", "units" if is_count else "spend", by_channel(result, "cost")),
    )


def _change_sentence(problem: ReachProblem, old: Record, new: Record) -> str:
    before = percent(old.details["share"] or 0, 2)
    gain = new.details["reach"] - old.details["reach"]
    reach = f"Your plan reaches as many {people_of(problem)}"
    if abs(gain) > 1e-9 * old.details["reach"]:
        way, word = ("up", "more") if gain > 0 else ("down", "fewer")
        reach = f"The reach is {way} from your plan's {before}: {amount(abs(gain))} {word} {people_of(problem)}"
    if counts_channels(problem):
        return f"{reach}. Your plan has {counted(len(old.plan), 'channel')}."
    return f"{reach}. This plan spends {change(new.details['spend'], old.details['spend'], Money(problem.currency))}."


def channel_table(result: Record) -> pd.DataFrame:
    """The channel that adds most comes first."""
    columns = [*_CHANNEL_COLUMNS, *(["on_target", "grps"] if "on_target" in result.details else [])]
    table = pd.DataFrame(result.details["channels"], columns=columns).astype(dict.fromkeys(columns[1:], float))
    return table.sort_values("marginal_reach", ascending=False, kind="stable")


def by_channel(result: Record, name: str) -> dict[str, float]:
    return {row["channel"]: row[name] for row in result.details["channels"]}


def _plan(problem: ReachProblem, result: Record) -> Exhibit:
    table = channel_table(result)
    reach = amount(result.details["reach"])
    caption = f"The reach is {reach}. Unique reach is what it would lose without that channel."
    if problem.impressions is None:
        table = table.drop(columns=["impressions", "fair_share", "grps"], errors="ignore")
    else:
        caption += " The fair shares add up to the reach at 1+."
    if counts_channels(problem):
        table = table.drop(columns=["units", "cost"])
    if "on_target" in table:
        table = table.assign(on_target=table["on_target"].map(percent))
    chart = (
        SheetChart("Spend by channel", ["cost"]) if "cost" in table else SheetChart("Unique reach", ["unique reach"])
    )
    return Exhibit("Plan", table.rename(columns=_TITLES), caption, ["on target"], money=["cost"], chart=chart)


def _price_sentence(details: dict[str, Any], money: Money) -> str:
    listed, discount, fee = (money(details[name]) for name in _PRICE_COLUMNS)
    return (
        f"It pays {money(details['spend'])}: {listed} at list price, less {discount} in discounts, plus {fee} in fees."
    )


def _prices(details: dict[str, Any]) -> Exhibit:
    label = total_label(row["channel"] for row in details["channels"])
    total = {"channel": label, "cost": details["spend"]} | {name: details[name] for name in _PRICE_COLUMNS}
    rows = sorted(details["channels"], key=lambda row: -row["cost"])
    table = pd.DataFrame([*rows, total], columns=["channel", *_PRICE_COLUMNS, "cost"])
    return Exhibit(
        "Prices",
        table.rename(columns=_TITLES | {"cost": "paid"}),
        totals=1,
        money=["list price", "discount", "fee", "paid"],
    )


def _changes(problem: ReachProblem, old: Record, new: Record) -> Exhibit:
    spend, units = (side_by_side(by_channel(old, name), by_channel(new, name)) for name in ("cost", "units"))
    is_count = counts_channels(problem)
    totals = [
        Total("Total channels" if is_count else "Total spend", old.details["spend"], new.details["spend"]),
        Total("Reach", old.details["reach"], new.details["reach"]),
    ]
    caption = (
        "A channel that is bought has a 1."
        if is_count
        else Money(problem.currency).within("The spend on each channel.")
    )
    return change_exhibit("channel", spend, totals, caption, {} if is_count else {"units": units})


def _with_shares(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[1:], float)).rename(columns=_TITLES)
    return table.assign(share=table["share"].map(percent, na_action="ignore"))


def _frequency(rows: list[dict[str, Any]]) -> Exhibit:
    table = _with_shares([row for row in rows if row["reach"] > 0], ["exposures", "reach", "share"])
    table = table.assign(exposures=table["exposures"].map("{}+".format))
    return Exhibit("Frequency", table, figures=["share"], chart=SheetChart("Reach by frequency", ["share"], "columns"))


def _segments(problem: ReachProblem, rows: list[dict[str, Any]]) -> Exhibit:
    further = ["average_frequency", "grps", "cost_per_thousand_reached"] if problem.impressions else []
    table = _with_shares(rows, ["segment", "weight", "reach", "share", *further])
    return Exhibit("Segments", table, figures=["share"], money=["cost per 1,000"])


def _impression_sentences(details: dict[str, Any], money: Money) -> list[str]:
    if not details["average_frequency"] or details["cost_per_thousand_reached"] is None:
        return []
    points = f"or {amount(details['grps'])} GRPs"
    if "on_target" in details:
        points = f"of which {percent(details['on_target'])} are on target, and give {amount(details['grps'])} GRPs"
    return [
        f"It buys {details['impressions']:,.0f} impressions, {points}. "
        f"The average frequency is {amount(round(details['average_frequency'], 1))}, and each thousand reached costs "
        f"{money(details['cost_per_thousand_reached'])}."
    ]
