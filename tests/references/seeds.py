"""How many random problems there are, and which of them wait for `make test-long`."""

import os

import pytest


def seeds(usual):
    """Of random problems. ADALLOC_TEST_CASES asks for more, or for fewer."""
    return range(int(os.environ.get("ADALLOC_TEST_CASES", usual)))


def mostly_long(values, quick=2):
    """The values of one parameter, of which all but the first few are marked as long."""
    values = list(values)
    return values[:quick] + [pytest.param(value, marks=pytest.mark.long) for value in values[quick:]]
