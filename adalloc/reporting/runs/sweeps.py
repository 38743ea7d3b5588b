"""A sweep in a planner's words: what each point reaches or earns, and what its plan is made of."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.reporting.advice import WIDE_GAP
from adalloc.reporting.content import Content
from adalloc.reporting.digits import amount, number, percent, percent_limit
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record
from adalloc.reporting.runs.comparisons import runs_content, worded_values
from adalloc.reporting.summary import Exhibit, KeyFigure, SheetChart, Summary
from adalloc.reporting.wording import joined

_MONEY_KEYS = {"budget", "cost", "cpm", "cpp", "fee", "min_buy", "min_spend", "max_spend", "seed_budget", "price"}
_MONEY_MEASURES = ("cost", "revenue")
_MOST_COLUMNS = 6
_IN_THE_DATA = "Each reach is that in the data. If the data is a sample, a plan may reach less in the whole audience."


def point_facts(result: Record, summary: Summary, rules: list[str]) -> dict[str, Any]:
    """What a sweep keeps of a point's result, as plain data."""
    return {
        "share": result.details.get("share"),
        "spend": result.details.get("spend"),
        "mix": summary.mix and list(summary.mix),
        "costs": summary.costs and list(summary.costs),
        "rules": rules,
    }


def facts_of(table: pd.DataFrame) -> list[Mapping[str, Any]]:
    """For each row, also if the user has sorted or filtered the table."""
    about = table.attrs["adalloc"]
    return [about.get("points", {}).get(point, {}) for point in table[about["keys"]].itertuples(index=False, name=None)]


def key_words(key: str) -> str:
    """As in "a ... of 5"."""
    table, _, entry = key.partition(".")
    name, _, column = entry.rpartition(".")
    if table == "constraints":
        return f"{'floor' if column == 'min' else 'limit'} on {name}"
    if table == "slates":
        return f"number of slots in {entry}"
    if key == "target":
        return "target reach"
    if table == "customers":  # whose id must not be sent on
        return f"{column} of one customer"
    return (
        f"{column.replace('_', ' ')} of {name}"
        if name
        else key.replace("_", " ").replace("min exposures", "least exposures")
    )


def is_money(key: str) -> bool:
    return key.rpartition(".")[2] in _MONEY_KEYS


def point_names(table: pd.DataFrame, has_keys: bool = True) -> list[str]:
    about = table.attrs["adalloc"]
    money = Money(about.get("currency"))

    def name(key: str, value: float) -> str:
        text = money(value, number) if is_money(key) else number(value)
        return f"{key_words(key)} {text}" if has_keys else text

    points = table[about["keys"]].itertuples(index=False, name=None)
    return [(" and " if has_keys else " / ").join(map(name, about["keys"], point)) for point in points]


def shares_of(table: pd.DataFrame) -> "pd.Series[float]":
    """The reach as a share. NaN where there is none."""
    return pd.Series([facts.get("share") for facts in facts_of(table)], table.index, float)


def mix_of(table: pd.DataFrame) -> tuple[str, pd.DataFrame] | None:
    """Its measure, and a row for each channel or ad with a column for each point that has a plan."""
    names = point_names(table, has_keys=False)
    mixes = {name: facts["mix"] for name, facts in zip(names, facts_of(table), strict=True) if facts.get("mix")}
    if not any(amounts for _, _, amounts in mixes.values()):
        return None
    noun, measure, _ = next(iter(mixes.values()))
    rows = pd.DataFrame({name: pd.Series(amounts, dtype=float) for name, (_, _, amounts) in mixes.items()}).fillna(0)
    return measure, rows.loc[rows.sum(axis=1).sort_values(ascending=False, kind="stable").index].rename_axis(noun)


def sweep_content(table: pd.DataFrame) -> Content:
    about = table.attrs["adalloc"]
    money = Money(about.get("currency"))
    names = point_names(table)
    solved = table.assign(name=names, share=shares_of(table))[table["value"].notna()]
    question = f"How does the {_noun(about['measure'])} change with the {joined(list(map(key_words, about['keys'])))}?"
    answer = _answer(solved, len(table), about["measure"], money) if len(solved) else []
    content = runs_content(table, names, question, answer, [_results(table), *_mix_exhibits(table, money)])
    return replace(
        content,
        assumptions=[
            *_common_rules(table),
            *([_IN_THE_DATA] if solved["share"].notna().any() else []),
            *content.assumptions,
        ],
        key_figures=_key_figures(solved, about["measure"], money) if len(solved) else (),
    )


def _noun(measure: str) -> str:
    return f"number of {measure}" if measure.startswith("customers") else measure


