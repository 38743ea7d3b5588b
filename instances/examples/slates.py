"""A generated page with two slates."""

import numpy as np
import pandas as pd

from adalloc.instances.examples import Example

_ADS = ("Shoes", "Flights", "Loans", "Phones", "Games", "Garden", "Courses", "Pizza")


def build() -> Example:
    random = np.random.RandomState(4)
    values = random.uniform(0.5, 3, len(_ADS)).round(2)
    rows = [
        (scenario, ad, value, round(0.005 + 0.08 * random.rand() ** 3, 4), round(random.uniform(0.5, 0.9), 2))
        for scenario in ("students", "parents", "retirees", "commuters")
        for ad, value in zip(_ADS, values, strict=True)
    ]
    return Example(
        "slates",
        "Eight ads for four kinds of reader. The data is generated, not measured.",
        {
            "ads": (
                pd.DataFrame(rows, columns=["scenario", "ad", "value", "click", "continuation"]),
                "The revenue per click, the chance of a click, and the chance that the reader goes on to the next ad.",
            ),
            "slates": ({"top": 2, "side": 2}, "The slots of each slate, in the order that readers see them."),
            "orders": ({"commuters": ["side", "top"]}, "Scenarios that see the slates in another order."),
        },
        (
            "for intervals, give ads the columns ad, value, click_low, click_high, continuation_low, continuation_high",
            "for an ad report, set confidence, and give ads the columns ad, value, impressions, clicks, continuation",
        ),
    )
