"""A generated duopoly."""

import numpy as np
import pandas as pd

from adalloc.instances.examples import Example

_SHARES = {"TV": 0.45, "Search": 0.4, "Video": 0.35, "Social": 0.33, "Radio": 0.3, "Print": 0.25, "Outdoor": 0.2}


def build() -> Example:
    random = np.random.RandomState(2)
    edges = [
        (channel, f"c{customer + 1:03}", round(random.uniform(0.05, 0.3), 2), round(random.uniform(0.3, 0.9), 2))
        for channel, share in _SHARES.items()
        for customer in np.flatnonzero(random.rand(300) < share / 2)
    ]
    return Example(
        "stackelberg",
        "A leader and a rival who is good at winning customers over. The data is generated, not measured.",
        {
            "edges": (
                pd.DataFrame(edges, columns=["channel", "customer", "probability", "recapture"]),
                "probability: a channel wins a free customer. recapture: the rival wins one of the leader's.",
            ),
            "leader_budget": (2, "How many channels the leader buys."),
            "follower_budget": (2, "How many the rival buys, knowing the leader's odds."),
        },
        (
            'customers = "customers.csv"  # columns customer, weight',
            'channels = "channels.csv"    # columns channel, group; goes with groups',
            'groups = "groups.csv"        # columns group, max_channels: caps for the leader',
        ),
    )
