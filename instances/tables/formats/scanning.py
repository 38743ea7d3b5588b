"""The fast path for large, regular text files: each column straight to numbers, or to codes for its names.

pandas would make a string for every cell, or turn the name 007 into 7. Anything irregular is left to it.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.compiling import kernel
from adalloc.instances.tables.formats.roles import NO_ROLES, Roles

Bytes = NDArray[np.uint8]
_LINE_END, _QUOTE, _SPACE, _TAB = b'\n" \t'
_POWERS = 10.0 ** np.arange(309)
_BATCH = 4096  # rows; their table look-ups overlap, where one at a time would each wait for memory
_KEPT_ROWS = 100_000


@kernel
def _find_cells(text: Bytes, at: int, marks: Bytes, width: int, column: int, spans: Ints) -> tuple[int, int]:
    """Fill `spans` with one column's cells in the next lines. Returns their count, or -1, and where it stopped.

    `text` ends with a line end. `marks` is 1 at a delimiter, 2 at a blank of which a run is one, and 3 at a line end.
    """
    count = 0
    place = np.uint64(at)
    size = np.uint64(len(text))
    one = np.uint64(1)
    while count < len(spans) and place < size:
        for cell in range(width):
            while text[place] == _SPACE or marks[text[place]] == 2:
                place += one
            first = place
            if text[place] == _QUOTE:
                first = place = place + one
                while text[place] != _QUOTE and text[place] != _LINE_END:
                    place += one
                if text[place] == _LINE_END or not marks[text[place + one]]:
                    return -1, 0
                end = place
                place = place + one
            else:
                while not marks[text[place]]:
                    place += one
                end = place
            if cell == column:
                spans[count, 0] = first
                spans[count, 1] = end
            while marks[text[place]] == 2 and cell == width - 1:
                place += one
            if (text[place] == _LINE_END) != (cell == width - 1):
                return -1, 0
            place += one
        count += 1
    return count, int(np.int64(place))


@kernel
def _to_numbers(text: Bytes, spans: Ints, powers: Floats, numbers: Floats) -> bool:
    """False at anything but digits with a point and an exponent. Up to 15 digits the result is exact."""
    for row in range(len(spans)):
        digits = 0
        count = 0
        shift = 0
        exponent = 0
        sign = 0
        has_point = False
        for place in range(np.uint64(spans[row, 0]), np.uint64(spans[row, 1])):
            byte = text[place]
            if 48 <= byte <= 57:
                count += 1
                if sign:
                    exponent = min(10 * exponent + byte - 48, 9999)
                elif digits < 10**17:
                    digits = 10 * digits + byte - 48
                    shift = shift - has_point
                else:
                    shift += not has_point
            elif byte == 46 and not has_point and not sign:
                has_point = True
            elif byte | 32 == 101 and count and not sign:
                sign = 1
                count = 0
            elif (byte == 45 or byte == 43) and sign and text[place - np.uint64(1)] | 32 == 101:
                sign = -1 if byte == 45 else 1
            else:
                return False
        shift += sign * exponent
        if count == 0 or abs(shift) > 280:
            return False
        numbers[row] = digits * powers[shift] if shift >= 0 else digits / powers[-shift]
    return True


@kernel
def _slot(key: np.uint64, mask: np.uint64) -> np.uint64:
    key = (key ^ (key >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return (key ^ (key >> np.uint64(29))) & mask


@kernel
def _to_codes(text: Bytes, spans: Ints, table: NDArray[np.uint64], firsts: Ints, known: int, codes: Ints) -> int:
    """Number the names in order of appearance. A row of `table` is a key and its code + 1. Returns the new count."""
    keys = np.empty(len(spans), dtype=np.uint64)
    mask = np.uint64(len(table) - 1)
    for row in range(len(spans)):
        key = np.uint64(0)  # a short name is its own key
        is_short = spans[row, 1] - spans[row, 0] <= 8
        for place in range(np.uint64(spans[row, 0]), np.uint64(spans[row, 1])):
            key = key * np.uint64(256 if is_short else 1099511628211) + np.uint64(text[place])
        keys[row] = key if is_short else key | np.uint64(255 << 56)  # no byte of UTF-8 is 255
    for row in range(len(spans)):
        slot = _slot(keys[row], mask)
        codes[row] = np.int64(table[slot, 1]) * (table[slot, 0] == keys[row]) - 1
    for row in range(len(spans)):
        first = spans[row, 0]
        length = spans[row, 1] - spans[row, 0]
        if codes[row] >= 0 and length <= 8:
            continue
        slot = _slot(keys[row], mask)
        while table[slot, 1]:
            if table[slot, 0] == keys[row]:
                code = np.int64(table[slot, 1]) - 1
                is_same = length <= 8 or firsts[code, 1] - firsts[code, 0] == length
                for step in range(length if is_same and length > 8 else 0):
                    is_same &= text[firsts[code, 0] + step] == text[first + step]
                if is_same:
                    break
            slot = (slot + np.uint64(1)) & mask
        if not table[slot, 1]:
            table[slot, 0] = keys[row]
            table[slot, 1] = known + 1
            firsts[known, 0] = first
            firsts[known, 1] = first + length
            known += 1
        codes[row] = np.int64(table[slot, 1]) - 1
    return known


@kernel
def _joined(text: Bytes, spans: Ints) -> Bytes:
    joined = np.full((spans[:, 1] - spans[:, 0] + 1).sum(), _LINE_END, dtype=np.uint8)
    end = 0
    for row in range(len(spans)):
        for place in range(spans[row, 0], spans[row, 1]):
            joined[end] = text[place]
            end += 1
        end += 1
    return joined


def _blur(text: Bytes, spans: Ints) -> None:
    """Make all times and ids one name. Blanks and words stay, since they mark empty rows and totals."""
    ends = text[spans[:, 0]], text[spans[:, 1] - 1]
    has_digit = (spans[:, 1] > spans[:, 0]) & ((ends[0] - np.uint8(48) < 10) | (ends[1] - np.uint8(48) < 10))
    spans[has_digit] = spans[has_digit.argmax()]


@kernel
def _cut_clocks(text: Bytes, spans: Ints) -> None:
    """End each time with its date, if that comes first: after three runs of digits, or after a year and another run."""
    for row in range(len(spans)):
        runs = 0
        length = 0
        has_year = False
        for place in range(spans[row, 0], spans[row, 1]):
            byte = text[place]
            if 48 <= byte <= 57:
                length += 1
                continue
            if byte == 58 and length <= 2:
                if runs >= 3 or (runs == 2 and has_year):
                    spans[row, 1] = place - length - 1
                break
            if length == 8 and runs == 0 and byte == 84:  # as in 20260301T120000
                spans[row, 1] = place
                break
            runs += length > 0
            has_year |= length == 4
            length = 0


def _column(text: Bytes, marks: Bytes, rows: int, width: int, column: int, is_number: bool, roles: Roles) -> Any:
    spans = np.empty((_BATCH, 2), dtype=np.int64)
    at = 0
    done = 0
    known = 0
    cells: Any = np.empty(rows, dtype=np.float64 if is_number else np.int32)
    table = np.zeros((4 * _BATCH, 2), dtype=np.uint64)
    firsts = np.empty((2 * _BATCH, 2), dtype=np.int64)
    while at < len(text):
        count, at = _find_cells(text, at, marks, width, column, spans)
        if count < 0 or (is_number and not _to_numbers(text, spans[:count], _POWERS, cells[done:])):
            return None
        if not is_number:
            if column in roles.dates:
                _cut_clocks(text, spans[:count])
            if column in roles.unused and done > _KEPT_ROWS:
                _blur(text, spans[:count])
            if known + count > len(firsts):
                old = firsts[:known]
                table = np.zeros((4 * len(table), 2), dtype=np.uint64)
                firsts = np.empty((len(table) // 2, 2), dtype=np.int64)
                _to_codes(text, old, table, firsts, 0, np.empty(known, dtype=np.int32))
            known = _to_codes(text, spans[:count], table, firsts, known, cells[done:])
        done += count
    if is_number:
        return cells[:done]
    names = np.array(_joined(text, firsts[:known]).tobytes().decode().split("\n")[:-1], dtype=object)
    return pd.Categorical.from_codes(cells[:done], pd.Index(names, dtype=object, copy=False), validate=False)


def scan(
    data: bytes, offset: int, delimiter: str, are_numbers: Sequence[bool], roles: Roles = NO_ROLES
) -> pd.DataFrame | None:
    """The lines from `offset` on. None unless each has exactly these columns."""
    if not data.endswith(b"\n"):
        data += b"\n"
    blank_lines = len(data[-1000:]) - len(data[-1000:].rstrip(b"\n")) - 1
    text = np.frombuffer(data, dtype=np.uint8)[offset : len(data) - blank_lines]
    marks = np.zeros(256, dtype=np.uint8)
    marks[[_SPACE, _TAB] if delimiter == " " else ord(delimiter)] = 2 if delimiter == " " else 1
    marks[_LINE_END] = 3
    width = len(are_numbers)
    most_rows = len(text) // width  # memory that is never written costs nothing

    def read(column: int) -> Any:
        read_as = partial(_column, text, marks, most_rows, width, column, roles=roles)
        cells = read_as(are_numbers[column])
        return read_as(False) if cells is None and are_numbers[column] else cells

    with ThreadPoolExecutor(min(width, 4)) as pool:
        columns = list(pool.map(read, range(width)))
    return None if any(cells is None for cells in columns) else pd.DataFrame(dict(enumerate(columns)), copy=False)
