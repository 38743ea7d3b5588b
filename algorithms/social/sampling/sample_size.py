"""How many RR sets or worlds to draw.

Source: adalloc's substitute for the count in Lemma 4.1 of Lakhotia and Kempe (2019), which covers all seed sets at
once. A bound needs only the best one, and the plan's own value comes from fresh cascades.
Guarantee: a sampling margin of about `accuracy` times the revenue, unless a note says otherwise.
Cost: a few pilot samples of at most a fiftieth of the final size, and a run of greedy on each.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.random_streams import CHOICE, PILOT
from adalloc.algorithms.social.campaign import Campaign
from adalloc.algorithms.social.heuristics.greedy import greedy
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.reachability import revenue_ceiling
from adalloc.algorithms.social.sampling.sampler import Sampler
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.network import Tariff
from adalloc.instances.errors import Note

_NO_WORLDS = "Whole worlds do not fit the memory_limit or the time, so the plan was chosen for expected exposure."
NO_MEMORY_FOR_WORLDS = Note(_NO_WORLDS, "no_memory_for_worlds")
NO_TIME_FOR_WORLDS = Note(_NO_WORLDS, "no_time_for_worlds")
_FEWEST_WORLDS = 20
_FEWEST_CORE_WORLDS = 100  # fewer would choose worse than the expected exposure does
_QUICK_ENTRIES = 40_000_000  # about what two cores draw and index in two seconds
_SET_ENTRIES = 3  # what a set of several users costs beyond its entries


class Samples(NamedTuple):
    """They differ under billing per campaign."""

    choosing: NetworkSamples
    bounding: NetworkSamples


def draw_samples(sampler: Sampler, accuracy: float, most_entries: float = math.inf) -> Samples:
    """`most_entries` keeps a model small. It counts the users in sets of several, over all advertisers."""
    problem = sampler.problem
    if not problem.bills_each_campaign:
        sets = draw_sets(sampler, accuracy, most_entries)
        return Samples(sets, sets)
    sets = draw_sets(sampler, accuracy)
    worlds = _draw_worlds(sampler, most_entries / len(problem.advertisers))
    if worlds is None:
        sets.notes.append(NO_MEMORY_FOR_WORLDS)
    return Samples(worlds or sets, sets)


def draw_sets(sampler: Sampler, accuracy: float, most_entries: float = math.inf, effort: float = 0) -> NetworkSamples:
    """As many as the key `samples` says, unless it counts worlds; or else enough for the accuracy.

    With an `effort`, in quick samples, up to four times as many, which halve the margin.
    """
    problem = sampler.problem
    notes: list[Note] = []
    if problem.samples is None or problem.bills_each_campaign:
        count = _within_entries(sampler, _needed_sets(sampler, accuracy), most_entries, notes)
        work_per_set = len(problem.networks) * (sampler.mean_size + _SET_ENTRIES * sampler.shared)
        affordable = min(effort * _QUICK_ENTRIES / work_per_set, sampler.most_sets())
        count *= int(min(max(affordable // count, 1), 4))
    else:
        count = problem.samples
        sampler.sets(min(count, 1024, sampler.most_sets()), (PILOT, 1))  # for the size of a set
    if count > sampler.most_sets():
        notes.append(
            Note(
                f"{count:,} sets of about {sampler.mean_size:,.1f} users would not fit the memory_limit of "
                f"{problem.memory_limit:g} GB. Only {sampler.most_sets():,} were drawn, which lowers the accuracy.",
                "sets_beyond_memory",
                wanted=count,
                drawn=sampler.most_sets(),
            )
        )
        count = sampler.most_sets()
    samples = sampler.sets(count, (CHOICE,))
    if samples.count < count:
        notes.append(
            Note(
                f"Sampling was cut short at {samples.count:,} of {count:,} sets, which lowers the accuracy.",
                "sampling_cut_short",
                wanted=count,
                drawn=samples.count,
            )
        )
    return replace(samples, notes=notes)


def _needed_sets(sampler: Sampler, accuracy: float) -> int:
    """From pilots on other random numbers, since a count chosen by the sample itself would void the margin."""
    tariffs = [Tariff() if tariff.payment else tariff for tariff in sampler.problem.tariffs]
    count = 1024
    for attempt in range(2, 65):
        pilot = sampler.sets(min(count, sampler.most_sets()), (PILOT, attempt))
        campaign = pilot.campaign(tariffs, sampler.workers)
        rows = campaign.limits.rows
        if rows is not None and not rows.allows_parts:  # such rows could keep greedy from starting
            campaign = Campaign(campaign.ledgers, replace(campaign.limits, rows=None))
        greedy(campaign, sampler.clock.share(0.2), sampler.workers)
        if campaign.revenue <= 0:
            if count >= sampler.most_sets() or sampler.clock.expired or revenue_ceiling(sampler.problem) == 0:
                return count
            count *= 8  # the possible seeds are in few sets, and this pilot had none
            needed = float(count)
            continue
        needed = 2 * pilot.noise(tariffs) * pilot.count / (campaign.revenue * accuracy**2)
        possible = min(needed, sampler.most_sets())
        # A pilot that is too small overrates its own plan, and so asks for too few sets.
        if 100 * count >= possible or sampler.clock.expired:
            break
        count = int(possible / 50)
    users = sampler.users
    return math.ceil(needed / users) * users if needed > 4 * users else math.ceil(needed)


def _within_entries(sampler: Sampler, count: int, most_entries: float, notes: list[Note]) -> int:
    entries_per_set = len(sampler.problem.advertisers) * max(sampler.mean_size - 1 + sampler.shared, 1e-3)
    if count * entries_per_set <= most_entries or sampler.users <= 12:  # so few users make few distinct sets
        return count
    count = max(int(most_entries / entries_per_set), 1)
    count = count // sampler.users * sampler.users or count
    notes.append(
        Note(
            f'To keep the model small it holds {count:,} sets per advertiser. "samples" sets another number.',
            "small_sample",
            drawn=count,
        )
    )
    return count


def _draw_worlds(sampler: Sampler, most_entries: float) -> NetworkSamples | None:
    """Whole worlds of live arcs, for billing per campaign. None if too few fit in memory."""
    problem = sampler.problem
    within_entries = max(most_entries / (sampler.users * sampler.mean_size), _FEWEST_WORLDS)
    count = problem.samples or int(min(0.25 / problem.accuracy**2, within_entries))
    fitting = int(sampler.most_sets() / sampler.users / 2)
    if fitting < min(count, _FEWEST_WORLDS):
        return None
    worlds = sampler.worlds(min(count, fitting))
    if worlds is not None and fitting < count:
        worlds.notes.append(
            Note(
                f"Only {fitting:,} worlds fit the memory_limit, which lowers the accuracy.",
                "worlds_beyond_memory",
                wanted=count,
                drawn=fitting,
            )
        )
    return worlds


def draw_core_worlds(sampler: Sampler, users: Ints, effort: float, notes: list[Note]) -> NetworkSamples | None:
    """Worlds in which only these users can be seeds. None if too few can be afforded, with the reason in `notes`."""
    problem = sampler.problem
    work = sum(len(network.neighbour) + sampler.users * sampler.mean_size for network in problem.networks)
    fitting = int(sampler.most_sets() / sampler.users / 2)
    wanted = math.ceil(0.25 / problem.accuracy**2)
    count = min(problem.samples or min(wanted, int(2 * effort * _QUICK_ENTRIES / work)), fitting)
    fewest = min(problem.samples or wanted, _FEWEST_CORE_WORLDS)
    if count < fewest:
        notes.append(NO_MEMORY_FOR_WORLDS if fitting < fewest else NO_TIME_FOR_WORLDS)
        return None
    worlds = sampler.worlds(count, np.bincount(users, minlength=sampler.users) > 0)
    if worlds is None:
        notes.append(NO_MEMORY_FOR_WORLDS)
    return worlds
