"""A ranking of reach plans in the user's words."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from adalloc.reporting.content import Content
from adalloc.reporting.record import Record
from adalloc.reporting.wording import percent


def with_ranking(best: Content, results: Sequence[Record]) -> Content:
    """What is said of the best plan, and a table of them all."""
    rows = [
        {
            "rank": rank,
            "reach": result.details["reach"],
            "spend": result.details["spend"],
            "proved": "yes" if result.status == "optimal" else f"to within {percent(result.gap or 0)}",
            "channels": ", ".join(f"{name} x{units}" if units > 1 else name for name, units in result.plan.to_numpy()),
        }
        for rank, result in enumerate(results, 1)
    ]
    fact = "A ranked plan is proved if no plan that is not above it in the ranking does better."
    return replace(best, tables={**best.tables, "The best plans": pd.DataFrame(rows)}, facts=[*best.facts, fact])
