"""A generated media plan."""

import numpy as np
import pandas as pd

from adalloc.instances.examples import Example

# channel, cost, capacity, group, share of customers who see it, the age (0 to 1) that it suits best
_CHANNELS = (
    ("TV prime time", 9000, 3, "broadcast", 0.55, 0.7),
    ("TV daytime", 3500, 3, "broadcast", 0.25, 0.9),
    ("Radio", 2200, 3, "broadcast", 0.22, 0.6),
    ("Newspaper", 2600, 2, "print", 0.18, 0.9),
    ("Magazine", 1900, 2, "print", 0.10, 0.5),
    ("Billboards", 4200, 2, "outdoor", 0.30, 0.4),
    ("Search", 3000, 3, "digital", 0.35, 0.4),
    ("Online video", 3800, 3, "digital", 0.38, 0.2),
    ("Social feed", 2400, 3, "digital", 0.33, 0.1),
    ("Podcasts", 1500, 2, "digital", 0.10, 0.3),
)


def build() -> Example:
    random = np.random.RandomState(1)  # its stream is frozen, so the example is the same under any NumPy
    age = random.rand(600)
    edges = []
    for channel, _, _, _, share, best_age in _CHANNELS:
        appeal = np.exp(-(((age - best_age) / 0.4) ** 2))
        for customer in np.flatnonzero(random.rand(len(age)) < share * appeal / appeal.mean()):
            edges.append((channel, f"c{customer + 1:03}", round(random.uniform(0.2, 0.7), 2)))
    channels = pd.DataFrame([row[:4] for row in _CHANNELS], columns=["channel", "cost", "capacity", "group"])
    return Example(
        "reach",
        "A media plan over ten channels. The data is generated, not measured.",
        {
            "edges": (
                pd.DataFrame(edges, columns=["channel", "customer", "probability"]),
                "Who sees which channel, and the chance that one unit of it reaches them (1 if left out).",
            ),
            "channels": (channels, "The cost of a unit and the most units. Optional columns: minimum, group."),
            "groups": (
                pd.DataFrame({"group": ["digital"], "max_spend": [12000]}),
                "Limits on what a group of channels may spend: min_spend, max_spend.",
            ),
            "budget": (30000, "The most to spend."),
            "decay": (0.8, "Each further unit of a channel works this much as well as the one before."),
        },
        (
            "target = 400                 # in place of budget: the least cost to reach this many",
            "min_exposures = 2            # count only customers reached at least twice",
            'customers = "customers.csv"  # columns customer, weight',
        ),
    )
