"""SPSS and Stata files, whose variables have a label beside their name, and whose codes may have labels too."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    codes: pd.Series  # empty where a value is missing, also where the file's author declared it so
    value_labels: Mapping[Any, str]  # of the codes that occur


def read_variables(data: bytes, program: str, origin: str, encoding: str | None) -> list[Variable]:
    """`program` is "SPSS" or "Stata"."""
    try:
        import pyreadstat
    except ImportError:
        raise InputError(
            f'{origin} was saved by {program}. To read such files, install the extra: pip install "adalloc[spss]".',
            code="missing_package",
            at=origin,
            package="pyreadstat",
            extra="spss",
        ) from None
    read: Any = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
    try:
        _, facts = read(io.BytesIO(data), metadataonly=True, encoding=encoding)
        check_size("rows", facts.number_rows or 0, f"{origin} has {{}} rows")
        check_size("cells", (facts.number_rows or 0) * facts.number_columns, f"{origin} has {{}} cells")
        frame, facts = read(io.BytesIO(data), encoding=encoding)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file raises many types
        raise InputError(
            f"{origin} cannot be read as a file of {program}: {error}", code="unreadable_file", at=origin
        ) from None
    frame.index = pd.RangeIndex(1, len(frame) + 1)  # as both programs number their cases
    return [_variable(name, frame[name], facts) for name in frame]


def _variable(name: str, codes: pd.Series, facts: Any) -> Variable:
    labels = facts.variable_value_labels.get(name, {})
    given = codes.dropna().unique().tolist() if labels else []
    used = {code: labels[code].strip() for code in given if labels.get(code, "").strip()}
    return Variable(name, (facts.column_names_to_labels.get(name) or "").strip(), codes, used)
