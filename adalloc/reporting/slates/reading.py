"""What was understood of a slate problem."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.slates import SlateProblem
from adalloc.reporting.digits import percent
from adalloc.reporting.reading import Reading
from adalloc.reporting.rules import lottery_rules
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined


def explain(problem: SlateProblem) -> Reading:
    """Each ad with the range of its rates, and the page."""
    value = problem.value
    low, high = (np.divide(end.worth, value, out=0 * value, where=value > 0) for end in (problem.low, problem.high))
    ads = pd.DataFrame(
        {
            "ad": problem.ads,
            "value": value.mean(axis=0),
            "click_low": low.min(axis=0),
            "click_high": high.max(axis=0),
            "continuation_low": problem.low.continuation.min(axis=0),
            "continuation_high": problem.high.continuation.max(axis=0),
        }
    )
    caption = "The value is the revenue from a click, on average over the scenarios. The rates range over all of them."
    if problem.counts is not None and problem.confidence is not None:
        ads.insert(2, "impressions", problem.counts.impressions)
        ads.insert(3, "clicks", problem.counts.clicks)
        sentence = f"With {percent(problem.confidence, 6)} confidence, every click rate lies in its interval."
    elif problem.has_intervals:
        sentence = "Each rate may lie anywhere in its interval."
    else:
        sentence = f"The scenarios are: {joined(list(problem.scenarios))}."
    facts = {"scenarios": list(problem.scenarios)}
    return Reading([sentence], [Exhibit("Ads", ads, caption)], list(rules_of(problem)), facts)


def rules_of(problem: SlateProblem) -> Iterator[str]:
    """Each in a sentence."""
    yield "The plan secures the highest share of the best revenue in its worst case. An ad is shown at most once."
    for slate, slots in zip(problem.slates, problem.slot_counts, strict=True):
        yield f"The slate {slate} has {counted(slots, 'slot')}."
    sums = dict.fromkeys(("ads", "share"), "the number shown of")
    yield from lottery_rules(problem.lottery, problem.stated, sums, "all ads", "page view")
    if problem.is_any_order:
        yield "Readers may see the slates in any order."
    elif len(problem.slates) > 1:
        orders, which = np.unique(problem.high.order, axis=0, return_inverse=True)
        for place, order in enumerate(orders):
            scenarios = joined(list(problem.scenarios[which.ravel() == place]))
            yield f"In {scenarios}, readers see {', then '.join(problem.slates[order])}."
