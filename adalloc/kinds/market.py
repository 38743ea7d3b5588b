"""The market kind."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adalloc.kinds.kind import Entry, Kind, LazyModule

if TYPE_CHECKING:
    from adalloc.instances import market as problem
    from adalloc.instances.examples import market as example
    from adalloc.methods.market import evaluation, methods, models, relaxations
    from adalloc.reporting.market import advice, figures, reading, summary
else:
    problem = LazyModule("adalloc.instances.market")
    example = LazyModule("adalloc.instances.examples.market")
    evaluation = LazyModule("adalloc.methods.market.evaluation")
    methods = LazyModule("adalloc.methods.market.methods")
    models = LazyModule("adalloc.methods.market.models")
    relaxations = LazyModule("adalloc.methods.market.relaxations")
    advice = LazyModule("adalloc.reporting.market.advice")
    figures = LazyModule("adalloc.reporting.market.figures")
    reading = LazyModule("adalloc.reporting.market.reading")
    summary = LazyModule("adalloc.reporting.market.summary")

MARKET: Kind[problem.MarketProblem, evaluation.MarketAnswer] = Kind(
    name="market",
    question="Where does a market of competing advertisers settle?",
    value_name="customers won",
    plan_columns=("advertiser", "channel", "units"),
    problem_class=lambda: problem.MarketProblem,
    example=lambda: example.build(),
    methods=(
        Entry("auto", lambda: methods.auto, "Greedy responses, then proved ones for about ten seconds."),
        Entry("best-response", lambda: methods.by_best_response, "Turns at an approximate response, until none gains."),
        Entry("exact", lambda: methods.exact, "The same, with each response proved best by reach's MILP."),
        Entry("social-optimum", lambda: methods.social_optimum, "One planner for all advertisers, as a MILP."),
        Entry(
            "all-equilibria", lambda: methods.all_equilibria, "Lists a small game's pure equilibria; returns the best."
        ),
    ),
    relaxations=(
        Entry("lp", lambda: relaxations.linear, "The planner's MILP with fractional units."),
        Entry("cuts", lambda: relaxations.cuts, "The model of cuts with fractional units: small, and tight."),
        Entry("concave", lambda: relaxations.concave, "The planner's concave relaxation, certified by a tangent."),
        Entry(
            "solver-free", lambda: relaxations.solver_free, "One line above the social utility, and a knapsack each."
        ),
    ),
    formulations=(
        Entry("planner", lambda: models.planner, "The MILP of the best social utility."),
        Entry("cuts", lambda: models.cuts, "A small MILP over the units, which solve and export complete with cuts."),
    ),
    evaluate=lambda: evaluation.evaluate,
    explain=lambda: reading.explain,
    rules=lambda: reading.rules_of,
    summarise=lambda: summary.summarise,
    draw=lambda: figures.draw,
    evaluate_answer=lambda: evaluation.evaluate_answer,
    salvage_start=lambda: methods.salvage_start,
    advise=lambda: advice.advise,
    purchases=lambda: evaluation.purchases,
    compared_details=("advertisers",),
    starts_from_neighbours=False,  # the start would pick among equilibria
)
