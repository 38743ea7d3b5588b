"""The stackelberg kind."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adalloc.kinds.kind import Entry, Kind, LazyModule

if TYPE_CHECKING:
    from adalloc.instances import stackelberg as problem
    from adalloc.instances.examples import stackelberg as example
    from adalloc.methods.contract import Answer
    from adalloc.methods.stackelberg import evaluation, methods, models, relaxations
    from adalloc.reporting.stackelberg import figures, reading, summary
else:
    problem = LazyModule("adalloc.instances.stackelberg")
    example = LazyModule("adalloc.instances.examples.stackelberg")
    evaluation = LazyModule("adalloc.methods.stackelberg.evaluation")
    methods = LazyModule("adalloc.methods.stackelberg.methods")
    models = LazyModule("adalloc.methods.stackelberg.models")
    relaxations = LazyModule("adalloc.methods.stackelberg.relaxations")
    figures = LazyModule("adalloc.reporting.stackelberg.figures")
    reading = LazyModule("adalloc.reporting.stackelberg.reading")
    summary = LazyModule("adalloc.reporting.stackelberg.summary")

STACKELBERG: Kind[problem.StackelbergProblem, Answer] = Kind(
    name="stackelberg",
    question="What should a leader commit to, when a rival will respond?",
    value_name="customers kept",
    plan_columns=("option", "probability", "channel"),
    problem_class=lambda: problem.StackelbergProblem,
    example=lambda: example.build(),
    methods=(
        Entry("auto", lambda: methods.auto, "reduced-lp for disjoint customers, else exact, for about ten seconds."),
        Entry("exact", lambda: methods.exact, "The strong equilibrium, by a tree over the responses."),
        Entry("multiple-lp", lambda: methods.by_multiple_lp, "One full LP per response, for small games."),
        Entry("reduced-lp", lambda: methods.by_reduced_lp, "An LP over channels per response, for disjoint customers."),
        Entry("mwu", lambda: methods.by_mwu, "Multiplicative weights on the nearest zero-sum game."),
        Entry(
            "fictitious-play", lambda: methods.by_fictitious_play, "Greedy rounds against the rival's best response."
        ),
        Entry("greedy", lambda: methods.by_greedy, "Baseline: the most reach, ignoring the rival."),
    ),
    relaxations=(
        Entry("no-rival", lambda: relaxations.no_rival, "The leader's reach if nobody were recaptured."),
        Entry(
            "zero-sum",
            lambda: relaxations.zero_sum,
            "The zero-sum game's value, plus the most that the rival wins anew.",
        ),
        Entry(
            "per-response", lambda: relaxations.per_response, "A tree of Lagrangian bounds, without any response's LP."
        ),
    ),
    formulations=(
        Entry("deciding", lambda: models.deciding, "The equilibrium response's LP, on the generated rows and columns."),
        Entry("full", lambda: models.full, "The same LP with every row and column."),
    ),
    evaluate=lambda: evaluation.evaluate,
    explain=lambda: reading.explain,
    rules=lambda: reading.rules_of,
    summarise=lambda: summary.summarise,
    draw=lambda: figures.draw,
    evaluate_answer=lambda: evaluation.evaluate_answer,
)
