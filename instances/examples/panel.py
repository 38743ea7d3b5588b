"""A generated panel: a log of visits, a rate card, and the panel's members."""

import numpy as np
import pandas as pd

from adalloc.instances.examples import Example

# channel, CPM, share of people who visit, their mean visits, the age (0 to 1) that it suits best
SITES = (
    ("News portal", 9.0, 0.45, 7, 0.7),
    ("Video site", 16.0, 0.50, 9, 0.2),
    ("Social feed", 7.5, 0.40, 14, 0.1),
    ("Webmail", 4.5, 0.30, 10, 0.8),
    ("Weather", 3.5, 0.28, 4, 0.6),
    ("Sport", 11.0, 0.20, 6, 0.4),
    ("Recipes", 6.0, 0.18, 3, 0.5),
    ("Music streaming", 12.0, 0.22, 8, 0.15),
    ("Games", 5.0, 0.12, 12, 0.05),
    ("Finance", 22.0, 0.08, 5, 0.75),
    ("Gardening", 5.5, 0.06, 3, 0.9),
    ("Travel", 14.0, 0.10, 2, 0.55),
)
_PEOPLE = 400


def build() -> Example:
    random = np.random.RandomState(2)  # its stream is frozen, so the example is the same under any NumPy
    age = random.rand(_PEOPLE)
    habit = random.gamma(2, 0.5, _PEOPLE)
    people = np.array([f"p{number + 1:03}" for number in range(_PEOPLE)], dtype=object)
    visits = []
    for site, _, share, mean, best_age in SITES:
        appeal = np.exp(-(((age - best_age) / 0.45) ** 2))
        for person in np.flatnonzero(random.rand(_PEOPLE) < share * appeal / appeal.mean()):
            visits.append((site, people[person], 1 + random.poisson((mean - 1) * habit[person])))
    segment = np.array(["18-34", "35-54", "55+"], dtype=object)[(3 * age).astype(int)]
    return Example(
        "reach",
        "Impressions on twelve sites, from a month of a panel's visits. The data is generated, not measured.",
        {
            "edges": (
                pd.DataFrame(visits, columns=["channel", "customer", "visits"]),
                "Who visited which site, and how often. Without the column visits, each row is one visit.",
            ),
            "channels": (
                pd.DataFrame([row[:2] for row in SITES], columns=["channel", "cpm"]),
                "The price of a thousand impressions. Optional columns: capacity, minimum, group.",
            ),
            "customers": (
                pd.DataFrame({"customer": people, "weight": 1, "segment": segment}),
                "The whole panel, also those who visited nothing.",
            ),
            "population": (500_000, "How many people the panel stands for."),
            "impressions_per_unit": (10_000, "Impressions are bought in units of this many."),
            "max_share": (0.4, "The share of a site's visits that can be bought."),
            "min_exposures": (3, "Count the people who get at least this many impressions."),
            "budget": (12_000, "The most to spend."),
        },
        ('target = "40%"  # in place of budget: the least cost to reach this share',),
    )
