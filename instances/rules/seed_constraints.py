"""From a social problem's constraints as they were written to arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.constraints import Constraints, Totals, plain_constraints
from adalloc.instances.arrays.purchase_rules import CANCELLING_SLACK
from adalloc.instances.arrays.seed_rows import ALL, SeedRows
from adalloc.instances.errors import Caution, Note, figure, suggest
from adalloc.instances.rules.constraints_key import Stated, check_advertisers, check_names
from adalloc.instances.rules.rule_parts import Named, check_column, limits_of, without_blanks


class SeedConstraints(NamedTuple):
    stated: tuple[Stated, ...]
    by_user: Constraints
    advertiser: Ints  # by constraint: the one whose seeds count, or ALL

    def rows(self, advertisers: int) -> SeedRows:
        counts = [np.isin(self.advertiser, (ALL, each)) for each in range(advertisers)]
        return SeedRows.of(self.by_user, [sparse.csr_array(self.by_user.per_unit.multiply(x[:, None])) for x in counts])

    def totals(self, seeds: Sequence[tuple[int, int]]) -> Totals:
        advertiser, user = np.array(seeds, dtype=np.int64).reshape(-1, 2).T
        is_counted = (self.advertiser[:, None] == ALL) | (self.advertiser[:, None] == advertiser)
        terms = self.by_user.per_unit[:, user].toarray() * is_counted
        largest = abs(self.by_user.per_unit).max(axis=1).toarray().ravel()
        return Totals(terms.sum(axis=1), 200 * CANCELLING_SLACK * largest)


def _one_by_one(stated: Sequence[Stated], segments: pd.Index, advertisers: pd.Index) -> list[Stated]:
    single = []
    for rule in stated:
        if rule.each == "advertiser":
            names = list(advertisers) if rule.advertiser is None else [rule.advertiser]
            single += [replace(rule, name=f"{rule.name}: {x}", advertiser=x) for x in names]
        elif rule.each == "segment":
            if not (rule.of or len(segments)):
                raise rule.error('each = "segment" needs users with a "segment".', "missing_column", column="segment")
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,)) for x in dict.fromkeys(rule.of or segments)]
        else:
            single.append(rule)
    check_names(single)
    return single


def _members(rule: Stated, users: Named) -> Ints:
    if rule.of is None:
        return np.arange(len(users.names))
    if not len(users.group_names):
        fault = '"of" names segments, but the table "users" has no column "segment" with any.'
        raise rule.error(fault, "missing_column", column="segment")
    for name in rule.of:
        if name not in users.group_names:
            fault = f'no user is in the segment "{name}".{suggest(name, users.group_names)}'
            raise rule.error(fault, "unknown_segment", segment=name)
    return np.flatnonzero(np.isin(users.group, users.group_names.get_indexer(rule.of)))


def read_seed_constraints(
    stated: Sequence[Stated],
    users: Named,
    columns: Mapping[str, Floats],
    advertisers: pd.Index,
    total: int | None,
    notes: list[Note],
) -> SeedConstraints:
    """The users' groups are their segments. A percentage of seeds is of the `total`."""
    check_advertisers(stated, advertisers)
    single = _one_by_one(stated, users.group_names, advertisers)
    rows = []
    limits = []
    for rule in single:
        members = _members(rule, users)
        sizes: Floats = np.ones(len(members))
        if rule.sum != "seeds":
            check_column(rule, columns, "user", ["seeds"])
            sizes = without_blanks(rule, columns[rule.sum][members], users.names[members], "user", notes)
        rows.append((members, sizes))
        limits.append(limits_of(rule, total if rule.sum == "seeds" else None, 'the "total_seeds", for "seeds"'))
        for limit in (limit for limit in limits[-1] if rule.sum == "seeds" and 0 < limit < 1):
            text = f'The constraint "{rule.name}" has the limit {figure(limit)}, but it counts whole seeds.'
            advice = f'For a share of the "total_seeds", write "{figure(100 * limit)}%".'
            notes.append(Caution(f"{text} {advice}", "limit_below_one_unit", constraint=rule.name))
    owner = np.array([ALL if rule.advertiser is None else advertisers.get_loc(rule.advertiser) for rule in single])
    return SeedConstraints(
        tuple(single), plain_constraints([x.name for x in single], limits, rows, len(users.names)), owner
    )
