"""A panel of made-up people that has the given figures. It is the same on every run."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy import special

from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.figures import copula
from adalloc.instances.figures.conflicts import check_figures, check_larger_groups
from adalloc.instances.figures.figures import Figures
from adalloc.instances.figures.raking import Margins, raked
from adalloc.instances.figures.rates import RANKS, Rates, fitted_rates

_ROUNDS = 3  # of raking to the campaigns, whose reach moves a little when the members are ranked again


@dataclass(frozen=True, eq=False)
class FittedPanel:
    figures: Figures
    weight: Floats  # shares of the population
    size: Floats  # people by channels: a unit's probability or, with curves, the mean of one impression a head

    def reach(self, amounts: Floats) -> Floats:
        """By person, at 1+."""
        if self.figures.curves is None:
            return np.asarray(1 - ((1 - self.size) ** amounts).prod(axis=1))
        return np.asarray(-np.expm1(-self.size @ amounts))

    @cached_property
    def overlaps(self) -> Floats:
        """With the audiences on the diagonal."""
        member = (self.size > 0).astype(float)
        return np.asarray(member.T @ (member * self.weight[:, None]))

    @cached_property
    def fit(self) -> list[dict[str, Any]]:
        """A row for each figure, in people."""
        figures = self.figures
        names = figures.channels.tolist()
        fitted = self.overlaps
        known = np.flatnonzero(~np.isnan(figures.audience)).tolist()
        rows = [(f"audience of {names[at]}", figures.audience[at], fitted[at, at]) for at in known]
        for one, other in np.argwhere(np.triu(~np.isnan(figures.both))).tolist():
            rows.append((f"overlap of {names[one]} and {names[other]}", figures.both[one, other], fitted[one, other]))
        for channel, impressions, exposures, reach in zip(*figures.curves or (), strict=True):
            members = np.flatnonzero(self.size[:, channel])
            means = impressions * self.size[members, channel]
            chances = -np.expm1(-means) if exposures == 1 else special.gammainc(exposures, means)
            point = f"{names[channel]} at {exposures}+ from {impressions * figures.population:,.0f} impressions"
            rows.append((f"reach of {point}", reach, self.weight[members] @ chances))
        for name, amounts, reach in zip(*figures.campaigns, strict=True):
            rows.append((f"reach of the campaign {name}", reach, self.weight @ self.reach(amounts)))
        people = figures.population
        return [{"figure": name, "given": float(people * x), "fitted": float(people * y)} for name, x, y in rows]


_in_use: WeakValueDictionary[bytes, FittedPanel] = WeakValueDictionary()


def fit_panel(figures: Figures) -> FittedPanel:
    """The same object for as long as a problem holds it, so that another budget needs no new fit."""
    digest = hashlib.sha256(repr([_plain(getattr(figures, each.name)) for each in fields(figures)]).encode()).digest()
    panel = _in_use.get(digest)
    if panel is None:
        panel = _in_use[digest] = _fitted(figures)
    return panel


def _plain(part: object) -> object:
    """An array would print only some of its digits."""
    if isinstance(part, tuple):
        return list(map(_plain, part))
    return part.tolist() if hasattr(part, "tolist") else part


def _fitted(figures: Figures) -> FittedPanel:
    check_figures(figures)
    rates = None if figures.curves is None else fitted_rates(figures, figures.curves)
    audience = figures.audience if rates is None else rates.audience
    correlation = _correlation(figures, audience, rates)
    power = _power(len(audience), rates is not None)
    excess, weight = (
        copula.sample(audience, correlation, power) if audience.any() else (np.zeros((0, len(audience))), np.zeros(0))
    )
    excess, weight = _with_rare_people(excess, weight, audience, figures.both)
    if rates is None:
        excess, weight = _merged(excess > 0, weight)
    member = excess > 0
    # The pairs that were not given are held to the copula's own values, which takes the noise out of the sample.
    both = np.where(
        np.isnan(figures.both),
        copula.overlap_at(*np.meshgrid(audience, audience), np.clip(correlation, -0.99, 0.99)),
        figures.both,
    )
    softness = 3e-4 + 0.3 * (len(audience) ** 2 / 2 ** (power + 1)) ** 2
    nothing = np.zeros((len(weight), 0)), np.zeros(0)
    weight = raked(member, weight, Margins(audience, both, *nothing), softness).weight
    weight = raked(
        member, weight, Margins(audience, both * np.nan, *nothing), softness
    ).weight  # the first may stop short
    panel = FittedPanel(figures, weight, _sizes(figures, excess, weight, rates))
    for _ in range(_ROUNDS if len(figures.campaigns.reach) else 0):
        reached = np.column_stack([panel.reach(amounts) for amounts in figures.campaigns.amounts])
        weight = raked(
            member, weight, Margins(audience, figures.both, reached, figures.campaigns.reach), softness
        ).weight
        panel = FittedPanel(figures, weight, _sizes(figures, excess, weight, rates))
    missed = np.nan_to_num(np.abs(panel.overlaps - figures.both)) / np.sqrt(np.outer(audience, audience) + 1e-300)
    if missed.max() > 0.003:
        check_larger_groups(figures, (missed**2).sum(axis=1))
    return panel


def _power(channels: int, has_rates: bool) -> int:
    """Of two, for the size of the sample. Rates smooth its noise out, while many channels have many pairs to meet."""
    if channels > 50:
        return 15
    return 13 if has_rates else 15 if channels <= 25 else 14


def _correlation(figures: Figures, audience: Floats, rates: Rates | None) -> Floats:
    campaigns = figures.campaigns
    if figures.has_overlaps:
        return copula.repaired(copula.completed(copula.correlations(audience, figures.both)))
    common = 0.0
    if len(campaigns.reach):
        missed = 1 - figures.probability
        hits = [1 - missed[:, None] ** x[:, None] if rates is None else rates.hits(x) for x in campaigns.amounts]
        common = copula.common_correlation(audience, RANKS, hits, campaigns.reach)
    return copula.repaired(np.full(figures.both.shape, common))


def _with_rare_people(excess: Floats, weight: Floats, audience: Floats, both: Floats) -> tuple[Floats, Floats]:
    """Raking can only weigh those who are there. So add one in no audience, one in each, and one in each rare pair."""
    count = len(audience)
    member = (excess > 0).astype(np.float32)
    unseen = np.argwhere(np.triu((member.T @ member == 0) & (both > 0)))
    alone = np.eye(count, dtype=bool)
    added = np.vstack([np.zeros((1, count), dtype=bool), alone & (audience > 0), alone[unseen].any(axis=1)])
    weights = [max(1 - weight.sum(), 1e-3)], 1e-3 * audience, both[unseen[:, 0], unseen[:, 1]]
    weight = np.concatenate([weight, *weights])
    return np.vstack([excess, np.where(added, 0.2, -1)]), weight / weight.sum()


def _merged(member: Flags, weight: Floats) -> tuple[Floats, Floats]:
    """Without rates, people in the same audiences are alike."""
    packed = np.ascontiguousarray(np.packbits(member, axis=1))
    _, firsts, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return np.where(member[firsts], 1.0, -1.0), np.bincount(kind, weight).astype(float)


def _sizes(figures: Figures, excess: Floats, weight: Floats, rates: Rates | None) -> Floats:
    if rates is None:
        return np.asarray((excess > 0) * np.maximum(figures.probability, 1e-300))
    size = np.zeros(excess.shape, order="F")
    for channel in np.flatnonzero(rates.audience).tolist():
        members = np.flatnonzero(excess[:, channel] > 0)
        members = members[np.argsort(excess[members, channel], kind="stable")]
        size[members, channel] = rates.of_members(channel, weight[members]) / weight[members].sum()
    return size
