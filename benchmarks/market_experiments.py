"""Repeat sections 8.1, 8.3 and 8.4 of Maehara et al., on 100 random markets each."""

from collections import Counter

import pandas as pd

import adalloc
from adalloc.algorithms.market.best_response_dynamics import Dynamics, greedy_response
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.generators import market_edges
from adalloc.methods.market.evaluation import first_market
from adalloc.methods.run import Run
from harness import main


def market(sizes: tuple[int, int, int], advertisers: int, units: int, **keys: object) -> adalloc.MarketProblem:
    edges = market_edges(*sizes, advertisers=advertisers, units=units, **keys)
    budgets = pd.DataFrame({"advertiser": range(1, advertisers + 1), "budget": units})
    return adalloc.MarketProblem(edges, advertisers=budgets, capacity=units)


def rounds() -> None:
    """8.1: 100 channels, 10,000 customers with 20 edges each, 10 advertisers with 10 units."""
    for power_law in (False, True):
        counts = {0.999: Counter[int](), 0.0: Counter[int]()}
        for seed in range(100):
            problem = market((100, 10_000, 20), 10, 10, power_law=power_law, random_seed=seed)
            for epsilon, seen in counts.items():
                dynamics = Dynamics(first_market(problem, Run()), range(len(problem.advertisers)), epsilon)
                dynamics.play(greedy_response, Clock())
                seen[len(dynamics.history)] += 1
        for epsilon, seen in counts.items():
            print(f"power law {power_law}, epsilon {epsilon}: markets by rounds {sorted(seen.items())}")


def ratios() -> None:
    """8.3 and 8.4: 10 channels, 100 customers with 5 edges each, 2 advertisers with 3 units."""
    utilities, anarchy = [], []
    for seed in range(100):
        problem = market((10, 100, 5), 2, 3, random_seed=seed)
        greedy, exact, listed = (adalloc.solve(problem, m, gap=0) for m in ("best-response", "exact", "all-equilibria"))
        pairs = zip(greedy.details["advertisers"], exact.details["advertisers"], strict=True)
        utilities += [ours["utility"] / best["utility"] for ours, best in pairs]
        anarchy.append(listed.bound / greedy.value)
    print(f"greedy over exact utility in [{min(utilities):.4f}, {max(utilities):.4f}]")
    print(f"optimum over equilibrium at most {max(anarchy):.4f}")


if __name__ == "__main__":
    main(rounds, ratios)
