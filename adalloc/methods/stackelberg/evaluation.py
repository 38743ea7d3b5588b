"""Check a leader's mixed plan, and find the follower's response to it."""

from collections import defaultdict

import numpy as np
import pandas as pd

from adalloc.algorithms.stackelberg.game import RESPONSE_WORK, Game, Mix
from adalloc.algorithms.stackelberg.subset_search import Channels
from adalloc.instances.errors import InfeasibleError, figure
from adalloc.instances.mixed import mixed_frame, read_options
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation, Run

PLAN = Schema("plan", ("channel",), ("option", "probability"))
_NEAR_TIE = 3e-3  # as far as probabilities rounded to two decimals move the follower's utility


def game_of(problem: StackelbergProblem) -> Game:
    return Game(problem.audience, problem.recapture, problem.rules, problem.follower_budget)


def response_work(run: Run) -> float:
    """The edges that one search may visit: about a second's worth, or a tenth of that once time is up."""
    return RESPONSE_WORK / (10 if run.clock.remaining < 1 else 1)


def plan_frame(problem: StackelbergProblem, mix: Mix) -> pd.DataFrame:
    options = [(share, [(problem.channels[channel],) for channel in option]) for option, share in mix.items()]
    return mixed_frame(options, {"channel": object})


def read_mix(problem: StackelbergProblem, plan: TableSource, notes: list[str]) -> Mix:
    table = read_plan(plan, PLAN, notes)
    option, probability = read_options(table)
    channel = table.lookup("channel", problem.channels, blank_ok=True)
    table.refuse_repeats("channel", option * np.int64(len(problem.channels) + 1) + channel)
    mix: defaultdict[Channels, float] = defaultdict(float)
    for number, share in enumerate(probability.tolist()):
        channels = np.sort(channel[(option == number) & (channel >= 0)])
        if len(channels) > problem.leader_budget:
            raise InfeasibleError(
                f"An option has {len(channels)} channels, above the leader_budget {problem.leader_budget}."
            )
        counts = problem.rules.group_spend(np.bincount(channels, minlength=len(problem.channels)))
        for group in np.flatnonzero(counts > problem.rules.max_spend)[:1]:
            raise InfeasibleError(
                f'An option has {counts[group]:g} channels of the group "{problem.groups[group]}", '
                f"above its max_channels {problem.rules.max_spend[group]:g}."
            )
        mix[tuple(channels.tolist())] += share
    return mix


def evaluate(problem: StackelbergProblem, plan: TableSource, run: Run, is_from_a_method: bool = False) -> Evaluation:
    notes: list[str] = []
    mix, game = read_mix(problem, plan, notes), game_of(problem)
    won = game.won(mix)
    response = game.respond(mix, won, response_work(run))
    greedy = {game.greedy(game.weight): 1.0}
    naive = game.respond(greedy, game.won(greedy), response_work(run))
    if not response.is_proved:
        notes.append(
            "The rival has too many responses, or its stakes differ too much in size, to prove this one best. "
            "So the leader's utility may differ."
        )
    elif len(mix) > 1 and not is_from_a_method:
        close = game.kindest_within(won, _NEAR_TIE * game.scale, response_work(run) / 10)
        if close.leader > 1.01 * response.leader:
            notes.append(
                f"A response that is nearly as good for the rival would leave the leader {figure(close.leader)}. "
                "If this plan's probabilities were rounded, use all their digits."
            )
    if not naive.is_proved:
        notes.append("What ignoring the rival would earn rests on a response that is not proved best.")
    details = {
        "response": problem.channels[list(response.channels)].tolist(),
        "value_proved": response.is_proved,
        "follower_utility": response.follower,
        "tie_tolerance": response.tie,
        "ignoring_rival": naive.leader,
    }
    return Evaluation(
        response.leader, plan_frame(problem, mix), details, notes=tuple(notes), is_proved=response.is_proved
    )
