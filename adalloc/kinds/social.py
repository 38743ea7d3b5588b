"""The social kind."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adalloc.kinds.kind import Entry, Kind, LazyModule

if TYPE_CHECKING:
    from adalloc.instances import social as problem
    from adalloc.instances.examples import social as example
    from adalloc.methods.contract import Answer
    from adalloc.methods.social import evaluation, methods, models, relaxations
    from adalloc.reporting.social import advice, figures, reading, summary
else:
    problem = LazyModule("adalloc.instances.social")
    example = LazyModule("adalloc.instances.examples.social")
    evaluation = LazyModule("adalloc.methods.social.evaluation")
    methods = LazyModule("adalloc.methods.social.methods")
    models = LazyModule("adalloc.methods.social.models")
    relaxations = LazyModule("adalloc.methods.social.relaxations")
    advice = LazyModule("adalloc.reporting.social.advice")
    figures = LazyModule("adalloc.reporting.social.figures")
    reading = LazyModule("adalloc.reporting.social.reading")
    summary = LazyModule("adalloc.reporting.social.summary")

SOCIAL: Kind[problem.SocialProblem, Answer] = Kind(
    name="social",
    question="Which users get which sponsored ad, for the most revenue?",
    value_name="revenue",
    plan_columns=("advertiser", "user"),
    problem_class=lambda: problem.SocialProblem,
    example=lambda: example.build(),
    methods=(
        Entry("auto", lambda: methods.auto, "Greedy, then local search and a tight bound for about ten seconds."),
        Entry("greedy", lambda: methods.by_greedy, "Lazy greedy on sets that are sampled on all cores."),
        Entry("local-search", lambda: methods.by_local_search, "Greedy, then exchanges of several pairs at once."),
        Entry(
            "continuous-greedy", lambda: methods.by_continuous_greedy, "Climbs the multilinear extension, then rounds."
        ),
        Entry("lp-rounding", lambda: methods.by_lp_rounding, "The coverage LP, then dependent rounding."),
        Entry("exact", lambda: methods.exact, "The coverage ILP: the best plan for the sample."),
        Entry("max-degree", lambda: methods.by_max_degree, "Baseline: users by degree, dealt to advertisers in turn."),
        Entry(
            "eigen-centrality", lambda: methods.by_eigen_centrality, "Baseline: the same, by eigenvector centrality."
        ),
    ),
    relaxations=(
        Entry("lp", lambda: relaxations.linear, "The coverage LP on a sample, plus the sampling margin."),
        Entry("solver-free", lambda: relaxations.solver_free, "The LP's Lagrangian on a full sample, plus the margin."),
    ),
    formulations=(
        Entry("reduced", lambda: models.reduced, "The coverage ILP with equal sets merged and one-user sets folded."),
        Entry("plain", lambda: models.plain, "The same ILP with a row for every sampled set."),
    ),
    evaluate=lambda: evaluation.evaluate,
    explain=lambda: reading.explain,
    rules=lambda: reading.rules_of,
    summarise=lambda: summary.summarise,
    draw=lambda: figures.draw,
    advise=lambda: advice.advise,
    compared_details=("spend", "advertisers"),
    starts_from_neighbours=False,  # its points share samples instead
)
