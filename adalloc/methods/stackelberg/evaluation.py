"""Check a leader's mixed plan, and find the follower's response to it."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.algorithms.stackelberg.best_response import Follower, response_work
from adalloc.algorithms.stackelberg.game import Game, Mix
from adalloc.algorithms.stackelberg.leader import Leader
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.errors import InfeasibleError, Note, figure, listed_names
from adalloc.instances.mixed import mixed_frame, read_options
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Answer, Evaluation
from adalloc.methods.rule_checks import lottery_rows
from adalloc.methods.run import Run
from adalloc.methods.solvers.matrix_game import MatrixGameSolver
from adalloc.methods.solvers.selection import first_mix

PLAN = Schema("plan", ("channel",), ("option", "probability"))
_NEAR_TIE = 3e-3  # as far as probabilities rounded to two decimals move the follower's utility


def plan_frame(problem: StackelbergProblem, mix: Mix) -> pd.DataFrame:
    options = [(share, [(problem.channels[channel],) for channel in option]) for option, share in mix.items()]
    return mixed_frame(options, ("channel",))


def read_mix(problem: StackelbergProblem, plan: TableSource, notes: list[Note], checks_rules: bool = True) -> Mix:
    table = read_plan(plan, PLAN, notes)
    option, probability = read_options(table)
    channel = table.lookup("channel", problem.channels, blank_ok=True)
    table.refuse_repeats("channel", option * np.int64(len(problem.channels) + 1) + channel)
    mix: defaultdict[Channels, float] = defaultdict(float)
    for number, share in enumerate(probability.tolist()):
        channels = np.sort(channel[(option == number) & (channel >= 0)])
        if checks_rules:
            _check_option(problem, channels)
        mix[tuple(channels.tolist())] += share
    lottery_rows(problem.lottery, mix, "An option", checks_rules)
    return mix


def naive_plan(problem: StackelbergProblem, game: Game, run: Run) -> tuple[Leader, Mix]:
    """The plan for the most reach within the rules, which ignores the rival."""
    leader = Leader(game)
    others = " and its other limits" if len(problem.max_channels) or problem.matroid is not None else ""
    known = first_mix(game.lottery, f"the leader_budget {figure(problem.leader_budget)}{others}", run, leader.listed)
    return leader, leader.naive_mix(known, MatrixGameSolver(run.solver, game.lottery.promises))


def spend_of(problem: StackelbergProblem, channels: Channels) -> float:
    """Without costs, the number of channels."""
    return len(channels) if problem.cost is None else math.fsum(problem.cost[list(channels)])


def group_counts(problem: StackelbergProblem, channels: Channels) -> Ints:
    """For the groups that have caps."""
    return np.bincount(problem.group[list(channels)] + 1, minlength=len(problem.groups) + 1)[1:][
        : len(problem.max_channels)
    ]


def _check_option(problem: StackelbergProblem, channels: Ints) -> None:
    if math.fsum(problem.lottery.limits.cost[channels]) > problem.lottery.limits.budget:
        used = spend_of(problem, tuple(channels))
        amount = f"has {used} channels" if problem.cost is None else f"costs {figure(used)}"
        raise InfeasibleError(
            f"An option {amount}, above the leader_budget {figure(problem.leader_budget)}.",
            code="above_leader_budget",
            count=len(channels),
            spend=used,
            limit=problem.leader_budget,
        )
    counts = group_counts(problem, tuple(channels))
    if (group := first_true(counts > problem.max_channels)) is not None:
        raise InfeasibleError(
            f'An option has {counts[group]:g} channels of the group "{problem.groups[group]}", '
            f"above its max_channels {problem.max_channels[group]:g}.",
            code="above_max_channels",
            group=problem.groups[group],
            count=counts[group],
            limit=problem.max_channels[group],
        )
    if problem.matroid is not None and not problem.matroid.allows(channels.tolist()):
        names = listed_names(list(problem.channels[channels]), 20)
        raise InfeasibleError(
            f'An option has the channels {names}, which "allowed" does not allow.',
            code="option_not_allowed",
            channels=problem.channels[channels],
        )


def evaluate(problem: StackelbergProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The leader's utility from the user's own plan, with a note if rounded probabilities may have cost much."""
    notes: list[Note] = []
    mix = read_mix(problem, plan, notes, checks_rules)
    game = Game(problem)
    follower = Follower(game)
    evaluation = _evaluation(problem, follower, mix, run)
    if len(mix) > 1 and evaluation.is_proved:
        close = follower.kindest_within(game.won(mix), _NEAR_TIE * game.scale, response_work(run.clock) / 10)
        if close.leader > 1.01 * evaluation.value:
            notes.append(
                Note(
                    f"A response that is nearly as good for the rival would leave the leader {figure(close.leader)}. "
                    "If this plan's probabilities were rounded, use all their digits.",
                    "near_tie",
                    value=close.leader,
                )
            )
    return replace(evaluation, notes=(*notes, *evaluation.notes))


def evaluate_answer(problem: StackelbergProblem, answer: Answer, run: Run) -> Evaluation:
    """The leader's utility from a method's plan, which has all its digits."""
    return _evaluation(problem, Follower(Game(problem)), read_mix(problem, answer.plan, []), run)


def _evaluation(problem: StackelbergProblem, follower: Follower, mix: Mix, run: Run) -> Evaluation:
    game = follower.game
    clock = run.clock
    response = follower.respond(mix, game.won(mix), response_work(clock))
    naive_mix = naive_plan(problem, game, run)[1]
    naive = follower.respond(naive_mix, game.won(naive_mix), response_work(clock))
    notes = []
    if not response.is_proved:
        notes.append(
            Note(
                "The rival has too many responses, or its stakes differ too much in size, to prove this one best. "
                "So the leader's utility may differ.",
                "value_not_proved",
            )
        )
    if not naive.is_proved:
        notes.append(
            Note(
                "What ignoring the rival would earn rests on a response that is not proved best.", "baseline_not_proved"
            )
        )
    details = {
        "response": problem.channels[list(response.channels)].tolist(),
        "value_proved": response.is_proved,
        "follower_utility": response.follower,
        "tie_tolerance": response.tie,
        "ignoring_rival": naive.leader,
    }
    if problem.cost is not None:
        details["spend"] = math.fsum(share * spend_of(problem, option) for option, share in mix.items())
        details["follower_spend"] = spend_of(problem, response.channels)
    if problem.stated:
        details["constraints"] = lottery_rows(problem.lottery, mix, "An option", is_strict=False)
    frame = plan_frame(problem, mix)
    return Evaluation(response.leader, frame, details, notes=tuple(notes), is_proved=response.is_proved)
