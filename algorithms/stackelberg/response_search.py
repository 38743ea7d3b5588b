"""The strong Stackelberg equilibrium by a best-first tree over the follower's responses, which are never listed.

A node has taken some channels and passed over others, largest first. A further channel never costs the follower
anything, so only the responses that leave no money for one are leaves. A leaf that could win gets its LP.

Source: adalloc's substitute for solving every LP 4 of Hatano et al.
Guarantee: the optimum, to within the gap. Its bounds do not rest on the solver.
Cost: a few quick subset searches for each node, and a double oracle for each leaf that is left, usually a handful.
"""

import heapq
import math
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.double_oracle import MatrixGameLp
from adalloc.algorithms.stackelberg.game import chances
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.joint_line import JointLine, Line, knapsacks, suits
from adalloc.algorithms.stackelberg.response_bounds import ResponseBounds
from adalloc.algorithms.subsets.lines import Customers, Graph, graph_of, tangent
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Ints
from adalloc.instances.outcome import TOLERANCE

_MOST_STORED = 2e7  # numbers in the open nodes' lines
_JOINT_FROM = 3  # channels in a response; with fewer, the leaves are near


class _Stage(IntEnum):
    """What has been worked out for a node."""

    SCREENED = 0  # a leaf is screened twice before its LP, since by its second turn better threats may be known
    BOUNDED = 1
    NEW = 2


class _Node(NamedTuple):
    minus_bound: float  # so that the heap gives the highest bound first
    stage: _Stage
    taken: Channels
    at: int  # the channels before this place in the order are decided
    lines: tuple[Line, ...]
    tries_joint: bool  # the joint line was the lowest so far