def _common_rules(table: pd.DataFrame) -> list[str]:
    """A rule that the sweep varies is among its keys."""
    lists = [facts["rules"] for facts in facts_of(table) if "rules" in facts]
    common = set.intersection(*map(set, lists)) if lists else set()
    return [rule for rule in (lists[0] if lists else ()) if rule in common]


def _value_text(point: Any, measure: str, money: Money) -> str:
    if measure == "reach" and not pd.isna(point["share"]):
        return percent(point["share"])
    if "share" in measure:
        return percent(point["value"])
    return money(point["value"]) if measure in _MONEY_MEASURES else amount(point["value"])


def main_key(table: pd.DataFrame) -> str:
    """The one with the most values."""
    return str(max(table.attrs["adalloc"]["keys"], key=lambda key: table[key].nunique()))


def _ends(solved: pd.DataFrame) -> list[Any]:
    """Along the main key, with the others at their first values."""
    along = main_key(solved)
    others = [key for key in solved.attrs["adalloc"]["keys"] if key != along]
    line = solved[(solved[others] == solved[others].iloc[0]).all(axis=1)].sort_values(along, kind="stable")
    return [line.iloc[0], line.iloc[-1]]


def _answer(solved: pd.DataFrame, count: int, measure: str, money: Money) -> list[str]:
    low, high = _ends(solved)
    least, most = (_value_text(point, measure, money) for point in (low, high))
    if np.ptp(solved["value"].to_numpy()) <= 1e-9 * abs(high["value"]) and len(solved) > 1:
        sentences = [f"The {_noun(measure)} is {least} at every point with a plan."]
    elif low["name"] == high["name"]:
        sentences = [f"The {_noun(measure)} is {least} with {low['name']}."]
    else:
        sentences = [f"The {_noun(measure)} goes from {least} with {low['name']} to {most} with {high['name']}."]
    if (solved["status"] == "equilibrium").all():
        sentences.append("Each point is a proved equilibrium.")
    elif (widest := solved["gap"].max()) > 1e-9:
        sentences.append(f"Each plan is within {percent_limit(widest)} of the best one for its point.")
    elif (solved["status"] == "optimal").all():
        sentences.append("At each point, no plan does better.")
    if len(solved) < count:
        sentences.append(f"{count - len(solved):,} of the {count:,} points have no plan.")
    return sentences


def _key_figures(solved: pd.DataFrame, measure: str, money: Money) -> list[KeyFigure]:
    ends = {point["name"]: point for point in _ends(solved)}
    figures = [KeyFigure(f"{measure} with {name}", _value_text(point, measure, money)) for name, point in ends.items()]
    widest = solved["gap"].max()
    if pd.isna(widest) or (solved["status"] == "equilibrium").all():
        return figures
    return [*figures, KeyFigure("widest gap to the best", percent_limit(widest), widest > WIDE_GAP)]


def _results(table: pd.DataFrame) -> Exhibit:
    about = table.attrs["adalloc"]
    measure = about["measure"]
    shown = worded_values(table).rename(columns={"value": measure})
    spend = pd.Series([facts.get("spend") for facts in facts_of(table)], table.index, float)
    if spend.notna().any() and measure != "cost":
        shown.insert(0, "spend", spend)
    if has_shares := bool((shares := shares_of(table)).notna().any()):
        shown.insert(0, "share reached", shares.map(percent, na_action="ignore"))
    keys = {key: key_words(key) for key in about["keys"]}
    for place, (key, name) in enumerate(keys.items()):
        keys[key] = f"{name} ({place + 1})" if name in shown else name
        shown.insert(place, keys[key], table[key].map(number))
    priced = ["spend", *(name for key, name in keys.items() if is_money(key))]
    priced += [measure, "bound"] if measure in _MONEY_MEASURES else []
    drawn = "share reached" if has_shares and measure == "reach" else measure
    chart = SheetChart(
        f"The {drawn}, by {joined(list(keys.values()))}", [drawn], "columns" if len(keys) > 1 else "line"
    )
    return Exhibit("Results", shown, "", [name for name in shown if name != "status"], money=priced, chart=chart)


def _mix_exhibits(table: pd.DataFrame, money: Money) -> list[Exhibit]:
    if (mix := mix_of(table)) is None:
        return []
    measure, rows = mix
    keys = joined(list(map(key_words, table.attrs["adalloc"]["keys"])))
    shown = {"chance": "chance, in percent,"}.get(measure, measure)
    caption = f"Each {rows.index.name}'s {shown} at each {keys}."
    is_spend = measure == "spend"
    rows = (100 * rows if measure == "chance" else rows).reset_index()
    return [
        Exhibit(
            "The mix",
            rows,
            money.within(caption) if is_spend else caption,
            most_columns=_MOST_COLUMNS,
            money=list(rows.columns[1:]) if is_spend else (),
        )
    ]
