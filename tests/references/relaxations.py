"""The relaxations of coverage as plain LPs, in which each customer's chance lies below a list of lines."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from references.reach import at_least

LEVELS = np.linspace(0, 6, 121)  # so close together that the lowest line is within 0.0004 of the curve


def covering_lines(chances):
    """For sure exposures: a customer counts once, and only as far as their channels are bought."""
    return [(1, 0 * chances), (0, chances)]


def tangent_lines(chances):
    """The tangents of 1 - exp(-exposure)."""
    exposure = -np.log1p(-chances)
    return [(1 - np.exp(-level) * (1 + level), np.exp(-level) * exposure) for level in LEVELS]


def envelope_lines(chances):
    """The lines of docs/bounds.md, which lie lower because they need only hold for whole plans."""
    is_faint = -np.log1p(-chances) <= LEVELS[:, None]
    tangents = zip(tangent_lines(chances), is_faint, strict=True)
    return [(height, np.where(faint, slopes, chances - height)) for (height, slopes), faint in tangents]


def two_exposure_lines(chances):
    """The chance with everything bought, and the limit from the mean number of exposures."""
    return [(at_least(chances, 2), 0 * chances), (0, chances * at_least(chances, 1) / 2)]


def relaxed_optimum(chances, weights, lines_of, costs, budgets):
    """`chances` is customers by channels, and `costs` has a row for each budget. A channel has one unit."""
    lines = [(customer, *line) for customer, row in enumerate(chances) for line in lines_of(row)]
    customer, heights, slopes = map(np.array, zip(*lines, strict=True))
    counted = sparse.csr_matrix(np.eye(len(weights))[customer])
    rows = sparse.bmat([[sparse.csr_matrix(-slopes), counted], [sparse.csr_matrix(costs), None]])
    gains = np.append(np.zeros(chances.shape[1]), weights)
    return -linprog(-gains, rows, [*heights, *budgets], bounds=(0, 1)).fun
