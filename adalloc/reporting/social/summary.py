"""A social result in the user's words."""

import math

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.social import SocialProblem
from adalloc.reporting.changes import Total, by_advertiser, change_exhibit, fault_sentences, side_by_side
from adalloc.reporting.digits import amount, percent
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record
from adalloc.reporting.rules import constraint_limits, own_rules
from adalloc.reporting.social.reading import rules_of
from adalloc.reporting.summary import Exhibit, KeyFigure, Limit, Mix, SheetChart, Summary
from adalloc.reporting.wording import answer, bound_sentences, change, gap_figures, proof
from adalloc.reporting.workbook.plan_sheet import plan_sheet

_NEARLY = 0.97  # exposure is estimated, and comes in whole seeds


def summarise(problem: SocialProblem, result: Record) -> Summary:
    """The decision, its tables, and the limits that it keeps."""
    details = result.details
    count = len(result.plan)
    money = Money(problem.currency)
    error = details["standard_error"]
    earned = money(result.value)
    if error:
        earned = f"about {earned}, give or take {money(float(f'{2 * error:.2g}'))}"
    sentences = answer(f"{counted(count, 'sponsored ad')} {'earns' if count == 1 else 'earn'} {earned}.", proof(result))
    if "spend" in details:
        sentences.append(f"The seeds cost {money(details['spend'])}. That is not taken off the revenue.")
    plan = result.plan.groupby("advertiser", sort=False)["user"].agg(", ".join).reset_index(name="users")
    plan = plan if len(problem.advertisers) > 1 else plan[["users"]]
    exhibits = [Exhibit("Plan", plan, "These users, the seeds, are shown the sponsored ads.")]
    if (old := result._before) is not None:
        sentences += [_change_sentence(old, result, money), *fault_sentences(result)]
        exhibits.append(_changes(old, result))
    elif len(problem.advertisers) > 1:
        exhibits.append(_advertisers(result))
    model = {"ic": "independent cascade", "lt": "linear threshold"}[problem.diffusion]
    model = "general threshold" if any(problem.influences) else model
    billing = "each campaign" if problem.billing == "per-campaign" else "expected exposure"
    ads = "a sponsored ad" if problem.total_seeds is None else f"up to {counted(problem.total_seeds, 'sponsored ad')}"
    budget = "" if problem.limits.cost is None else f" from a budget of {money(problem.limits.budget)}"
    question = f"Who should get {ads}, for the most revenue{budget}?"
    costs = None if problem.seed_cost is None else problem.seed_cost[problem.users.get_indexer(result.plan["user"])]
    figures = [
        KeyFigure("revenue", money(result.value)),
        KeyFigure("sponsored ads", f"{count:,}"),
        KeyFigure("exposures", amount(sum(by_advertiser(result, "exposure").values()))),
        *([] if costs is None else [KeyFigure("cost of the seeds", money(details["spend"]))]),
    ]
    return Summary(
        title="What revenue do these seeds bring?" if result.method == "evaluate" else question,
        answer=sentences,
        exhibits=exhibits,
        limits=_limits(problem, result) + constraint_limits(result),
        assumptions=[f"Ads spread by the {model} model, and are billed on {billing}.", *own_rules(rules_of(problem))],
        method=[
            f"The revenue comes from {details['simulations']:,} fresh cascades per advertiser."
            + (' "Give or take" is two standard errors.' if error else ""),
            *bound_sentences(result, f"with {percent(details['confidence'])} confidence, no plan earns more than {{}}"),
        ],
        costs=None if costs is None else costs.tolist(),
        key_figures=figures + gap_figures(result),
        plan_sheet=None if costs is None else plan_sheet(result.plan.assign(cost=costs), ["cost"], "advertiser"),
        further_sheets=[] if exhibits[-1].title == "Advertisers" else [_advertisers(result)],
        mix=Mix("advertiser", "seeds", by_advertiser(result, "seeds")),
    )


def _change_sentence(old: Record, new: Record, money: Money) -> str:
    sentence = f"Your plan earns {money(old.value)} with {counted(len(old.plan), 'ad')}. "
    sentence += f"This one earns {change(new.value, old.value, money)}"
    if "spend" in new.details:
        sentence += f", and spends {change(new.details['spend'], old.details['spend'], money)}"
    noise = 2 * math.hypot(old.details["standard_error"], new.details["standard_error"])
    return sentence + (". That gain or loss is within the error." if 0 < abs(new.value - old.value) < noise else ".")


def _changes(old: Record, new: Record) -> Exhibit:
    revenue, seeds = (side_by_side(by_advertiser(old, name), by_advertiser(new, name)) for name in ("revenue", "seeds"))
    totals = [Total("Total revenue", old.value, new.value), Total("Total seeds", len(old.plan), len(new.plan))]
    if "spend" in new.details:
        totals.append(Total("Cost of the seeds", old.details["spend"], new.details["spend"]))
    return change_exhibit("advertiser", revenue, totals, "The revenue from each advertiser.", {"seeds": seeds})


def _advertisers(result: Record) -> Exhibit:
    rows = pd.DataFrame(result.details["advertisers"])
    table = rows[["advertiser", "seeds", "exposure", "revenue"]].assign(**{"give or take": 2 * rows["standard_error"]})
    return Exhibit("Advertisers", table, money=["revenue", "give or take"], chart=SheetChart("Revenue", ["revenue"]))


def _limits(problem: SocialProblem, result: Record) -> list[Limit]:
    rules = problem.limits
    limits = []
    if (total := problem.total_seeds) is not None:
        limits.append(Limit("seeds in all", len(result.plan), None, total, len(result.plan) >= total))
    if rules.cost is not None:
        spend = result.details["spend"]
        taken = result.plan["user"].value_counts().reindex(problem.users, fill_value=0).to_numpy()
        prices = rules.cost[taken < rules.per_user]
        limits.append(
            Limit("seed budget", spend, None, rules.budget, bool((prices > rules.budget - spend).all()), True)
        )
    for row, most, tariff in zip(result.details["advertisers"], rules.per_advertiser, problem.tariffs, strict=True):
        name = row["advertiser"]
        if most < rules.total:
            limits.append(Limit(f"seeds of {name}", row["seeds"], None, int(most), bool(row["seeds"] >= most)))
        if row["budget"] is not None:
            owed = tariff.price * row["exposure"]
            binds = owed >= _NEARLY * row["budget"] or (problem.bills_each_campaign and row["revenue"] < _NEARLY * owed)
            limits.append(Limit(f"budget of {name}", row["revenue"], None, row["budget"], binds, is_money=True))
    return limits
