"""The sentences that all kinds share: what is proved, how it was found, and what has changed."""

import re
from collections.abc import Callable, Iterable, Sequence

from adalloc.reporting.advice import WIDE_GAP
from adalloc.reporting.digits import amount, limit, percent, percent_limit
from adalloc.reporting.record import Record
from adalloc.reporting.summary import KeyFigure

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_STOPS = {"time_limit": ["The search stopped at its time limit."], "interrupted": ["The search was interrupted."]}


def printable(text: str) -> str:
    """A name must not be able to steer the terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def joined(names: Sequence[str], most: int = 8) -> str:
    shown = [*names[: most - 1], f"{len(names) - most + 1:,} more"] if len(names) > most else list(names)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def has_gap(result: Record) -> bool:
    return result.gap is not None and result.gap > 1e-9


def stop_sentences(result: Record) -> list[str]:
    return _STOPS.get(result.stop_reason, [])


def covered(result: Record) -> str:
    """What the result's bound covers."""
    if result.details.get("rank", 1) > 1:
        by_set = result.details.get("different_channels")
        return "plan with channels that are not ranked above it" if by_set else "plan that is not ranked above it"
    return "single layout" if result.method == "pure" else "plan"


def proof(result: Record, is_cost: bool = False) -> list[str]:
    """How good the plan is proved to be. It belongs to the headline."""
    if result.gap is None:
        return []
    gap = percent_limit(result.gap)
    noun = covered(result)
    if not result.details.get("value_proved", True):
        return [f"That figure is not proved, so the {noun} may be more than {gap} below the best."]
    if not has_gap(result):
        return [_conditioned(result, f"no {noun} {'costs less' if is_cost else 'does better'}")]
    claim = f"no {noun} saves more than {gap} of that" if is_cost else f"this is within {gap} of the best {noun}"
    if "confidence" in result.details:
        claim = f"with {percent(result.details['confidence'])} confidence, {claim}"
    return [_conditioned(result, claim)]


def gap_figures(result: Record) -> list[KeyFigure]:
    if result.gap is None or not result.details.get("value_proved", True):
        return []
    return [KeyFigure(gap_name(result, has_gap(result)), percent_limit(result.gap), result.gap > WIDE_GAP)]


def gap_name(result: Record, is_open: bool) -> str:
    name = "gap to the best, at most" if is_open else "gap to the best"
    return f"{name}, on made-up people" if "fit" in result.details else name


def _conditioned(result: Record, claim: str) -> str:
    claim = f"for people made up to fit the figures, {claim}" if "fit" in result.details else claim
    return f"{claim[0].upper()}{claim[1:]}."


def answer(decision: str, sentences: Sequence[str]) -> list[str]:
    """The headline is the decision with the first of the sentences."""
    return [" ".join([decision, *sentences[:1]]), *sentences[1:]]


def bound_sentences(result: Record, claim: str, is_upper: bool = True) -> list[str]:
    """`claim` has places for the bound, and by name for what is `covered`."""
    if result.bound is None:
        return []
    title = "Bound, for the made-up people" if "fit" in result.details else "Bound"
    return [f"{title}: {claim.format(limit(result.bound, is_upper), covered=covered(result))} ({result.bound_source})."]


def change(new: float, old: float, style: Callable[[float], str] = amount) -> str:
    """As in "this plan earns ..."."""
    if abs(new - old) <= 1e-9 * abs(old):
        return "the same"
    share = f" ({percent(abs(new / old - 1), 2)})" if old > 0 else ""
    return f"{style(abs(new - old))}{share} {'more' if new > old else 'less'}"


def lottery_sentence(options: int, noun: str, occasion: str) -> str:
    return f"The plan is a lottery over {options:,} {noun}s. For each {occasion}, draw one afresh by its chance."


def drawing_sentences(options: int) -> list[str]:
    return ['To draw, save the plan with --plan plan.csv, and run "adalloc draw plan.csv".'] if options > 1 else []


def total_label(names: Iterable[object]) -> str:
    """For the last row of a table, in which a channel may be called Total too."""
    return "Grand total" if "Total" in set(names) else "Total"
