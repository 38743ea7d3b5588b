"""Figures that no population can have, even allowing for their rounding."""

from collections.abc import Sequence

import numpy as np

from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import InputError, figure, listed_names
from adalloc.instances.figures.figures import Curves, Figures
from adalloc.instances.figures.raking import Margins, raked

_HAIR = 1e-9
_MOST_TRIED = 10  # channels, whose sets are all listed


def _error(figures: Figures, channels: Sequence[int] | Ints, fault: str) -> InputError:
    names = list(figures.channels[np.array(channels, dtype=np.int64)])
    return InputError(
        f"No population has these figures for {listed_names(names, len(names))}: {fault}",
        code="figures_conflict",
        channels=names,
    )


def _people(figures: Figures, share: float) -> str:
    return figure(float(f"{share * figures.population:.6g}"))


def check_figures(figures: Figures) -> None:
    """The conflicts that show in up to three channels, or in one campaign."""
    if figures.curves is not None:
        _check_curves(figures, figures.curves)
    _check_pairs(figures)
    _check_triples(figures)
    _check_campaigns(figures)


def _check_curves(figures: Figures, curves: Curves) -> None:
    channel, impressions, exposures, reach = curves
    slack = figures.rounding.curves + _HAIR
    later = np.lexsort((impressions, exposures, channel))
    falls = np.zeros(len(reach), dtype=bool)
    falls[later[1:]] = (
        (np.diff(channel[later]) == 0) & (np.diff(exposures[later]) == 0) & (np.diff(reach[later]) < -2 * slack)
    )
    rises = np.append(False, (np.diff(channel) == 0) & (np.diff(impressions) == 0) & (np.diff(reach) > 2 * slack))
    leaps = np.zeros(len(reach), dtype=bool)
    leaps[later[1:]] = (
        (np.diff(channel[later]) == 0)
        & (np.diff(exposures[later]) == 0)
        & (np.diff(reach[later]) - 2 * slack > 1.005 * np.diff(impressions[later]))
    )
    faults = {
        "is above its audience": reach - slack > figures.audience[channel] + figures.rounding.audiences,
        "needs more impressions than that": exposures * (reach - slack) > impressions * 1.005,
        "is below that of fewer impressions": falls,
        "adds more people than impressions to the point before": leaps & ~figures.prices.is_guessed[channel],
        "is above that at fewer exposures": rises,
    }
    for fault, is_wrong in faults.items():
        if (at := first_true(is_wrong)) is not None:
            point = f"the reach of {_people(figures, reach[at])} at {exposures[at]}+"
            point += f" from {_people(figures, impressions[at])} impressions"
            raise _error(figures, [channel[at]], f"{point} {fault}.")


def _check_pairs(figures: Figures) -> None:
    audience = figures.audience
    rounding = figures.rounding
    slack = rounding.overlaps + rounding.audiences + _HAIR
    unlike = _HAIR if rounding.overlaps == rounding.audiences else slack  # like rounding keeps the order
    faults = {
        "is above one of them": figures.both > np.fmin.outer(audience, audience) + unlike,
        "leaves more than the population": np.add.outer(audience, audience) - figures.both
        > 1 + slack + rounding.audiences,
    }
    for fault, is_wrong in faults.items():
        for first, second in np.argwhere(is_wrong)[:1].tolist():
            sizes = " and ".join(_people(figures, audience[each]) for each in (first, second) if audience[each] >= 0)
            text = f"with audiences of {sizes}, an overlap of {_people(figures, figures.both[first, second])} {fault}."
            raise _error(figures, [first, second], text)


def _check_triples(figures: Figures) -> None:
    """With those on pairs, these inequalities are all that three channels must keep."""
    audience = figures.audience
    both = figures.both
    slack = 3 * figures.rounding.overlaps + figures.rounding.audiences + _HAIR
    for first, name in enumerate(figures.channels if figures.has_overlaps else ()):
        shared = np.add.outer(both[first], both[first])
        for others in np.argwhere(shared - both > audience[first] + slack)[:1].tolist():
            text = f'"{name}" shares so many with each of the others that those two must share more than their overlap.'
            raise _error(figures, [first, *others], text)
        union = audience[first] + np.add.outer(audience, audience) - shared - both
        for others in np.argwhere(union > 1 + slack + 2 * figures.rounding.audiences)[:1].tolist():
            raise _error(
                figures, [first, *others], "with so little overlap, their audiences are more than the population."
            )


def _check_campaigns(figures: Figures) -> None:
    rounding = figures.rounding
    for name, amounts, reach in zip(*figures.campaigns, strict=True):
        least, most = figures.own_reach(amounts)
        bought = np.flatnonzero(amounts)
        slack = rounding.campaigns + len(bought) * (rounding.audiences + rounding.overlaps) + _HAIR
        said = f'the campaign "{name}" reached {_people(figures, reach)}'
        if reach < least.max() - slack:
            raise _error(
                figures,
                [int(least.argmax())],
                f"{said}, but this channel alone reaches {_people(figures, least.max())}.",
            )
        if reach > most.sum() + slack:
            raise _error(
                figures, bought, f"{said}, but its channels' own reaches add up to {_people(figures, most.sum())}."
            )


def _is_ruled_out(figures: Figures, channels: Ints) -> bool:
    """By a weighted sum of the figures that is higher than any single person could have. Raking finds the weights."""
    audience = figures.audience[channels]
    both = figures.both[np.ix_(channels, channels)]
    member = np.arange(2 ** len(channels))[:, None] >> np.arange(len(channels)) & 1 == 1
    weight = np.where(member, audience + 0.01, 1.01 - audience).prod(axis=1)
    margins = Margins(audience, both, np.zeros((len(member), 0)), np.zeros(0))
    _, single, pair = raked(member, weight / weight.sum(), margins, 1e-5, steps=300, tolerance=1e-5)
    highest = (member @ single + ((member @ pair) * member).sum(axis=1) / 2).max()
    given = single @ audience + (pair * np.nan_to_num(both)).sum() / 2
    slack = np.abs(single).sum() * (figures.rounding.audiences + _HAIR)
    return bool(given - slack - np.abs(pair).sum() / 2 * (figures.rounding.overlaps + _HAIR) > highest)


def check_larger_groups(figures: Figures, strain: Floats) -> None:
    """Among the channels whose overlaps the fit missed most. No channel of the group that it names can be spared."""
    known = np.flatnonzero(~np.isnan(figures.audience))
    group = known[np.argsort(-strain[known], kind="stable")][:_MOST_TRIED]
    if len(group) < 4 or not _is_ruled_out(figures, group):
        return
    for channel in group[::-1].tolist():
        if len(group) > 4 and _is_ruled_out(figures, group[group != channel]):
            group = group[group != channel]
    raise _error(
        figures, np.sort(group), "their audiences and overlaps contradict each other, though those of fewer do not."
    )
