"""Three advertisers on a network that ships with NetworkX."""

import networkx as nx
import pandas as pd

from adalloc.instances.examples import Example


def build() -> Example:
    graph = nx.les_miserables_graph()
    edges = [(one, other, round(1 - 0.96**shared, 3)) for one, other, shared in graph.edges(data="weight")]
    advertisers = [("Books", 2.0, 60, 4), ("Candles", 1.5, None, 3), ("Bread", 1.0, 25, 4)]
    return Example(
        "social",
        "Characters who meet in Les Miserables (Knuth 1993, from NetworkX). Probabilities and prices are generated.",
        {
            "edges": (
                pd.DataFrame(edges, columns=["source", "target", "probability"]),
                "Who passes an ad to whom. A column advertiser gives each its own rows.",
            ),
            "directed": (False, "Each edge works both ways."),
            "advertisers": (
                pd.DataFrame(advertisers, columns=["advertiser", "price", "budget", "max_seeds"]),
                "The price per exposed user. An empty budget or max_seeds means no limit.",
            ),
            "total_seeds": (8, "Sponsored ads in all."),
            "max_ads": (1, "Sponsored ads that one user may be shown."),
        },
        (
            'probability = "weighted-cascade"  # in place of the column',
            'diffusion = "lt"                  # linear threshold; set the probability too, as these are too large',
            'billing = "per-campaign"          # apply budgets to each cascade, not to the average',
            "penalty = 0.5                     # lost per exposure beyond a budget",
        ),
    )
