"""A generated panel with dates: twelve weeks of visits, and a rate card whose prices rise towards the end."""

import numpy as np
import pandas as pd

from adalloc.instances.examples import Example
from adalloc.instances.examples.panel import SITES

_PEOPLE = 300
_DAYS = 84
_SITE_COUNT = 8
_DEARER = (("Video site", 5, 20.0), ("Video site", 6, 24.0), ("Social feed", 5, 9.0), ("Social feed", 6, 11.0))


def build() -> Example:
    random = np.random.RandomState(4)  # its stream is frozen, so the example is the same under any NumPy
    age = random.rand(_PEOPLE)
    habit = random.gamma(2, 0.5, _PEOPLE)
    people = np.array([f"p{number + 1:03}" for number in range(_PEOPLE)], dtype=object)
    days = pd.date_range("2026-01-05", periods=_DAYS).strftime("%Y-%m-%d")
    visits = []
    for site, _, share, mean, best_age in SITES[:_SITE_COUNT]:
        appeal = np.exp(-(((age - best_age) / 0.45) ** 2))
        for person in np.flatnonzero(random.rand(_PEOPLE) < share * appeal / appeal.mean()):
            count = 1 + random.poisson(mean * habit[person])
            visits += [(site, people[person], days[day]) for day in random.randint(_DAYS, size=count)]
    log = pd.DataFrame(sorted(visits, key=lambda visit: visit[2]), columns=["channel", "customer", "time"])
    rates = pd.DataFrame([*((site, None, cpm) for site, cpm, *_ in SITES[:_SITE_COUNT]), *_DEARER])
    rates = rates.set_axis(["channel", "period", "cpm"], axis=1).astype({"period": "Int64"})
    segment = np.array(["18-34", "35-54", "55+"], dtype=object)[(3 * age).astype(int)]
    return Example(
        "reach",
        "Six weeks on eight sites, from a panel's dated visits. The data is generated, not measured.",
        {
            "edges": (log, "A row for each visit, with its time."),
            "channels": (rates, "The price of a thousand impressions. A row with a period overrides it in that week."),
            "customers": (
                pd.DataFrame({"customer": people, "weight": 1, "segment": segment}),
                "The whole panel, also those who visited nothing.",
            ),
            "population": (500_000, "How many people the panel stands for."),
            "impressions_per_unit": (5000, "Impressions are bought in units of this many."),
            "max_share": (0.5, "The share of a site's visits in a week that can be bought."),
            "period": ("week", "Each site is bought in each day, week or month."),
            "periods": (6, "How many. The log's first six weeks stand in for the campaign's."),
            "budget": (9000, "The most to spend."),
        },
        (
            'reach_over = "period"  # the most reach in the average week, in place of that over the campaign',
            'first_day = "2026-02-16"  # where the first week begins',
        ),
    )
