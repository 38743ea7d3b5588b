"""Benchmarks of the social kind."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo

import adalloc
from adalloc.algorithms.social.sampling.sample_size import draw_sets
from adalloc.formulations.solvers.limits import Limits
from adalloc.formulations.solvers.session import solve_model
from adalloc.methods.run import Run
from adalloc.methods.seeding_search import greedy_campaign, sampler_of
from adalloc.methods.social.methods import solve_lp
from harness import DATA, PROBLEMS, in_fresh_process, main, race, timed
from social_graphs import GRAPHS, arcs_of, papers_problem


def simulate(arcs: pd.DataFrame, plans: list[list[int]], runs: int) -> list[tuple[float, float]]:
    """Each plan's spread and its standard error, by CyNetDiff."""
    from cynetdiff.utils import networkx_to_ic_model

    named = arcs.rename(columns={"probability": "activation_prob"})
    graph = nx.from_pandas_edgelist(named, edge_attr="activation_prob", create_using=nx.DiGraph)
    model, position = networkx_to_ic_model(graph, rng=0)
    outcomes = []
    for plan in plans:
        model.set_seeds([position[user] for user in plan])
        sizes = []
        for _ in range(runs):
            model.reset_model()
            model.advance_until_completion()
            sizes.append(model.get_num_activated_nodes())
        outcomes.append((float(np.mean(sizes)), float(np.std(sizes) / runs**0.5)))
    return outcomes


def spreads() -> None:
    """The default plan on three real graphs, simulated again by CyNetDiff."""
    adalloc.solve(adalloc.example("social"), time_limit=1)
    for name, listed, runs in (("nethept", 966.8, 10_000), ("lastfm", 1852.3, 10_000), ("slashdot", 17773, 1000)):
        problem = adalloc.load(PROBLEMS / f"{name}.toml")
        result = adalloc.solve(problem)
        [(spread, error)] = simulate(arcs_of(problem), [problem.users.get_indexer(result.plan["user"]).tolist()], runs)
        print(f"{name}: reported {result.value:.1f} +- {result.details['standard_error']:.1f}, gap {result.gap:.1%},")
        print(
            f"  {result.seconds:.1f} s; simulated {spread:.1f} +- {error:.1f}, {spread / listed - 1:+.2%} of {listed}"
        )


def _against_imm(name: str, rounds: int, runs: int) -> None:
    """Each side builds its graph from its own form of the arcs, and has one thread, since IMM can use no more."""
    import pynetim

    arcs = arcs_of(adalloc.load(PROBLEMS / f"{name}.toml"))
    pairs, weights = list(zip(arcs["source"], arcs["target"], strict=True)), arcs["probability"].tolist()

    def ours() -> adalloc.Result:
        return adalloc.solve(adalloc.SocialProblem(arcs, total_seeds=50), "greedy", threads=1)

    def theirs() -> set[int]:
        graph = pynetim.IMGraph(pairs, weights, directed=True, renumber=False)
        return pynetim.IMMAlgorithm(graph, "IC", epsilon=0.1, random_seed=0).run(50)

    ours()
    (our_time, result), (their_time, seeds) = race(ours, theirs, rounds=rounds)
    plans = [result.plan["user"].astype(int).tolist(), list(seeds)]
    (our_spread, error), (their_spread, _) = simulate(arcs, plans, runs)
    print(f"{name}: {our_time:.3f} s against {their_time:.2f} s, {their_time / our_time:.1f}x;")
    print(f"  spreads {our_spread:.1f} and {their_spread:.1f}, each +- {error:.1f}")


def imm() -> None:
    """Graph in memory to greedy plan with 50 seeds, against pynetim's IMM at epsilon 0.1, on one thread each."""
    _against_imm("nethept", rounds=5, runs=10_000)
    _against_imm("slashdot", rounds=1, runs=1000)


def threads() -> None:
    """Sampling and indexing on one thread and on two."""
    for name, count in (("nethept", 4_000_000), ("slashdot", 400_000)):
        problem = adalloc.load(PROBLEMS / f"{name}.toml", samples=count)
        samplers = [sampler_of(problem, Run(threads=n)) for n in (1, 2)]
        (one, _), (two, _) = race(*(lambda s=s: draw_sets(s, s.problem.accuracy).count for s in samplers), rounds=7)
        print(f"{name}: {one:.3f} s and {two:.3f} s, {one / two:.2f}x")


def plain_optimum(problem: adalloc.SocialProblem, limits: Limits) -> float | None:
    return solve_model(adalloc.formulate(problem, relax=True, formulation="plain"), "highs", limits).objective


def priced_optimum(problem: adalloc.SocialProblem) -> float | None:
    run = Run(threads=2)
    sets = draw_sets(sampler_of(problem, run), problem.accuracy)
    return solve_lp(sets, greedy_campaign(sets, run), run).outcome.objective


