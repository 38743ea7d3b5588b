"""Every kind, with its methods, relaxations and formulations. Code is named here and imported on first use."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from adalloc.instances.errors import InputError, unknown


@dataclass(frozen=True)
class Entry:
    name: str
    function: str  # "module:function", within the kind's package under adalloc.methods
    summary: str


@dataclass(frozen=True)
class Kind:
    name: str
    question: str
    class_name: str
    methods: tuple[Entry, ...]
    relaxations: tuple[Entry, ...]
    formulations: tuple[Entry, ...]  # the default first
    starts_from_neighbours: bool = True  # whether a sweep passes one point's plan on as another's start

    def problem_class(self) -> Any:
        return getattr(import_module(f"adalloc.instances.{self.name}"), self.class_name)

    def load(self, function: str) -> Any:
        """Besides its entries, a kind has "evaluation:evaluate", "summary:summarise" and "figures:draw"."""
        module, name = function.split(":")
        package = "reporting" if module in ("summary", "figures") else "methods"
        return getattr(import_module(f"adalloc.{package}.{self.name}.{module}"), name)


# fmt: off
_REACH = Kind(
    "reach", "Which channels do I buy to reach the most customers?", "ReachProblem",
    methods=(
        Entry("auto", "proving:auto", "Greedy, local search, then a search for proof for about ten seconds."),
        Entry("greedy", "heuristics:by_greedy", "Lazy, cost-aware greedy, compared with the best single channel."),
        Entry("partial-enumeration", "heuristics:by_partial_enumeration", "Greedy from every start of three units."),
        Entry("local-search", "heuristics:by_local_search", "Greedy, then exchanges of units while they help."),
        Entry("branch-and-bound", "proving:by_branch_and_bound", "Proof without a solver, for one exposure."),
        Entry("exact", "proving:exact", "Proof by the MILP, over the channels that bounds leave undecided."),
    ),
    relaxations=(
        Entry("lp", "relaxations:linear", "The MILP with fractional units."),
        Entry("concave", "relaxations:concave", "Fractional units in 1 - exp(-exposure), certified by a tangent."),
        Entry("solver-free", "relaxations:solver_free", "A line above the reach, maximised as a knapsack."),
    ),
    formulations=(Entry("coverage", "models:coverage", "The exact MILP."),),
)
_SOCIAL = Kind(
    "social", "Which users get which sponsored ad, for the most revenue?", "SocialProblem",
    methods=(
        Entry("auto", "searching:auto", "Greedy, then local search and a tight bound for about ten seconds."),
        Entry("greedy", "searching:by_greedy", "Lazy greedy on sets that are sampled on all cores."),
        Entry("local-search", "searching:by_local_search", "Greedy, then exchanges of users and of advertisers."),
        Entry("continuous-greedy", "searching:by_continuous_greedy", "Climbs the multilinear extension, then rounds."),
        Entry("lp-rounding", "programs:by_lp_rounding", "The coverage LP, then dependent rounding."),
        Entry("exact", "programs:exact", "The coverage ILP: the best plan for the sample."),
        Entry("max-degree", "searching:by_max_degree", "Baseline: users by degree, dealt to advertisers in turn."),
        Entry("eigen-centrality", "searching:by_eigen_centrality", "Baseline: the same, by eigenvector centrality."),
    ),
    relaxations=(
        Entry("lp", "programs:linear", "The coverage LP on a sample, plus the sampling margin."),
        Entry("solver-free", "searching:solver_free", "The LP's Lagrangian on a full sample, plus the margin."),
    ),
    formulations=(
        Entry("reduced", "programs:reduced", "The coverage ILP with equal sets merged and one-user sets folded."),
        Entry("plain", "programs:plain", "The same ILP with a row for every sampled set."),
    ),
    starts_from_neighbours=False,  # its points share samples instead
)
_STACKELBERG = Kind(
    "stackelberg", "What should a leader commit to, when a rival will respond?", "StackelbergProblem",
    methods=(
        Entry("auto", "proving:auto", "reduced-lp for disjoint customers, else exact, for about ten seconds."),
        Entry("exact", "proving:exact", "The strong equilibrium, by generating rows and columns per response."),
        Entry("multiple-lp", "programs:by_multiple_lp", "One full LP per response, for small games."),
        Entry("reduced-lp", "programs:by_reduced_lp", "An LP over channels per response, for disjoint customers."),
        Entry("mwu", "heuristics:by_mwu", "Multiplicative weights on the nearest zero-sum game."),
        Entry("fictitious-play", "heuristics:by_fictitious_play", "Greedy rounds against the rival's best response."),
        Entry("greedy", "heuristics:by_greedy", "Baseline: the most reach, ignoring the rival."),
    ),
    relaxations=(
        Entry("no-rival", "proving:no_rival", "The leader's reach if nobody were recaptured."),
        Entry("zero-sum", "proving:zero_sum", "The zero-sum game's value, plus the most that the rival wins anew."),
        Entry("per-response", "proving:per_response", "A Lagrangian bound for each response, without its LP."),
    ),
    formulations=(
        Entry("deciding", "programs:deciding", "The equilibrium response's LP, on the generated rows and columns."),
        Entry("full", "programs:full", "The same LP with every row and column."),
    ),
)
_MARKET = Kind(
    "market", "Where does a market of competing advertisers settle?", "MarketProblem",
    methods=(
        Entry("auto", "dynamics:auto", "Greedy responses, then proved ones for about ten seconds."),
        Entry("best-response", "dynamics:by_best_response", "Advertisers take turns at greedy until none gains."),
        Entry("exact", "dynamics:exact", "The same, with each response proved best by reach's MILP."),
        Entry("social-optimum", "planner:social_optimum", "One planner for all advertisers, as a MILP."),
        Entry("all-equilibria", "planner:all_equilibria", "Lists a small game's pure equilibria; returns the best."),
    ),
    relaxations=(
        Entry("lp", "planner:linear", "The planner's MILP with fractional units."),
        Entry("concave", "planner:concave", "The planner's concave relaxation, certified by a tangent."),
        Entry("solver-free", "planner:solver_free", "One line above the social utility, and a knapsack each."),
    ),
    formulations=(Entry("planner", "planner:planner", "The MILP of the best social utility."),),
    starts_from_neighbours=False,  # the start would pick among equilibria
)
_SLATES = Kind(
    "slates", "Which ads go in which slots, when click rates are uncertain?", "SlateProblem",
    methods=(
        Entry("auto", "mixing:auto", "The double oracle with exact oracles, for about ten seconds."),
        Entry("double-oracle", "mixing:by_double_oracle", "An LP over layouts, with an oracle that suits the problem."),
        Entry("exact", "mixing:exact", "The double oracle, run to proof."),
        Entry("grid", "mixing:by_grid", "For intervals: the double oracle on a grid of scenarios."),
        Entry("pure", "single:pure", "The best single layout, for those who cannot randomise."),
        Entry("nominal", "single:nominal", "Baseline: the best layout for the average scenario."),
    ),
    relaxations=(
        Entry("even-odds", "relaxations:even_odds", "The best average ratio, which no worst ratio exceeds."),
        Entry("lp", "relaxations:linear", "Fractional ads in each slot, with readers' attention as a flow."),
    ),
    formulations=(Entry("deciding", "mixing:deciding", "The maximin LP on the generated layouts and scenarios."),),
)
# fmt: on

KINDS = {kind.name: kind for kind in (_REACH, _MARKET, _STACKELBERG, _SOCIAL, _SLATES)}
EXAMPLES = tuple(KINDS)  # modules of adalloc.instances.examples


def find_kind(name: object) -> Kind:
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(unknown("kind", name, KINDS), "kind")
    return KINDS[name]


def kind_of(problem: object) -> Kind:
    kind = KINDS.get(getattr(problem, "kind", ""))
    if kind is None or not isinstance(problem, kind.problem_class()):
        raise InputError(f"Expected a problem, not {type(problem).__name__}. Read a file with adalloc.load.")
    return kind


def find_entry(what: str, name: str, entries: Sequence[Entry]) -> Entry:
    for entry in entries:
        if entry.name == name:
            return entry
    raise InputError(unknown(what, name, [entry.name for entry in entries]))
