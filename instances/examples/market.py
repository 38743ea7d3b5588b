"""Three generated advertisers on the channels of the reach example."""

import pandas as pd

from adalloc.instances.examples import Example, reach


def build() -> Example:
    tables = reach.build().values()
    return Example(
        "market",
        "Three advertisers compete for the same customers. The data is generated, not measured.",
        {
            "edges": (tables["edges"], "Who sees which channel. A column advertiser gives one its own rows."),
            "channels": (tables["channels"].drop(columns="group"), "Costs and capacities, likewise."),
            "advertisers": (
                pd.DataFrame({"advertiser": ["Large", "Medium", "Small"], "budget": [20000, 12000, 6000]}),
                "Each advertiser's budget.",
            ),
            "decay": (0.8, "Each further unit of a channel works this much as well as the one before."),
        },
        ('customers = "customers.csv"  # columns customer, weight',),
    )
