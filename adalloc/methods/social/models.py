"""Program 5 on a drawn sample, for users."""

import pyomo.environ as pyo

from adalloc.algorithms.social.network_samples import NetworkSamples
from adalloc.algorithms.social.sample_size import draw_samples
from adalloc.algorithms.social.set_index import unfold
from adalloc.formulations.seeding import seeding_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.social import SocialProblem
from adalloc.methods.run import Run
from adalloc.methods.seeding_solver import merged_model
from adalloc.methods.social.methods import ILP_ENTRIES, refuse_functions, sampler_of


def reduced(problem: SocialProblem, run: Run, relax: bool) -> Formulation:
    """With equal sets merged, and no row for a set of one user."""
    return _named(problem, merged_model(_sample(problem, run), relax))


def plain(problem: SocialProblem, run: Run, relax: bool) -> Formulation:
    """As the paper prints it, with a row for every sampled set."""
    samples = [unfold(sample) for sample in _sample(problem, run).by_advertiser]
    return _named(problem, seeding_model(samples, problem.tariffs, problem.limits, relax, folds=False))


def _sample(problem: SocialProblem, run: Run) -> NetworkSamples:
    refuse_functions(problem, "export")
    return draw_samples(sampler_of(problem, run), problem.accuracy, ILP_ENTRIES).choosing


def _named(problem: SocialProblem, model: pyo.ConcreteModel) -> Formulation:
    meanings = {
        f"seeded({advertiser}_{user})": {"advertiser": problem.advertisers[advertiser], "user": problem.users[user]}
        for advertiser, user in model.PAIRS
    }
    return Formulation(model, meanings)
