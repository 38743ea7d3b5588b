"""The slates kind."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adalloc.kinds.kind import Entry, Kind, LazyModule

if TYPE_CHECKING:
    from adalloc.instances import slates as problem
    from adalloc.instances.examples import slates as example
    from adalloc.methods.contract import Answer
    from adalloc.methods.slates import evaluation, methods, models, relaxations
    from adalloc.reporting.slates import figures, reading, summary
else:
    problem = LazyModule("adalloc.instances.slates")
    example = LazyModule("adalloc.instances.examples.slates")
    evaluation = LazyModule("adalloc.methods.slates.evaluation")
    methods = LazyModule("adalloc.methods.slates.methods")
    models = LazyModule("adalloc.methods.slates.models")
    relaxations = LazyModule("adalloc.methods.slates.relaxations")
    figures = LazyModule("adalloc.reporting.slates.figures")
    reading = LazyModule("adalloc.reporting.slates.reading")
    summary = LazyModule("adalloc.reporting.slates.summary")

SLATES: Kind[problem.SlateProblem, Answer] = Kind(
    name="slates",
    question="Which ads go in which slots, when click rates are uncertain?",
    value_name="worst share of the best revenue",
    plan_columns=("option", "probability", "slate", "position", "ad"),
    problem_class=lambda: problem.SlateProblem,
    example=lambda: example.build(),
    methods=(
        Entry("auto", lambda: methods.auto, "The double oracle with exact oracles, for about ten seconds."),
        Entry(
            "double-oracle",
            lambda: methods.by_double_oracle,
            "An LP over layouts, with an oracle that suits the problem.",
        ),
        Entry("exact", lambda: methods.exact, "The double oracle, run to proof."),
        Entry("grid", lambda: methods.by_grid, "For intervals: the double oracle on a grid of scenarios."),
        Entry("pure", lambda: methods.pure, "The best single layout, for those who cannot randomise."),
        Entry("nominal", lambda: methods.nominal, "Baseline: the best layout for the average scenario."),
    ),
    relaxations=(
        Entry("even-odds", lambda: relaxations.even_odds, "The best average ratio, which no worst ratio exceeds."),
        Entry("lp", lambda: relaxations.linear, "Fractional ads in each slot, with readers' attention as a flow."),
    ),
    formulations=(
        Entry("deciding", lambda: models.deciding, "The maximin LP on the generated layouts and scenarios."),
    ),
    evaluate=lambda: evaluation.evaluate,
    explain=lambda: reading.explain,
    rules=lambda: reading.rules_of,
    summarise=lambda: summary.summarise,
    draw=lambda: figures.draw,
)
