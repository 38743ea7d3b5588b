"""A reach result's question, its decision and its key figures."""

from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import counted
from adalloc.instances.reach import ReachProblem
from adalloc.reporting.digits import amount, percent
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record
from adalloc.reporting.summary import KeyFigure
from adalloc.reporting.wording import gap_figures, joined


def counts_channels(problem: ReachProblem) -> bool:
    """Whether the budget is only a number of channels, as in a survey."""
    rules = problem.rules
    return (
        isinstance(rules, LinearRules)
        and problem.slots.calendar is None
        and bool((rules.cost == 1).all() and (rules.capacity <= 1).all())
    )


def people_of(problem: ReachProblem) -> str:
    return "customers" if problem._given.get("population") is None else "people"


def _audience(problem: ReachProblem) -> str:
    if problem.fitted is not None and problem._given.get("population") is None:
        return "the population"
    size = amount(problem.whole_weight)
    weight = problem.audience.weight if problem.is_in_target is None else problem.audience.weight[problem.is_in_target]
    is_weighted = people_of(problem) == "customers" and (weight != 1).any()
    among = "" if problem.is_in_target is None else f" in the target audience ({joined(problem.target_segments)})"
    return f"a weighted audience of {size}{among}" if is_weighted else f"{size} {people_of(problem)}{among}"


def _target(problem: ReachProblem) -> str:
    """As it was given."""
    given = problem._given["target"]
    return given.strip() if isinstance(given, str) and "%" in given else amount(problem.target or 0)


def _times(problem: ReachProblem) -> str:
    """How often, and over what time."""
    often = f" at least {problem.min_exposures} times" if problem.min_exposures > 1 else ""
    if (calendar := problem.slots.calendar) is None:
        return often
    is_mean = problem.counting.times > 1
    return (
        f"{often} in the average {calendar.unit}" if is_mean else f"{often} in {counted(calendar.count, calendar.unit)}"
    )


def question(problem: ReachProblem, result: Record) -> str:
    people = people_of(problem)
    whom = people + _times(problem)
    if result.method == "evaluate":
        return f"How many {people} does this plan reach{_times(problem)}?"
    if problem.target is not None:
        goal = _target(problem)
        return f"What is the cheapest way to reach {goal}{' of the' if '%' in goal else ''} {whom}?"
    if counts_channels(problem) and 2 <= problem.rules.budget <= len(problem.channels):
        return f"Which {int(problem.rules.budget):,} channels reach the most {whom}?"
    return f"How does a budget of {Money(problem.currency)(problem.rules.budget)} reach the most {whom}?"


def _subject(problem: ReachProblem, result: Record) -> str:
    if not len(result.plan):
        return "an empty plan"
    if counts_channels(problem):
        return counted(len(result.plan), "channel")
    return f"a spend of {Money(problem.currency)(result.details['spend'])}"


def _goal(problem: ReachProblem) -> str:
    return "" if problem.target is None else f", which meets the target of {_target(problem)}"


def decision(problem: ReachProblem, result: Record) -> str:
    subject = _subject(problem, result)
    verb = "reach" if counts_channels(problem) and len(result.plan) > 1 else "reaches"
    share = percent(result.details["share"] or 0, 2)
    return f"{subject[0].upper()}{subject[1:]} {verb} {share} of {_audience(problem)}{_times(problem)}{_goal(problem)}."


def expected_decision(problem: ReachProblem, result: Record, share: float) -> tuple[str, str]:
    """What to expect outside the data, and then what the data itself shows."""
    has_size = problem._given.get("population") is not None
    among = "the whole audience" if problem.is_in_target is None else "the whole target audience"
    whom = _audience(problem) if has_size else among
    is_short = problem.target is not None and round(100 * share) < round(100 * problem.target / problem.whole_weight)
    verdict = f", which is below the target of {_target(problem)}" if is_short else ""
    return (
        f"Expect {_subject(problem, result)} to reach about {percent(share, 2)} of {whom}{_times(problem)}{verdict}.",
        f"In the data that it was fitted to, it reaches {percent(result.details['share'], 2)}{_goal(problem)}.",
    )


def key_figures(problem: ReachProblem, result: Record, expected: float | None = None) -> list[KeyFigure]:
    """`expected` is the share outside the data, if the page leads with that."""
    details = result.details
    share = (details["share"] or 0) if expected is None else expected
    name = "reach" if expected is None else "expected reach"
    figures = [] if counts_channels(problem) else [KeyFigure("spend", Money(problem.currency)(details["spend"]))]
    figures.append(
        KeyFigure(name + (f" at {problem.min_exposures}+" if problem.min_exposures > 1 else ""), percent(share, 2))
    )
    if expected is None and (problem.fitted is None or people_of(problem) == "people"):
        figures.append(KeyFigure(f"{people_of(problem)} reached", amount(details["reach"])))
    elif people_of(problem) == "people":
        figures.append(KeyFigure("people expected", amount(float(f"{share * problem.whole_weight:.2g}"))))
    if problem.impressions is not None and details["average_frequency"]:
        figures.append(KeyFigure("GRPs", amount(details["grps"])))
    return [*figures, KeyFigure("channels", f"{len(details['channels']):,}"), *gap_figures(result)]
