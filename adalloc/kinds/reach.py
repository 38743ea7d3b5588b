"""The reach kind."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adalloc.kinds.kind import Entry, Kind, LazyModule

if TYPE_CHECKING:
    from adalloc.instances import reach as problem
    from adalloc.instances.examples import panel, summary_figures, weeks
    from adalloc.instances.examples import reach as example
    from adalloc.methods.contract import Answer
    from adalloc.methods.reach import evaluation, methods, models, relaxations
    from adalloc.reporting.reach import figures, reading, summary
    from adalloc.reporting.record import Record
else:
    problem = LazyModule("adalloc.instances.reach")
    example = LazyModule("adalloc.instances.examples.reach")
    panel = LazyModule("adalloc.instances.examples.panel")
    weeks = LazyModule("adalloc.instances.examples.weeks")
    summary_figures = LazyModule("adalloc.instances.examples.summary_figures")
    evaluation = LazyModule("adalloc.methods.reach.evaluation")
    methods = LazyModule("adalloc.methods.reach.methods")
    models = LazyModule("adalloc.methods.reach.models")
    relaxations = LazyModule("adalloc.methods.reach.relaxations")
    figures = LazyModule("adalloc.reporting.reach.figures")
    reading = LazyModule("adalloc.reporting.reach.reading")
    summary = LazyModule("adalloc.reporting.reach.summary")


def _is_cost(result: Record) -> bool:
    # A result that an earlier release saved has no "target", and shows a cost only by differing from the reach.
    return "target" in result.details or result.value != result.details.get("reach", result.value)


_OF_FIGURES = 'summary figures, such as "audiences", in place of "edges"', lambda given: given.fitted is not None

REACH: Kind[problem.ReachProblem, Answer] = Kind(
    name="reach",
    question="Which channels do I buy to reach the most customers?",
    value_name="reach",
    plan_columns=("channel", "period", "units"),
    optional_plan_columns=("period",),
    problem_class=lambda: problem.ReachProblem,
    example=lambda: example.build(),
    methods=(
        Entry("auto", lambda: methods.auto, "Greedy, local search, then a search for proof for about ten seconds."),
        Entry("greedy", lambda: methods.by_greedy, "Lazy, cost-aware greedy, compared with the best single channel."),
        Entry("partial-enumeration", lambda: methods.by_partial_enumeration, "Greedy from every start of three units."),
        Entry("local-search", lambda: methods.by_local_search, "Greedy, then exchanges of units while they help."),
        Entry("branch-and-bound", lambda: methods.by_branch_and_bound, "A tree whose bounds need no solver."),
        Entry("exact", lambda: methods.exact, "Proof by a MILP, over the channels that bounds leave undecided."),
    ),
    relaxations=(
        Entry("lp", lambda: relaxations.linear, "The MILP with fractional units."),
        Entry("cuts", lambda: relaxations.cuts, "The model of cuts with fractional units: small, and tight."),
        Entry(
            "concave", lambda: relaxations.concave, "Fractional units in 1 - exp(-exposure), certified by a tangent."
        ),
        Entry("solver-free", lambda: relaxations.solver_free, "A line above the reach, maximised as a knapsack."),
    ),
    formulations=(
        Entry("coverage", lambda: models.coverage, "The exact MILP."),
        Entry("cuts", lambda: models.cuts, "A small MILP over the units, which solve and export complete with cuts."),
        Entry(
            "range",
            lambda: models.highest_reach,
            "From figures: the LP of the most that the plan reaches.",
            *_OF_FIGURES,
        ),
        Entry(
            "range-low", lambda: models.lowest_reach, "From figures: the LP of the least that it reaches.", *_OF_FIGURES
        ),
    ),
    ranges=(
        Entry(
            "range", lambda: relaxations.reach_range, "From figures: the plan's reach in any population.", *_OF_FIGURES
        ),
    ),
    evaluate=lambda: evaluation.evaluate,
    explain=lambda: reading.explain,
    rules=lambda: reading.rules_of,
    summarise=lambda: summary.summarise,
    draw=lambda: figures.draw,
    alternatives=lambda: methods.alternatives,
    is_cost=_is_cost,
    seeks_cost=lambda given: given.target is not None,
    quick_method="greedy",
    purchases=lambda: evaluation.purchases,
    compared_details=("spend", "reach"),
    further_examples=(
        Entry("panel", lambda: panel.build(), "Impressions, from a visit log and a rate card."),
        Entry("weeks", lambda: weeks.build(), "A flowchart, from a dated log and seasonal prices."),
        Entry("figures", lambda: summary_figures.build(), "No panel: audiences, reach curves and overlaps."),
    ),
)
