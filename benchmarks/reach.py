"""Benchmarks of the reach kind."""

import numpy as np
import pandas as pd
from scipy import sparse

import adalloc
from adalloc.instances.generators import bipartite_edges
from coverage_files import BEST_KNOWN, coverage_problem
from harness import DATA, PROBLEMS, in_fresh_process, main, race


def dense(edges: pd.DataFrame, entries: object) -> np.ndarray:
    """Channels by customers."""
    channel, customer = pd.factorize(edges["channel"])[0], pd.factorize(edges["customer"])[0]
    matrix = np.zeros((channel.max() + 1, customer.max() + 1))
    matrix[channel, customer] = entries
    return matrix


def _against_submodlib(name: str, edges: pd.DataFrame | sparse.csr_array, matrix: np.ndarray, rounds: int) -> None:
    """Each side starts from its own form: adalloc from the edges, and submodlib from the matrix as lists."""
    from submodlib import ProbabilisticSetCoverFunction

    lists = matrix.tolist()

    def theirs() -> list[tuple[int, float]]:
        cover = ProbabilisticSetCoverFunction(len(lists), lists, len(lists[0]))
        return cover.maximize(50, optimizer="LazyGreedy", show_progress=False)

    def ours() -> adalloc.Result:
        return adalloc.solve(adalloc.ReachProblem(edges, budget=50), "greedy")

    ours()
    (our_time, result), (their_time, picks) = race(ours, theirs, rounds=rounds)
    print(f"{name}: {our_time:.4f} s against {their_time:.4f} s, {their_time / our_time:.2f}x")
    print(f"  values {result.value:.3f} and {sum(gain for _, gain in picks):.3f}")


def greedy() -> None:
    """Table in memory to greedy plan, 100,000 edges, 50 picks, against submodlib."""
    visits = pd.read_csv(DATA / "msweb-visits.csv.gz")
    tables = {"msweb": visits.assign(probability=np.random.default_rng(0).uniform(0, 0.2, len(visits)))}
    for channels, customers in ((1000, 10_000), (200, 5000)):
        tables[f"{channels} x {customers}"] = bipartite_edges(channels, customers, 100_000, exponent=0.5)
    for name, edges in tables.items():
        _against_submodlib(name, edges, dense(edges, edges["probability"]), rounds=5)


def dense_greedy() -> None:
    """SciPy sparse array to greedy plan, 1,700 channels, 950 customers, 100,000 edges, 50 picks, against submodlib."""
    matrix = 0.2 * sparse.random_array((1700, 950), density=100_000 / 1700 / 950, rng=0, format="csr")
    _against_submodlib("1700 x 950", matrix, matrix.toarray(), rounds=15)


def best_known() -> None:
    """auto on files of budgeted coverage and set cover, against the best known values."""
    for name, best in BEST_KNOWN.items():
        result = adalloc.solve(coverage_problem(DATA / "coverage", name))
        print(f"{name}: {result.value:,.0f} against {best:,}, bound {result.bound:,.0f}, {result.seconds:.1f} s")


def proof() -> None:
    """Table in memory to proof on msweb, budget 10, against turfLP without tie-breaks."""
    import turflp

    edges = pd.read_csv(DATA / "msweb-visits.csv.gz")
    matrix = dense(edges, 1).T.astype(int)

    def ours() -> adalloc.Result:
        return adalloc.solve(adalloc.ReachProblem(edges, budget=10), "exact", gap=0)

    ours()
    (our_time, result), (their_time, portfolio) = race(ours, lambda: turflp.turf(matrix, 10, tiebreak=()), rounds=3)
    print(f"{our_time:.3f} s against {their_time:.2f} s, {their_time / our_time:.0f}x")
    print(f"  values {result.value} (gap {result.gap}) and {portfolio.reach}")


def gaps() -> None:
    """auto on the msweb graph with random probabilities, every budget from 5 to 50."""
    edges = pd.read_csv(DATA / "msweb-visits.csv.gz")
    adalloc.solve(adalloc.example("reach"))
    for highest in (0.2, 0.9):
        drawn = edges.assign(probability=np.random.default_rng(0).uniform(0, highest, len(edges)))
        results = [adalloc.solve(adalloc.ReachProblem(drawn, budget=budget)) for budget in range(5, 51)]
        worst, slowest = max(result.gap for result in results), max(result.seconds for result in results)
        print(f"U(0, {highest}): worst gap {worst:.5%}, slowest {slowest:.2f} s")


