"""Columns of a large file that need not be read in full. Ten million distinct times would take gigabytes."""

from collections.abc import Collection
from typing import NamedTuple


class Roles(NamedTuple):
    unused: Collection[int] = ()  # they may be blurred below their first rows
    dates: Collection[int] = ()  # they may lose the time of day


NO_ROLES = Roles()
