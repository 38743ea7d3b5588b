"""The columns that each table of a draft may be given, which depend on its kind and its keys."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from adalloc.instances import market, reach, slates, social, stackelberg
from adalloc.instances.drafts.draft import Draft
from adalloc.instances.figures import columns as figures
from adalloc.instances.parts import channel_table, leader_channels, market_channels, rate_card
from adalloc.instances.parts.ad_report import COUNTS
from adalloc.instances.parts.discounts import DISCOUNTS
from adalloc.instances.parts.periods import DATED_LOG
from adalloc.instances.parts.plan_units import PLAN, PLAN_BY_PERIOD
from adalloc.instances.parts.users import USERS
from adalloc.instances.parts.visits import LOG
from adalloc.instances.tables import Schema
from adalloc.instances.tables.settings import PEOPLE

Keys = Mapping[str, Any]

_CUSTOMERS = replace(PEOPLE, name="customers")
# One spelling of each column.
_FIGURES = (
    replace(figures.AUDIENCES, optional=("audience", "probability")),
    replace(figures.CURVES, optional=("impressions", "spend", "grps", "reach")),
    replace(figures.OVERLAPS, optional=("both",)),
    replace(figures.CAMPAIGNS, optional=("units", "impressions", "spend", "reach")),
)


def buys_impressions(keys: Keys) -> bool:
    return "impressions_per_unit" in keys or "curves" in keys


def _with(schema: Schema, *further: str) -> Schema:
    return replace(schema, optional=(*further, *schema.optional))


def _of_reach(keys: Keys) -> list[Schema]:
    edges = reach.EDGES
    channels = channel_table.CHANNELS
    plan = PLAN
    if buys_impressions(keys):
        edges = LOG
        channels = _with(channels, "cpm", "cpp")
        plan = _with(PLAN, "impressions", "grps")
    if "period" in keys:
        edges = DATED_LOG
        channels = _with(channels, "period")
        plan = replace(plan, required=PLAN_BY_PERIOD.required)
    current = replace(_with(plan, "spend"), name="current_plan")
    return [edges, channels, _CUSTOMERS, rate_card.GROUPS, DISCOUNTS, current, *_FIGURES]


def _of_market(keys: Keys) -> list[Schema]:
    edges = market.ADVERTISERS_LOG if buys_impressions(keys) else market.EDGES
    channels = _with(market_channels.CHANNELS, "cpm") if buys_impressions(keys) else market_channels.CHANNELS
    return [edges, market.ADVERTISERS, channels, _CUSTOMERS, *_FIGURES]


def _of_slates(keys: Keys) -> list[Schema]:
    return [Schema("ads", ("ad", *COUNTS), ("value", "continuation")) if "confidence" in keys else slates.ADS]


_BY_KIND: dict[str, Callable[[Keys], list[Schema]]] = {
    "reach": _of_reach,
    "market": _of_market,
    "stackelberg": lambda _: [stackelberg.EDGES, _CUSTOMERS, leader_channels.CHANNELS, leader_channels.GROUPS],
    "social": lambda _: [social.EDGES, social.ADVERTISERS, USERS],
    "slates": _of_slates,
}


def schemas_of(draft: Draft) -> dict[str, Schema]:
    return {schema.name: schema for schema in _BY_KIND[draft.problem_class.kind](draft.keys)}


def columns_to_pick(schema: Schema, layout: object) -> tuple[str, ...]:
    """Those that the setting `columns` takes in this layout."""
    if layout in (None, "long"):
        return schema.columns + (PEOPLE.optional if schema.has_customers else ())
    return PEOPLE.columns if schema.has_customers else ()
