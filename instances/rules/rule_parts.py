"""The parts of one rule: what it is of, what each of those counts for, and its limits."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import Caution, InputError, Note, counted, figure, suggest
from adalloc.instances.rules.constraints_key import SHARE, SUMS, Stated

_NEVER_NEGATIVE = (*SUMS, SHARE, "ads", "seeds")


class Named(NamedTuple):
    """The channels, ads or users that rules can be of."""

    noun: str
    names: pd.Index
    group: Ints  # -1 for none
    group_names: pd.Index

    def members(self, stated: Stated) -> Ints:
        if stated.channel is not None:
            return np.array([stated.channel])
        if stated.of is None:
            return np.arange(len(self.names))
        one = f"{'an' if self.noun[0] == 'a' else 'a'} {self.noun}"
        members: set[int] = set()
        for name in stated.of:
            meanings: set[tuple[int, ...]] = set()
            if name in self.names:
                meanings.add((self.names.get_loc(name),))
            if name in self.group_names:
                meanings.add(tuple(np.flatnonzero(self.group == self.group_names.get_loc(name)).tolist()))
            if not meanings:
                hint = suggest(name, [*self.group_names, *self.names])
                raise stated.error(f'"{name}" is neither {one} nor a group.{hint}', "unknown_name", name=name)
            if len(meanings) > 1:
                raise stated.error(
                    f'"{name}" is both {one} and a group. Rename one of them.', "ambiguous_name", name=name
                )
            members.update(*meanings)
        return np.array(sorted(members), dtype=np.int64)


def check_column(
    stated: Stated, columns: Mapping[str, Floats], noun: str, sums: Sequence[str], hints: Sequence[str] = ()
) -> None:
    if stated.sum not in columns:
        hint = suggest(stated.sum, (*sums, *hints))
        fault = f'the {noun}s have no column "{stated.sum}", nor is it one of: {", ".join(sums)}.{hint}'
        raise stated.error(fault, "unknown_sum", column=stated.sum)


def without_blanks(stated: Stated, sizes: Floats, labels: pd.Index, noun: str, notes: list[Note]) -> Floats:
    """A column's cells for the rule's members, who have these labels."""
    if (lacking := first_true(np.isnan(sizes))) is not None:
        blanks = f'{counted(int(np.isnan(sizes).sum()), noun)} without a "{stated.sum}"'
        text = f'The constraint "{stated.name}" counts 0 for {blanks}, such as "{labels[lacking]}".'
        notes.append(Caution(text, "blanks_count_zero", constraint=stated.name, **{noun: labels[lacking]}))
    return np.nan_to_num(sizes)


def limits_of(stated: Stated, whole: float | None, wholes: str) -> tuple[float, float]:
    """A percentage is a share of `whole`. `wholes` says which sums have one."""
    least = -math.inf if stated.least is None else _limit(stated, "min", stated.least, whole, wholes)
    most = math.inf if stated.most is None else _limit(stated, "max", stated.most, whole, wholes)
    if least > most:
        raise stated.error(
            f"its min, {figure(least)}, is above its max, {figure(most)}.", "min_above_max", min=least, max=most
        )
    return least, most


def _limit(stated: Stated, side: str, given: float | str, whole: float | None, wholes: str) -> float:
    is_share = stated.is_share(side)
    if is_share and whole is None:
        raise stated.error(f"a percentage is a share of {wholes}.", "misplaced_percentage")
    try:
        if is_share:
            return keys.chance(side, given) * (whole or 0)
        return keys.amount(side, given, low=0 if stated.sum in _NEVER_NEGATIVE else -keys.LARGEST)
    except InputError as error:
        raise stated.error(str(error), error.code, field=side) from None
