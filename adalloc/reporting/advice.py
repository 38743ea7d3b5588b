"""What would narrow a wide gap."""

from adalloc.instances.errors import Note
from adalloc.instances.problem import Problem
from adalloc.reporting.record import Record

WIDE_GAP = 0.05
CODE = "gap_advice"


def as_note(sentence: str) -> Note:
    return Note(f"To narrow the gap, {sentence}", CODE)


def advise(problem: Problem, result: Record) -> str:
    """The sentence that `as_note` completes, for a kind whose search ends in a proof."""
    if result.stop_reason == "gap":
        return 'ask for a smaller "gap".'
    if result.stop_reason in ("time_limit", "interrupted"):
        return 'give the search a longer "time_limit".'
    if result.method == "auto":
        return 'try the method "exact" with a "time_limit": it searches for as long as it may.'
    if result.method == "exact":
        return "try another solver."
    return 'use the method "auto" or "exact", which search for a proof.'