class ResponseSearch:
    def __init__(self, incumbent: Incumbent, lp: MatrixGameLp) -> None:
        game = self._game = incumbent.game
        self.bounds = ResponseBounds(incumbent, lp)
        self._incumbent = incumbent
        self._cost = game.follower.cost
        self._anew = channel_gains(game.audience, game.weight.copy())
        is_useful = (game.most_per_channel > 0) & (self._cost <= game.follower.budget)
        self._by_size = np.lexsort((-game.most_per_channel, -self._anew))
        self._order: Ints = self._by_size[is_useful[self._by_size]]
        self._solved: dict[Channels, float] = {}
        self._heap: list[_Node] = []
        self._settled = -math.inf  # the highest bound of a node that has left the heap for good
        self._assured = 0.0

    @cached_property
    def _joint(self) -> JointLine:
        return JointLine(self._game, self._by_size)

    @cached_property
    def _graph(self) -> Graph:
        return graph_of(self._game.audience, self._game.follower.size)

    def solve(self) -> None:
        self.bounds.play_zero_sum()
        self._climb()
        self._search(solves=True)

    def close_gap(self) -> None:
        """For a gap that a solver's LPs have left."""
        incumbent = self._incumbent
        if incumbent.bound > incumbent.enough * (1 + TOLERANCE) and not incumbent.clock.expired:
            self.solve()

    def bound(self, most_nodes: float = math.inf) -> None:
        """Lower the bound as far as it goes without any response's LP."""
        self.bounds.play_zero_sum()
        self._search(solves=False, most_nodes=most_nodes)

    def _climb(self) -> None:
        """Solve the LP of the best plan's response, while that leads to a new one."""
        incumbent = self._incumbent
        clock = incumbent.clock.share(0.4)
        while (response := incumbent.response.channels) not in self._solved and not clock.expired:
            clock.report("solving the rival's response", incumbent.value, incumbent.bound)
            bound = self.bounds.solve(response, clock)[0]
            if not clock.expired:
                self._solved[response] = bound

    def _search(self, solves: bool, most_nodes: float = math.inf) -> None:
        """Work on the node with the highest bound, until the best plan meets it."""
        incumbent = self._incumbent
        clock = incumbent.clock
        game = self._game
        known = {incumbent.response.channels: 1.0}
        # Whatever the leader does, the follower can get this much.
        self._assured = float(game.weight @ np.minimum(game.won(known), game.won(known, game.recapture))) - game.tie
        heap = self._heap = []
        self._settled = -math.inf
        tries_joint = game.follower.size >= _JOINT_FROM and suits(game)
        line = Line(self.bounds.zero_sum_value, self._anew)
        self._push(_Node(-incumbent.bound, _Stage.NEW if tries_joint else _Stage.BOUNDED, (), 0, (line,), tries_joint))
        nodes = 0
        while heap and -heap[0].minus_bound > incumbent.enough and not clock.expired and nodes < most_nodes:
            clock.report(
                f"{len(heap):,} open sets of responses", incumbent.value, max(-heap[0].minus_bound, self._settled)
            )
            if heap[0].stage == _Stage.SCREENED and not solves:
                break
            node = heapq.heappop(heap)
            nodes += 1
            if node.at == len(self._order):
                self._visit_leaf(node)
            elif node.stage == _Stage.NEW:
                node = self._bounded(node)
                (self._branch if self._is_crowded else self._keep)(node)
            else:
                self._branch(node)
        unsettled = -heap[0].minus_bound if heap else -math.inf
        source = "the LP of each response" if solves and not clock.expired else "a tree over the responses"
        incumbent.lower_bound_to(max(self._settled, unsettled), source)

    def _money(self, taken: Channels) -> float:
        return self._game.follower.budget - math.fsum(self._cost[list(taken)])

    def _open_channels(self, node: _Node) -> Ints:
        rest = self._order[node.at :]
        return rest[self._cost[rest] <= self._money(node.taken)]

    def _top(self, line: Line, channels: Ints, money: float) -> float:
        worth = line.worth[channels]
        return line.constant + float(worth @ knapsacks(worth, self._cost[channels], money))

    def _push(self, node: _Node) -> None:
        """Unless the follower would play none of its responses, or needs none of them."""
        money = self._money(node.taken)
        channels = self._open_channels(node)
        passed = [channel for channel in self._order[: node.at].tolist() if channel not in node.taken]
        if (self._cost[passed] <= money - self._cost[channels].sum()).any():
            return
        most = self._game.most_per_channel
        if self._top(Line(float(most[list(node.taken)].sum()), most), channels, money) < self._assured:
            return
        at = int(np.argmax(self._order == channels[0])) if len(channels) else len(self._order)
        bound = min(-node.minus_bound, *(self._top(line, channels, money) for line in node.lines))
        if self._is_crowded or not len(channels):
            node = node._replace(stage=_Stage.NEW, lines=())
        self._keep(node._replace(minus_bound=-bound, at=at))

    @property
    def _is_crowded(self) -> bool:
        """Nodes then wait without their lines."""
        return len(self._heap) * self._game.channel_count > _MOST_STORED

    def _keep(self, node: _Node) -> None:
        if -node.minus_bound > self._incumbent.enough:
            heapq.heappush(self._heap, node)
        else:
            self._settled = max(self._settled, -node.minus_bound)

    def _lines_anew(self, taken: Channels, channels: Ints, money: float) -> list[Line]:
        """Above what further channels win among free customers, with no leader: their gains, and a tangent."""
        game = self._game
        missed = 1 - chances(game.audience, taken)
        gains = channel_gains(game.audience, game.weight * missed)
        amounts = np.zeros(game.channel_count)
        amounts[channels] = knapsacks(gains[channels], self._cost[channels], money)
        if amounts.sum() <= 1:
            return [Line(0.0, gains)]
        slopes = np.zeros(game.channel_count)
        customers = Customers(np.array(game.weight), missed, 0 * missed, 0 * missed)
        return [Line(0.0, gains), Line(tangent(self._graph, customers, channels, amounts, slopes), slopes)]

    def _bounded(self, node: _Node) -> _Node:
        money = self._money(node.taken)
        channels = self._open_channels(node)
        anew = self._lines_anew(node.taken, channels, money)
        additions = min(self._top(line, channels, money) for line in anew)
        held = self.bounds.before_additions(node.taken, additions)
        lines = [Line(held + line.constant, line.worth) for line in anew]
        bound = held + additions
        tries_joint = node.tries_joint and bound > self._incumbent.enough
        if tries_joint:
            lines.append(self._joint.line(node.taken, channels, money, *self.bounds.threats[0]))
            tries_joint = self._top(lines[-1], channels, money) < bound
            bound = min(bound, self._top(lines[-1], channels, money))
        return _Node(max(node.minus_bound, -bound), _Stage.BOUNDED, node.taken, node.at, tuple(lines), tries_joint)

    def _branch(self, node: _Node) -> None:
        """With the next channel, and without it."""
        channel = int(self._order[node.at])
        taken = tuple(sorted((*node.taken, channel)))
        lines = tuple(Line(line.constant + line.worth[channel], line.worth) for line in node.lines)
        self._push(_Node(node.minus_bound, _Stage.NEW, taken, node.at + 1, lines, node.tries_joint))
        self._push(node._replace(at=node.at + 1))

    def _visit_leaf(self, node: _Node) -> None:
        bound = -node.minus_bound
        if node.taken in self._solved:
            self._settled = max(self._settled, min(bound, self._solved[node.taken]))
            return
        bound = self.bounds.screen(node.taken, bound)
        if node.stage != _Stage.SCREENED:
            self._keep(node._replace(minus_bound=-bound, stage=_Stage.SCREENED))
            return
        if bound > self._incumbent.enough:
            bound = min(bound, self.bounds.solve(node.taken, self._incumbent.clock)[0])
        self._settled = max(self._settled, bound)
