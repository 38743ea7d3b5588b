"""The figures that a planner would have of the generated panel's eight largest sites."""

import pandas as pd

from adalloc.instances.examples import Example, panel
from adalloc.instances.figures.summarising import summary_tables
from adalloc.instances.reach import ReachProblem

_SITE_COUNT = 8


def build() -> Example:
    people = ReachProblem(**panel.build().values())
    tables = summary_tables(people.audience, people.channels, people.inventory, people.plan_units.per_unit)
    rates = pd.DataFrame([site[:2] for site in panel.SITES[:_SITE_COUNT]], columns=["channel", "cpm"])
    is_kept = {
        name: table.filter(["channel", "other"]).isin(set(rates["channel"])).all(axis=1)
        for name, table in tables.items()
    }
    audiences, overlaps, curves = (table[is_kept[name]].round(-2).convert_dtypes() for name, table in tables.items())
    return Example(
        "reach",
        "Impressions on eight sites, from summary figures alone. The data is generated, not measured.",
        {
            "audiences": (audiences, "How many people each site can reach at all: in people, or like 45%."),
            "curves": (
                curves,
                "What a number of impressions reaches on one site alone. The columns for 2+ and 3+ are optional.",
            ),
            "overlaps": (overlaps, "How many are in both audiences. Pairs may be missing, and a square table will do."),
            "channels": (rates, "The price of a thousand impressions."),
            "population": (500_000, "How many people the figures are of."),
            "impressions_per_unit": (10_000, "Impressions are bought in units of this many."),
            "budget": (8000, "The most to spend."),
        },
        (
            'campaigns = "campaigns.csv"  # past plans and their reach: campaign, channel, impressions, reach',
            "min_exposures = 3  # count the people who get at least this many impressions",
        ),
    )
