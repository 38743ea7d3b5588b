"""Whom seeds could expose at all, by breadth-first search."""

import math

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.compiling import kernel
from adalloc.instances.social import SocialProblem


@kernel
def reachable(start: Ints, neighbour: Ints, probability: Floats, seeds: Ints, least: float) -> Flags:
    """The users whom the seeds reach over the arcs with at least this probability."""
    is_reached = np.zeros(len(start) - 1, dtype=np.bool_)
    queue = np.empty(len(start) - 1, dtype=np.int32)
    for place, seed in enumerate(seeds):  # assigning to slices would take seconds to compile
        is_reached[seed] = True
        queue[place] = seed
    head = 0
    end = len(seeds)
    while head < end:
        for arc in range(start[queue[head]], start[queue[head] + 1]):
            other = neighbour[arc]
            if probability[arc] >= least and not is_reached[other]:
                is_reached[other] = True
                queue[end] = other
                end += 1
        head += 1
    return is_reached


def revenue_ceiling(problem: SocialProblem) -> float:
    """The revenue if every ad reached every user that some possible seed has a path to."""
    limits = problem.limits
    population = problem.population
    is_open = limits.per_user > 0
    if limits.cost is not None:
        is_open &= limits.cost <= limits.money
    if limits.rows is not None:
        is_open &= ~limits.rows.is_barred
    seeds = population.perhaps_accepting(np.flatnonzero(is_open))
    least = 0.0 if any(problem.influences) else math.ulp(0)
    exposures = [population.total_weight] * len(problem.networks)
    for number, network in enumerate(problem.networks if len(seeds) < population.count else ()):
        arcs = network.reversed
        exposures[number] = float(
            population.weights[reachable(arcs.start, arcs.neighbour, arcs.probability, seeds, least)].sum()
        )
    terms = zip(problem.tariffs, problem.network_of, limits.per_advertiser, strict=True)
    return sum(float(tariff.capped(exposures[network])) for tariff, network, most_seeds in terms if most_seeds)
