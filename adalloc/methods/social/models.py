"""Program 5 on a drawn sample, for users."""

from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.sample_size import draw_samples
from adalloc.algorithms.social.sampling.set_index import unfold
from adalloc.formulations.seeding import seeding_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.social import SocialProblem
from adalloc.methods.run import Run
from adalloc.methods.seeding_models import seeding_formulation
from adalloc.methods.seeding_refusals import refuse_functions
from adalloc.methods.seeding_search import sampler_of
from adalloc.methods.social.methods import ILP_ENTRIES
from adalloc.methods.solvers.seeding import merged_model


def reduced(problem: SocialProblem, run: Run, relax: bool) -> Formulation:
    """With equal sets merged, and no row for a set of one user."""
    samples = _sample(problem, run)
    return seeding_formulation(merged_model(samples, relax), samples, relax)


def plain(problem: SocialProblem, run: Run, relax: bool) -> Formulation:
    """As the paper prints it, with a row for every sampled set."""
    samples = _sample(problem, run)
    unfolded = [unfold(sample, problem.population) for sample in samples.by_advertiser]
    model = seeding_model(unfolded, problem.tariffs, problem.limits, relax, folds=False)
    return seeding_formulation(model, samples, relax)


def _sample(problem: SocialProblem, run: Run) -> NetworkSamples:
    refuse_functions(problem, "export")
    return draw_samples(sampler_of(problem, run), problem.accuracy, ILP_ENTRIES).choosing
