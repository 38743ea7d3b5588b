"""Read the benchmark files of budgeted maximum coverage (Wei and Hao 2023) and set cover (OR-Library)."""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd

import adalloc

BEST_KNOWN = {
    "bmcp_585_600_0.05_2000": 71_102,
    "bmcp_700_685_0.075_1500": 78_869,
    "bmcp_785_800_0.05_2000": 92_740,
    "bmcp_900_885_0.075_1500": 105_141,
    "bmcp_985_1000_0.05_2000": 110_669,
    "rail507": 174,
    "scpnrg1": 176,
}


def _budgeted(text: str) -> adalloc.ReachProblem:
    channels, customers, budget = map(int, re.findall(r"=(\d+)", text))
    numbers = np.array(re.sub(r".*[a-z].*", "", text).split(), dtype=int)
    cost, weight, matrix = np.split(numbers, [channels, channels + customers])
    channel, customer = np.nonzero(matrix.reshape(channels, customers))
    return adalloc.ReachProblem(
        pd.DataFrame({"channel": channel, "customer": customer}),
        channels=pd.DataFrame({"channel": range(channels), "cost": cost}),
        customers=pd.DataFrame({"customer": range(customers), "weight": weight}),
        budget=budget,
    )


def _set_cover(text: str, is_by_column: bool, share: float) -> adalloc.ReachProblem:
    numbers = map(int, text.split())
    customers = next(numbers)
    channels = next(numbers)
    cost = []
    edges = []
    for channel in range(1, channels + 1):
        cost.append(next(numbers))
        if is_by_column:
            edges += [(channel, next(numbers)) for _ in range(next(numbers))]
    if not is_by_column:
        edges = [(next(numbers), customer) for customer in range(customers) for _ in range(next(numbers))]
    return adalloc.ReachProblem(
        pd.DataFrame(edges, columns=["channel", "customer"]),
        channels=pd.DataFrame({"channel": range(1, channels + 1), "cost": cost}),
        target=share * customers,
    )


def coverage_problem(folder: Path, name: str, share: float = 1.0) -> adalloc.ReachProblem:
    """`share` is the part of the customers that a set cover must reach."""
    text = gzip.decompress((folder / f"{name}.txt.gz").read_bytes()).decode()
    return _budgeted(text) if name.startswith("bmcp") else _set_cover(text, name.startswith("rail"), share)
