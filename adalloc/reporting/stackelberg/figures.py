"""The pictures of a Stackelberg result."""

from itertools import islice

import numpy as np

from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.stackelberg.payoff_tables import payoff_tables
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.stackelberg.evaluation import read_mix
from adalloc.reporting.changes import chance_by, side_by_side
from adalloc.reporting.charts import Chart, Figures, bars, paired_bars
from adalloc.reporting.record import Record
from adalloc.reporting.stackelberg.summary import option_table

_MOST_LISTED = 5000
_SHOWN = 8


def draw(problem: StackelbergProblem, result: Record) -> Figures:
    """The figures, by title."""
    charts = {}
    if (old := result._before) is not None:
        chances = side_by_side(chance_by(old.plan, "channel"), chance_by(result.plan, "channel"))
        charts["Before and after"] = paired_bars(chances, "chance to be bought, %", 100)
    options = option_table(result.plan)
    charts["The mixed plan"] = bars(options["channels"], "chance, %", {"chance": 100 * options["chance"]})
    title, chart = _responses(problem, result)
    return Figures({**charts, title: chart})


def _responses(problem: StackelbergProblem, result: Record) -> tuple[str, Chart]:
    game = Game(problem)
    chosen = tuple(problem.channels.get_indexer(result.details["response"]).tolist())
    title = "The rival's response (orange) and its best alternatives"
    others = game.responses()
    if game.response_count > _MOST_LISTED:
        title += " that change one channel"
        swaps = (tuple(sorted({*chosen, new} - {old})) for old in chosen for new in range(game.channel_count))
        others = islice(filter(game.follower.allows, swaps), _MOST_LISTED)
    responses = list(dict.fromkeys([chosen, *others]))
    mix = read_mix(problem, result.plan, [], checks_rules=False)
    leader, follower = (np.array(list(mix.values())) @ table for table in payoff_tables(game, list(mix), responses))
    best = [0, *(1 + np.argsort(-follower[1:], kind="stable")[: _SHOWN - 1])]
    names = [", ".join(problem.channels[list(responses[i])]) or "(none)" for i in best]
    customers = {"kept by the leader": leader[best], "won by the rival": follower[best]}
    return title, bars(names, "customers", customers, [i == 0 for i in best])
