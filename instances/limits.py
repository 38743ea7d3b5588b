"""Sizes past which adalloc refuses at once. The variable ADALLOC_MAX_<NAME> overrides each."""

import os

from adalloc.instances.errors import InputError

LIMITS = {
    "bytes": 4e9,  # of a file, once unpacked
    "upload": 2e8,  # bytes, of all the files in one tab of the app
    "rows": 2e8,  # of a table
    "columns": 5e4,  # of a table
    "cells": 2e8,  # of a dense array, such as scenarios by ads
    "units": 1e7,  # that a plan could buy to some effect
    "slots": 1e3,
    "periods": 1e3,
    "fitted": 500,  # channels of a panel that is fitted to figures
    "purchases": 2e5,  # channels times periods
    "coefficients": 2e7,  # of the models for a solver
    "enumeration": 5e6,  # plans, responses or scenarios to list
}


def limit(name: str) -> float:
    variable = f"ADALLOC_MAX_{name.upper()}"
    try:
        return float(os.environ.get(variable, LIMITS[name]))
    except ValueError:
        raise InputError(
            f'{variable} must be a number, not "{os.environ[variable]}".', code="not_a_number", variable=variable
        ) from None


def check_size(name: str, size: float, subject: str, advice: str = "") -> None:
    """`subject` has a {} for the size, as in "The file has {} rows"."""
    if size > limit(name):
        written = f"{size:,.0f}" if size < 1e15 else "over 10^15"
        before, _, after = subject.rpartition("{}")
        fault = f"{before}{written}{after}, above the limit of {limit(name):,.0f}."
        raise InputError(
            " ".join(filter(None, [fault, advice, f"ADALLOC_MAX_{name.upper()} sets another limit."])),
            code="too_large",
            what=name,
            size=size,
            limit=limit(name),
        )
