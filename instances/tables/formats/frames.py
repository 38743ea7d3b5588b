"""DataFrames from Parquet and from Python's own rows, with their numbers and ids kept whole."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size
from adalloc.instances.tables.formats.arrow_tables import arrow_frame


def parquet_frame(data: bytes, origin: str) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError(
            f"{origin} is a Parquet file. To read those: pip install pyarrow.",
            code="missing_package",
            at=origin,
            package="pyarrow",
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_size("rows", file.metadata.num_rows, f"{origin} has {{}} rows")
        unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        check_size("bytes", unpacked, f"{origin} unpacks to {{}} bytes")
        return arrow_frame(file.read())
    except (ArrowException, OSError) as error:
        raise InputError(f"{origin} cannot be read as Parquet: {error}", code="unreadable_file", at=origin) from None


def is_rows(source: object) -> bool:
    return isinstance(source, list | tuple | np.ndarray)


def frame_of_rows(rows: Any, origin: str) -> pd.DataFrame:
    """From rows, or from a tuple of arrays that are the columns. Only dicts and records name their columns."""
    if isinstance(rows, np.ndarray):
        if rows.ndim != (1 if rows.dtype.names else 2):
            raise InputError(f"{origin} must have two dimensions.", code="wrong_shape", at=origin)
        return pd.DataFrame(rows)
    if isinstance(rows, tuple) and rows and all(isinstance(each, np.ndarray | pd.Series) for each in rows):
        if any(each.shape != (len(rows[0]),) for each in rows):
            raise InputError(f"{origin} has arrays of different shapes.", code="wrong_shape", at=origin)
        return pd.DataFrame(dict(enumerate(map(np.asarray, rows))), columns=pd.RangeIndex(len(rows)))
    if not all(isinstance(row, list | tuple | np.ndarray | Mapping) for row in rows):
        raise InputError(
            f'{origin} must be a list of rows, as in [("tv", "ann"), ("web", "bob")].', code="wrong_shape", at=origin
        )
    is_ragged = len(set(map(len, rows))) > 1 and not any(isinstance(row, Mapping) for row in rows)
    return padded_frame(list(rows)) if is_ragged else pd.DataFrame(list(rows), dtype=object)


def without_unused_categories(frame: pd.DataFrame) -> pd.DataFrame:
    """A filtered table keeps the categories of the rows that it lost."""
    frame = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.CategoricalDtype):
            frame.isetitem(position, frame.iloc[:, position].cat.remove_unused_categories())
    return frame


def padded_frame(rows: Sequence[Sequence[object]]) -> pd.DataFrame:
    """From rows of any lengths."""
    width = max(map(len, rows), default=0)
    return pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows], dtype=object)
