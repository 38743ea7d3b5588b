"""Polars and Arrow tables as DataFrames. Neither library is imported unless the user has done so."""

import sys
from importlib.util import find_spec
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError


def _is_a(source: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(source, tuple(getattr(module, name) for name in classes))


def as_pandas(source: Any) -> Any:
    """A DataFrame that shares no memory with a Polars or Arrow table. Anything else comes back as it is."""
    if _is_a(source, "polars", "DataFrame", "LazyFrame"):
        return _from_polars(source)
    if _is_a(source, "pyarrow", "Table", "RecordBatch"):
        return arrow_frame(source).copy()
    if _is_a(source, "pyarrow", "RecordBatchReader"):
        raise InputError(
            "A stream of Arrow batches can be read only once. Pass its read_all() instead.", code="wrong_type"
        )
    return source


def arrow_frame(table: Any) -> pd.DataFrame:
    return table.to_pandas(integer_object_nulls=True)  # as floats, long ids would merge


def _from_polars(source: Any) -> pd.DataFrame:
    polars = sys.modules["polars"]
    try:
        frame = source.lazy().collect()
    except (polars.exceptions.PolarsError, OSError) as error:
        raise InputError(f"The Polars query fails: {error}", code="unreadable_table") from None
    return pd.DataFrame({column.name: _series(column, polars) for column in frame.get_columns()}, copy=False)


def _series(column: Any, polars: Any) -> pd.Series:
    """Polars' own conversion needs pyarrow, and makes floats of whole numbers beside a null."""
    if column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
        return pd.Series(column.to_numpy(), copy=True)
    if column.dtype in (polars.String, polars.Datetime) and find_spec("pyarrow") is not None:
        return column.to_pandas().copy()
    return pd.Series(column.to_list(), dtype=object)
