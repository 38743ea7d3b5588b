"""Best-response dynamics. A response is a reach problem, so it is solved by reach's own methods."""

import math
from collections.abc import Callable, Sequence

from adalloc.algorithms.coverage.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.search_state import SearchState
from adalloc.algorithms.market.social_optimum import social_bound
from adalloc.instances import keys
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.market import MarketProblem
from adalloc.instances.tables import TableSource
from adalloc.methods.contract import Answer, Run
from adalloc.methods.market.evaluation import Evidence, bound_steps, plan_frame, read_market
from adalloc.methods.reach.proving import prove, settle

# From an advertiser's task and present plan to a good plan, and a ceiling on the best, which may be infinite.
Responder = Callable[[CoverageInstance, Ints, Run], tuple[Ints, float]]
Names = str | Sequence[str]


def greedy_response(instance: CoverageInstance, plan: Ints, run: Run) -> tuple[Ints, float]:
    return greedy(instance, instance.rules.minimum, run.clock), math.inf


def _proved_by(prover: Callable[..., tuple[SearchState, str]]) -> Responder:
    def respond(instance: CoverageInstance, plan: Ints, run: Run) -> tuple[Ints, float]:
        first = max(plan, greedy_response(instance, plan, run)[0], key=instance.score)
        state = prover(instance, first, run)[0]
        return state.plan, state.bound

    return respond


class Dynamics:
    def __init__(self, problem: MarketProblem, start: TableSource, fixed: Names, epsilon: float) -> None:
        self.problem, self.epsilon = problem, keys.number("epsilon", epsilon)
        self.fixed = _names(problem, fixed)
        if self.fixed and start is None:
            raise InputError('"fixed" holds advertisers to their plans, so it needs feasible plans as "start".')
        self.notes: list[str] = []
        self.market = read_market(problem, start, self.notes)
        self.movers = [number for number, name in enumerate(problem.advertisers) if name not in self.fixed]
        self.history: list[dict[str, float]] = []
        self.ceilings: dict[int, float] = {}  # each holds until a rival moves
        self.is_converged = False

    def turn(self, advertiser: int, respond: Responder, run: Run) -> bool:
        instance, utility = self.market.view(advertiser)
        plan, ceiling = respond(instance, self.market.plans[advertiser], run)
        has_moved = instance.score(plan) > utility * (1 + 1e-12) + self.epsilon
        if has_moved:
            self.market.move(advertiser, plan)
            self.ceilings = {}
        if math.isfinite(ceiling):
            self.ceilings[advertiser] = ceiling
        return has_moved

    def play(self, respond: Responder, run: Run, shares_time: bool = False) -> None:
        """Rounds until nobody moves. Each move raises the potential, so they end."""
        market, self.is_converged = self.market, False
        while not self.is_converged and not (run.clock.expired and self.history):
            moves, is_whole = 0, True
            for place, advertiser in enumerate(self.movers):
                run.clock.report(f"round {len(self.history) + 1}, advertiser {advertiser + 1}", market.social_utility)
                if run.clock.expired and self.history:
                    is_whole = False
                elif advertiser not in self.ceilings:
                    clock = run.clock.share(0.5 / (len(self.movers) - place)) if shares_time else run.clock
                    moves += self.turn(advertiser, respond, run.under(clock))
            if moves:
                market.recount()
            self.is_converged = is_whole and not moves
            if moves or respond is greedy_response:  # a round of proofs alone is no new round
                row = {"potential": market.potential, "social_utility": market.social_utility, "moves": moves}
                self.history.append({"round": len(self.history) + 1, **row})

    def answer(self, run: Run, is_cut_short: bool = False) -> Answer:
        is_cut_short = is_cut_short or not self.is_converged
        run.clock.report("bounding the social utility")
        bound = social_bound(self.market, len(self.market.plans) * bound_steps(self.problem), run.clock.share(0.5))
        details = {"rounds": len(self.history), "converged": self.is_converged, "history": self.history}
        ratio = max(bound / self.market.social_utility, 1.0) if self.market.social_utility else None
        details |= {"fixed": self.fixed, "ratio_bound": ratio}
        plan = plan_frame(self.problem, self.market.plans)
        return Answer(
            plan, bound, "solver-free bound", is_cut_short, details, tuple(self.notes), Evidence(self.ceilings)
        )


def _names(problem: MarketProblem, given: Names) -> list[str]:
    if not isinstance(given, list | tuple | set):
        given = [str(given)] if str(given) in problem.advertisers else str(given).split(",")
    names = [str(name).strip() for name in given]
    for name in names:
        if name not in problem.advertisers:
            raise InputError(unknown("advertiser", name, problem.advertisers))
    return names


def by_best_response(problem: MarketProblem, run: Run, fixed: Names = (), epsilon: float = 0) -> Answer:
    dynamics = Dynamics(problem, run.start, fixed, epsilon)
    dynamics.play(greedy_response, run.under(run.clock.share(0.7)))
    return dynamics.answer(run)


def exact(problem: MarketProblem, run: Run, fixed: Names = ()) -> Answer:
    dynamics, proving = Dynamics(problem, run.start, fixed, 0), run.under(run.clock.share(0.8))
    dynamics.play(greedy_response, proving)
    dynamics.play(_proved_by(prove), proving)
    return dynamics.answer(run, proving.clock.expired)


def auto(problem: MarketProblem, run: Run, fixed: Names = (), epsilon: float = 0) -> Answer:
    dynamics, run = Dynamics(problem, run.start, fixed, epsilon), run.for_auto()
    proving = run.under(run.clock.share(0.8))
    dynamics.play(greedy_response, proving)
    # A proof takes some tens of passes over the edges. Without time for that, the quick bounds do better.
    has_time = sum(audience.edge_count for audience in problem.audiences) < 2e6 * proving.clock.remaining
    if dynamics.is_converged and has_time:
        dynamics.play(_proved_by(settle), proving, shares_time=True)
    return dynamics.answer(run, not has_time or proving.clock.expired)