def lp() -> None:
    """Problem to LP optimum with 3 advertisers, 100 seeds and 10 n sets, against the plain model."""
    priced_optimum(adalloc.example("social", samples=500))
    for name in GRAPHS:
        problem = papers_problem(DATA, name, samples=10 * len(papers_problem(DATA, name).users))
        jobs = {"priced": partial(priced_optimum, problem)}
        if name == "Facebook":
            jobs["plain"] = partial(plain_optimum, problem, Limits())
            jobs["plain, by interior point"] = partial(plain_optimum, problem, Limits(interior_point=True))
        for label, (seconds, optimum) in zip(jobs, race(*jobs.values(), rounds=1), strict=True):
            print(f"{name}, {label}: {seconds:.2f} s for {optimum:.4f}")


def gaps() -> None:
    """The gap that auto certifies in the paper's setting."""
    for name, advertisers in [*((name, 3) for name in GRAPHS), ("NetHEPT", 1)]:
        result = adalloc.solve(papers_problem(DATA, name, advertisers))
        print(f"{name}, {advertisers}: {result}, {result.seconds:.1f} s")


def settings() -> None:
    """The gap that auto certifies away from the plain setting."""
    like = {"advertisers": pd.DataFrame({"advertiser": range(20)}), "total_seeds": 200}
    budgets = pd.DataFrame({"advertiser": range(5), "budget": range(100, 600, 100)})
    cases = {
        "NetHEPT, p = 0.1": ("nethept", {"probability": 0.1}),
        "NetHEPT, 20 like advertisers": ("nethept", like),
        "Slashdot, 20 like advertisers": ("slashdot", like),
        "NetHEPT, budgets billed per campaign": ("nethept", {"advertisers": budgets, "billing": "per-campaign"}),
    }
    adalloc.solve(adalloc.example("social"))
    for label, (name, keys) in cases.items():
        problem = adalloc.load(PROBLEMS / f"{name}.toml", **keys)
        results = [adalloc.solve(problem, random_seed=seed) for seed in range(3)]
        print(f"{label}:", "; ".join(f"gap {each.gap:.1%} in {each.seconds:.1f} s" for each in results))


def rules() -> None:
    """auto on NetHEPT under constraints, and under the same kind of rows in Pyomo."""
    path = PROBLEMS / "nethept.toml"
    problem = adalloc.load(path)
    degree = np.bincount(problem.networks[0].neighbour, minlength=len(problem.users))
    ranked = problem.users[np.argsort(-degree, kind="stable")]
    usual = list(adalloc.solve(problem).plan["user"])
    groups = {"20 hubs": ranked[:20], "50 hubs": ranked[:50], "300 hubs": ranked[:300], "usual seeds": usual}
    cases = [("20 hubs", 2), ("50 hubs", 10), ("300 hubs", 5), ("usual seeds", 25), ("usual seeds", 10)]
    for name, most in cases:
        users = pd.DataFrame({"user": groups[name], "segment": name})
        rule = {"sum": "seeds", "of": [name], "max": most}
        result = adalloc.solve(adalloc.load(path, users=users, constraints=[rule]))
        print(f"at most {most} of the {name}: {result}, {result.seconds:.1f} s", flush=True)
    users = pd.DataFrame(
        {"user": problem.users, "fee": degree + 1, "score": np.random.default_rng(0).random(len(degree))}
    )
    sums = [{"sum": "fee", "max": 900}, {"sum": "score", "min": 42}]
    result = adalloc.solve(adalloc.load(path, users=users, constraints=sums))
    print(f"fees and scores: {result}, {result.seconds:.1f} s", flush=True)
    model = adalloc.formulate(problem)
    halves = [sum(model.seeded_of[problem.advertisers[0], user] for user in half) for half in (usual[:25], usual[25:])]
    model.is_first = pyo.Var(domain=pyo.Binary)
    model.first = pyo.Constraint(expr=halves[0] <= 10 + 15 * model.is_first)
    model.second = pyo.Constraint(expr=halves[1] <= 25 - 15 * model.is_first)
    result = adalloc.solve(problem, model=model)
    print(f"either half, in Pyomo: {result}, {result.seconds:.1f} s")


def _million_users() -> tuple[float, float, float, float]:
    random, users = np.random.default_rng(0), 1_000_000
    source = (users * random.random(10 * users) ** 3).astype(int)  # a few users have very many followers
    edges = pd.DataFrame({"source": source, "target": random.permutation(10 * users) % users})
    advertisers = pd.DataFrame({"advertiser": range(20)})
    seconds, result = timed(
        lambda: adalloc.solve(adalloc.SocialProblem(edges, advertisers=advertisers, total_seeds=200))
    )
    return seconds, result.value, result.gap, result.details["accuracy"]


def scale() -> None:
    """A million users, ten million arcs, 20 advertisers on the weighted cascade, 200 seeds."""
    (seconds, value, gap, accuracy), peak = in_fresh_process(_million_users)
    print(f"{seconds:.0f} s, value {value:,.0f}, gap {gap:.1%}, accuracy {accuracy:.1%}, peak {peak:.2f} GB")


if __name__ == "__main__":
    main(spreads, imm, threads, lp, gaps, settings, rules, scale)
