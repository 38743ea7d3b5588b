"""What would narrow a social result's gap, judged by the largest of its parts."""

from adalloc.instances.social import SocialProblem
from adalloc.reporting import advice
from adalloc.reporting.record import Record

_OUT_OF_MEMORY = {"sets_beyond_memory", "worlds_beyond_memory", "no_memory_for_worlds"}
_OUT_OF_TIME = {"sampling_cut_short", "no_time_for_worlds"}


def advise(problem: SocialProblem, result: Record) -> str:
    """The sentence that `advice.as_note` completes."""
    if any(problem.influences) or any(tariff.payment for tariff in problem.tariffs):
        return "state the problem without Python functions, of which little can be proved."
    assert result.bound is not None
    on_sample = result.details.get("sample_bound", result.bound)
    sample_value = result.details.get("sample_value", result.value)
    margin = result.bound - on_sample + max(sample_value - result.value, 0)
    if margin > on_sample - sample_value:
        return _for_the_margin(problem, result)
    if problem.bills_each_campaign or any(tariff.penalty for tariff in problem.tariffs):
        return (
            'bill "expected" exposure, without a penalty. The bound holds for that, '
            "so it does not see what overshooting a budget loses."
        )
    if result.stop_reason != "finished":
        return advice.advise(problem, result)
    if result.method not in ("auto", "exact"):
        return 'use the method "auto", which has a better search and a tighter bound.'
    return (
        'try the method "exact" with a long "time_limit". Most of this gap is the slack of a bound '
        "that may split seeds, so the plan is likely nearer to the best."
    )


def _for_the_margin(problem: SocialProblem, result: Record) -> str:
    """Most of the gap is the sampling margin."""
    codes = {note.code for note in result.notes}
    if codes & _OUT_OF_MEMORY:
        return 'raise "memory_limit", so that more sets fit.'
    if result.stop_reason == "time_limit" or codes & _OUT_OF_TIME:
        return 'allow a longer "time_limit", so that more sets are drawn.'
    if problem.samples is not None and not problem.bills_each_campaign:
        return 'raise "samples": most of it is the sampling margin.'
    if result.method in ("exact", "lp-rounding"):
        return 'raise "samples", or use the method "auto": most of it is the margin of a small sample.'
    return 'set a smaller "accuracy": most of it is the sampling margin.'
