"""The graphs of Lakhotia and Kempe's experiments, and their setting."""

from pathlib import Path

import numpy as np
import pandas as pd

import adalloc
from adalloc.instances.generators import influence_edges

# name -> file, whether it is directed, and the top of the users' strengths
GRAPHS = {
    "Facebook": ("out.ego-facebook", False, 0.4),
    "Advogato": ("out.advogato.gz", True, 0.3),
    "DBLP": ("cit-DBLP.edges.gz", True, 0.4),
    "NetHEPT": ("nethept-graph_ic.inf.gz", True, 0.4),  # the file lists both directions
}


def arcs_of(problem: adalloc.SocialProblem) -> pd.DataFrame:
    """The first network, with users as numbers."""
    network = problem.networks[0]
    target = np.repeat(np.arange(network.user_count), np.diff(network.start))
    return pd.DataFrame({"source": network.neighbour.astype(int), "target": target, "probability": network.probability})


def read_arcs(folder: Path, name: str) -> pd.DataFrame:
    file, directed, _ = GRAPHS[name]
    return arcs_of(adalloc.SocialProblem(folder / file, directed=directed))


def papers_problem(folder: Path, name: str, advertisers: int = 3, **keys: object) -> adalloc.SocialProblem:
    edges = influence_edges(read_arcs(folder, name), advertisers, strength=GRAPHS[name][2])
    return adalloc.SocialProblem(edges, **{"total_seeds": 100, **keys})
