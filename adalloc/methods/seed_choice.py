"""Seeds that keep the user's constraints, where greedy by itself may find none."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.greedy import best_greedy
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import SeedLimits
from adalloc.instances.errors import SolverError, counted
from adalloc.instances.limits import check_size
from adalloc.methods.run import Run
from adalloc.methods.solvers.selection import allowed_set, plan_or_conflict

_GAP = 0.002
_FEW_PAIRS = 3000


def _best_seeds(solver: str, limits: SeedLimits, worth: Floats, clock: Clock) -> list[Seed] | None:
    check_size("coefficients", 4 * worth.size, "The search for seeds within the constraints would have {} coefficients")
    pairs = allowed_set(limits.as_selection(), worth.ravel() / (worth.max() or 1), solver, clock, _GAP)
    return None if pairs is None else [divmod(pair, len(limits.per_user)) for pair in pairs]


def worthy_seeds(solver: str, limits: SeedLimits, worth: Floats, clock: Clock) -> list[Seed] | None:
    """`worth` is by advertiser and user. None also where the solver cannot tell."""
    with suppress(SolverError):
        return _best_seeds(solver, limits, worth, clock)
    return None


def _likely_users(limits: SeedLimits, worth: Floats) -> Ints:
    """The best ones in all, and the best inside and outside each row."""
    order = np.argsort(-worth.max(axis=0), kind="stable")
    order = order[limits.per_user[order] > 0]
    users = [order[: 3 * limits.total + 1]]
    if limits.rows is not None:
        for is_in in (sum(map(abs, limits.rows.tables[1:]), abs(limits.rows.tables[0])) != 0).tocsr()[:50].toarray():
            users += [order[is_in[order] == side][: limits.total] for side in (True, False)]
    return np.unique(np.concatenate([[0], *users]))


def _seeds_within(campaign: Campaign, run: Run, clock: Clock) -> list[Seed] | None:
    """None if there are none."""
    limits = campaign.limits
    worth = np.array([ledger.ceilings() for ledger in campaign.ledgers])
    best_greedy(campaign, [[]], clock, run.workers)
    found = list(campaign.seeds) if campaign.keeps_rows else None
    campaign.become([])
    if found is not None and (limits.rows is None or (limits.rows.is_packing | limits.rows.is_covering).all()):
        return found
    # A row with both signs can also stop greedy long before the seeds run out.
    users = np.arange(worth.shape[1]) if worth.size <= _FEW_PAIRS else _likely_users(limits, worth)
    if (seeds := worthy_seeds(run.solver, limits.of_users(users), worth[:, users], clock.share(0.3))) is not None:
        return [(advertiser, int(users[place])) for advertiser, place in seeds]
    return _best_seeds(run.solver, limits, 0 * worth, clock) if found is None else found


def first_seeds(campaign: Campaign, run: Run) -> list[list[Seed]]:
    """A start that keeps the rows, if there are any. `campaign` has no seeds, and is left so."""
    rows = campaign.limits.rows
    if rows is None:
        return []
    names = list(dict.fromkeys(rows.names))

    def seeds_for(kept: Sequence[int], clock: Clock) -> list[Seed] | None:
        own = rows if len(kept) == len(names) else rows.named([names[each] for each in kept]) or None
        return _seeds_within(Campaign(campaign.ledgers, replace(campaign.limits, rows=own)), run, clock)

    return [
        plan_or_conflict(names, seeds_for, f"up to {counted(campaign.limits.total, 'seed')} and the other limits", run)
    ]
