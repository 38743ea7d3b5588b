"""What a problem holds, in plain terms."""

import adalloc


def edges_of(source, **keys):
    """{(channel, customer): probability}"""
    problem = source if isinstance(source, adalloc.ReachProblem) else adalloc.ReachProblem(source, **keys)
    audience = problem.audience
    ends = zip(problem.channels[audience.edge_channels()], problem.customers[audience.customer], strict=True)
    return dict(zip(ends, audience.probability.tolist(), strict=True))


def audiences_of(source, **keys):
    """{channel: its customers, joined in order}"""
    found = {}
    for channel, customer in sorted(edges_of(source, **keys)):
        found[channel] = f"{found.get(channel, '')} {customer}".strip()
    return found


def weights_of(source, **keys):
    problem = adalloc.ReachProblem(source, **keys)
    return dict(zip(problem.customers, problem.audience.weight.tolist(), strict=True))


def arcs_of(source, **keys):
    """{"source>target": probability}"""
    problem = adalloc.SocialProblem(source, total_seeds=1, **keys)
    entries = problem.networks[0].matrix().tocoo()
    names = [
        f"{source}>{target}"
        for source, target in zip(problem.users[entries.col], problem.users[entries.row], strict=True)
    ]
    return dict(zip(names, entries.data.tolist(), strict=True))


def warnings_of(problem):
    return " ".join(adalloc.solve(problem, "greedy").warnings)
