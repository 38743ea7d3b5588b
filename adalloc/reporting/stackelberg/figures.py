"""The pictures of a Stackelberg result."""

from itertools import islice

import numpy as np

from adalloc.algorithms.stackelberg.game import subsets
from adalloc.algorithms.stackelberg.payoff_tables import payoff_tables
from adalloc.api.result import Result
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.stackelberg.evaluation import game_of, read_mix
from adalloc.reporting.charts import Figures, bars
from adalloc.reporting.stackelberg.summary import summarise

_MOST_LISTED, _SHOWN = 5000, 8


def draw(problem: StackelbergProblem, result: Result) -> Figures:
    plan, game = summarise(problem, result).tables["Plan"], game_of(problem)
    chosen = tuple(problem.channels.get_indexer(result.details["response"]).tolist())
    is_listed = game.response_count <= _MOST_LISTED
    swaps = (tuple(sorted({*chosen, new} - {old})) for old in chosen for new in range(game.channel_count))
    others = subsets(game.channel_count, game.follower_budget) if is_listed else islice(swaps, _MOST_LISTED)
    responses, mix = list(dict.fromkeys([chosen, *others])), read_mix(problem, result.plan, [])
    leader, follower = (np.array(list(mix.values())) @ table for table in payoff_tables(game, list(mix), responses))
    best = [0, *(1 + np.argsort(-follower[1:], kind="stable")[: _SHOWN - 1])]
    names = [", ".join(problem.channels[list(responses[i])]) or "(none)" for i in best]
    utilities = {"rival's utility": follower[best], "leader's utility": leader[best]}
    title = f"The rival's response (orange) and its best alternatives{'' if is_listed else ' that change one channel'}"
    return {
        "The mixed plan": bars(plan["channels"], {"probability": plan["probability"].astype(float)})[0],
        title: bars(names, utilities, [i == 0 for i in best])[0],
    }
