"""A slates result in the user's words."""

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.slates import SlateProblem
from adalloc.reporting.changes import Total, chance_by, change_exhibit, fault_sentences, side_by_side
from adalloc.reporting.digits import percent, percent_limit
from adalloc.reporting.record import Record
from adalloc.reporting.rules import constraint_limits, own_rules, promise_sentences
from adalloc.reporting.slates.reading import rules_of
from adalloc.reporting.summary import Exhibit, KeyFigure, Limit, Mix, SheetChart, Summary
from adalloc.reporting.wording import answer, bound_sentences, drawing_sentences, gap_figures, lottery_sentence, proof


def summarise(problem: SlateProblem, result: Record) -> Summary:
    """The decision, its tables, and the limits that it keeps."""
    options = result.plan.groupby(["option", "probability"])
    layouts = [(option, percent(probability), _layout_text(rows)) for (option, probability), rows in options]
    doubt = "Whatever the rates within their intervals" if problem.has_intervals else "In every scenario"
    assumptions = []
    if problem.confidence is not None:
        doubt = f"With {percent(problem.confidence, 6)} confidence"
        assumptions.append("Each click rate has a Clopper-Pearson interval. The confidence is that all of them hold.")
    if problem.stated:
        assumptions.append("The best revenue is that of a page without your constraints.")
        assumptions += own_rules(rules_of(problem))
    subject = f"a mix of {len(layouts):,} layouts" if len(layouts) > 1 else "this layout"
    floor = percent_limit(result.value, is_upper=False)
    sentences = answer(f"{doubt}, {subject} earns at least {floor} of the best revenue.", proof(result))
    middle = "middle rates" if problem.has_intervals else "average scenario"
    baseline = "layout" if problem.lottery.shares is None else "plan"
    sentences.append(f"The {baseline} for the {middle} can fall to {percent(result.details['nominal'])}.")
    if len(layouts) > 1:
        sentences.append(lottery_sentence(len(layouts), "layout", "page view"))
    sentences += promise_sentences(result, problem.stated, "page views")
    exhibits = [Exhibit("Plan", pd.DataFrame(layouts, columns=["option", "chance", "layout"]), figures=["chance"])]
    if (old := result._before) is not None:
        sentences[1:1] = [f"Your plan can fall to {percent(old.value)}.", *fault_sentences(result)]
        exhibits.append(_changes(old, result))
    filled = result.plan.groupby("slate")["position"].max()
    used = [int(filled.get(slate, 0)) for slate in problem.slates]
    slots = zip(problem.slates, used, problem.slot_counts, strict=True)
    question = f"Which ads go in {counted(sum(problem.slot_counts), 'slot')}, when click rates are uncertain?"
    return Summary(
        title="How does this plan do in its worst case?" if result.method == "evaluate" else question,
        answer=sentences,
        exhibits=[*exhibits, _scenarios(result, "Worst cases" if problem.has_intervals else "Scenarios")],
        limits=[Limit(f"slots of {slate}", count, None, most, count >= most) for slate, count, most in slots]
        + constraint_limits(result),
        assumptions=assumptions,
        method=[*bound_sentences(result, "no {covered} is sure of a share above {}"), *drawing_sentences(len(layouts))],
        key_figures=[
            KeyFigure("of the best revenue, at worst", floor),
            KeyFigure("layouts", f"{len(layouts):,}"),
            KeyFigure("ads in use", f"{result.plan['ad'].nunique():,}"),
            *gap_figures(result),
        ],
        mix=Mix("ad", "chance", chance_by(result.plan, "ad")),
    )


def _layout_text(rows: pd.DataFrame) -> str:
    slates = rows.groupby("slate", sort=False)["ad"]
    return " | ".join(f"{slate}: {', '.join(ads)}" for slate, ads in slates) or "(empty)"


def _changes(old: Record, new: Record) -> Exhibit:
    chances = side_by_side(chance_by(old.plan, "ad"), chance_by(new.plan, "ad"))
    totals = [Total("Total ads", *chances.sum()), Total("Worst share", old.value, new.value, percent)]
    return change_exhibit(
        "ad", chances, totals, "The share of page views that show each ad. Changes are in points.", style=percent
    )


def _scenarios(result: Record, title: str) -> Exhibit:
    rows = pd.DataFrame(result.details["scenarios"]).sort_values("ratio", kind="stable")
    table = rows[["scenario", "revenue"]].assign(
        best=rows["best_revenue"], share=rows["ratio"].map(percent), worst=rows["binds"].map({True: "yes", False: "no"})
    )
    if "order" in rows:
        table["worst order"] = rows["order"].map(", ".join)
    caption = "The revenue per page view, beside the best that any layout earns in that case."
    chart = SheetChart("The share of the best revenue", ["share"])
    return Exhibit(title, table, caption, ["share", "worst"], money=["revenue", "best"], chart=chart)
