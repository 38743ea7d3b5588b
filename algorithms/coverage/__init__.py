"""Weighted probabilistic coverage: its value, greedy, local search, bound and tree search."""
