"""What algorithms and models read: frozen arrays. This file has their types, and helpers for compressed rows."""

from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Unsigned = NDArray[np.unsignedinteger[Any]]  # as an index, it spares a kernel the test for a negative one
Flags: TypeAlias = NDArray[np.bool_]


class Frozen:
    """A dataclass of read-only arrays. It is rebuilt when unpickled, since pickling drops that flag."""

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]


def freeze(owner: object, **dtypes: type) -> None:
    """Make fields of a frozen dataclass read-only arrays of one type each, so that kernels compile once."""
    for field, dtype in dtypes.items():
        view: NDArray[Any] = np.asarray(getattr(owner, field), dtype=dtype)
        is_constant = view.strides == (0,)  # one number broadcast, which takes no memory
        view = (view if is_constant else np.ascontiguousarray(view)).view()
        view.flags.writeable = False
        object.__setattr__(owner, field, view)


def first_true(flags: Flags) -> int | None:
    """The first position that is set, for messages that name one fault."""
    return int(flags.argmax()) if flags.any() else None


def row_starts(lengths: Ints) -> Ints:
    """Where each row begins, with the total at the end."""
    start = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def gather_rows(start: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The starts of the chosen rows laid end to end, and the old position of each of their entries."""
    lengths = start[rows + 1] - start[rows]
    new_start = row_starts(lengths)
    return new_start, np.repeat(start[rows] - new_start[:-1], lengths) + np.arange(new_start[-1])


def sort_pairs(first: Ints, second: Ints, first_count: int, second_count: int) -> tuple[Ints, Ints, Ints]:
    """Sort by `first`, then `second`, then position. Returns the row starts, the sorted `second` and the order."""
    position_bits = max(len(first) - 1, 1).bit_length()
    second_bits = max(second_count - 1, 1).bit_length()
    start = row_starts(np.bincount(first, minlength=first_count))
    if max(first_count, second_count) <= 2**16 and position_bits <= 19:
        # NumPy sorts short integers by counting, which is quickest while all stays in the cache.
        order = np.argsort(second.astype(np.uint16), kind="stable")
        order = order[np.argsort(first.astype(np.uint16)[order], kind="stable")]
        return start, second[order].astype(np.int32, copy=False), order
    if first_count.bit_length() + second_bits + position_bits > 63:
        order = np.lexsort((second, first))
        return start, second[order], order
    # Sorting one packed word in place is several times faster than an indirect sort.
    packed = first.astype(np.int64)
    packed <<= second_bits
    packed |= second
    packed <<= position_bits
    packed |= np.arange(len(first))
    packed.sort()
    order = packed & ((1 << position_bits) - 1)
    packed >>= position_bits
    packed &= (1 << second_bits) - 1
    return start, packed.astype(np.int32), order