def rules() -> None:
    """msweb with 20 exclusions: the proof, against only building the chain model."""
    problem = adalloc.load(PROBLEMS / "msweb-exclusions.toml")
    adalloc.solve(problem)
    jobs = [lambda: adalloc.solve(problem), lambda: adalloc.formulate(problem)]
    (proving, result), (building, _) = race(*jobs, rounds=3)
    print(f"{proving:.2f} s against {building:.2f} s, {building / proving:.0f}x; {result!r}")
    for name in ("exclusions-high", "carbon"):
        result = adalloc.solve(adalloc.load(PROBLEMS / f"msweb-{name}.toml"))
        print(f"  {name}: {result!r} in {result.seconds:.2f} s")


def ranking() -> None:
    """Table in memory to the best 20 plans of msweb.toml, proved, against turfLP's one without tie-breaks."""
    import turflp

    edges = pd.read_csv(DATA / "msweb-visits.csv.gz")
    matrix = dense(edges, 1).T.astype(int)
    budget = int(adalloc.load(PROBLEMS / "msweb.toml").budget)

    def ours() -> list[adalloc.Result]:
        return adalloc.alternatives(adalloc.ReachProblem(edges, budget=budget), 20, gap=0)

    ours()
    (our_time, results), (their_time, best) = race(ours, lambda: turflp.turf(matrix, budget, tiebreak=()), rounds=3)
    print(f"{our_time:.2f} s against {their_time:.2f} s, {their_time / our_time:.1f}x")
    print(f"  values {results[0].value} to {results[-1].value}, { ({each.status for each in results}) }; {best.reach}")


def _under_twenty_rules(is_mixed: bool) -> tuple[float, float, float, float]:
    """Rules on the largest channels, so that they bind."""
    edges = bipartite_edges(1000, 100_000, 10**6, exponent=0.5)
    random = np.random.default_rng(0)
    names = edges["channel"].value_counts().index.to_numpy()
    constraints = [{"sum": "channels", "of": random.choice(names[:40], 2, replace=False), "max": 1} for _ in range(20)]
    keys: dict[str, object] = {"budget": 50}
    if is_mixed:
        people = edges["customer"].unique()
        channels = {"channel": names, "cost": random.uniform(1, 3, 1000), "co2": random.uniform(0, 2, 1000)}
        customers = {"customer": people, "segment": np.arange(len(people)) % 5}
        keys = {"budget": 200, "capacity": 3, "channels": pd.DataFrame(channels), "customers": pd.DataFrame(customers)}
        constraints[:5] = [
            {"sum": "co2", "max": 80},
            {"sum": "channels", "max": 45},
            {"sum": "spend", "of": names[:20], "max": "20%"},
            {"sum": "units", "of": names[500:], "min": 10},
            {"sum": "reach", "of": [0], "min": "10%"},
        ]
    free = adalloc.solve(adalloc.ReachProblem(edges, **keys), "greedy").value
    result = adalloc.solve(adalloc.ReachProblem(edges, **keys, constraints=constraints))
    return result.value, free, result.gap, result.seconds


def many_rules() -> None:
    """auto on 1 million edges with 20 constraints: exclusions, and then a mix of every kind."""
    for is_mixed in (False, True):
        (value, free, gap, seconds), peak = in_fresh_process(_under_twenty_rules, is_mixed)
        print(
            f"gap {gap:.3%} in {seconds:.1f} s, peak {peak:.2f} GB; {value / free:.1%} of greedy's reach without rules"
        )


def _at_both_sizes(method: str) -> list[tuple[float, float]]:
    adalloc.solve(adalloc.example("reach"), method)
    tables = [bipartite_edges(size // 1000, size // 10, size, exponent=0.5) for size in (10**6, 10**7)]
    jobs = [lambda t=table: adalloc.solve(adalloc.ReachProblem(t, budget=50), method).gap for table in tables]
    return race(*jobs)


def scale() -> None:
    """Table in memory to plan and bound, 1 and 10 million edges, ten times the channels and customers."""
    for method in ("greedy", "auto"):
        ((small, small_gap), (large, large_gap)), peak = in_fresh_process(_at_both_sizes, method)
        print(f"{method}: {small:.2f} s and {large:.2f} s, {large / small:.1f}x; peak {peak:.2f} GB")
        print(f"  gaps {small_gap:.4%} and {large_gap:.4%}")


if __name__ == "__main__":
    # turfLP sets the threads of HiGHS, which fails once HiGHS has run. So its rivals come first.
    main(greedy, dense_greedy, best_known, proof, ranking, gaps, rules, many_rules, scale)
