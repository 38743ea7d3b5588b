"""The social problem: which users get which sponsored ad."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.network import Network, Population, SeedLimits, Tariff
from adalloc.instances.arrays.seed_rows import SeedRows
from adalloc.instances.errors import Caution, InputError, Note, counted, figure, unknown
from adalloc.instances.limits import check_size
from adalloc.instances.parts.edges import compress_edges, distinct_owners, edge_chances, read_edge_table, rows_for
from adalloc.instances.parts.users import UserTable
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraints_key import read_stated
from adalloc.instances.rules.seed_constraints import read_seed_constraints
from adalloc.instances.sense.prices import odd_prices, small_budget
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_terms, check_unused
from adalloc.instances.tables.rows.totals import without_own_totals
from adalloc.instances.tables.sheets import Sheets

_ENDS = ("from to", "src dst", "node_1 node_2", "node1 node2", "fromnodeid tonodeid", "id_1 id_2", "u v")
EDGES = Schema(
    "edges",
    ("source", "target"),
    ("probability", "advertiser"),
    aliases=tuple(tuple(pair.split()) for pair in _ENDS),
    unnamed=("probability",),
)
ADVERTISERS = Schema(
    "advertisers", ("advertiser",), ("price", "budget", "max_seeds"), unnamed=("price", "budget", "max_seeds")
)
WEIGHTED_CASCADE = "weighted-cascade"
_ROUNDED_SUM = 1 + 1e-4  # files hold weights like 1/3 to six digits

Influence = Callable[[str, frozenset[str]], float]
Payment = Callable[[float], float]


class SocialProblem(Problem):
    """Choose each advertiser's seeds, for the most revenue from the cascades that they start.

    The keywords are the keys of a problem file. A table is a DataFrame, a path, or a dict of settings with a "path".

    Parameters
    ----------
    edges : table, NetworkX graph or SciPy sparse array
        source, target, and optionally probability and advertiser. A row without an advertiser holds for all.
    advertisers : table, optional
        advertiser, and any of price (1 per exposed user), budget and max_seeds.
    users : table, optional
        user, and max_ads or the columns that `user_weight`, `acceptance` and `seed_cost` name.
    total_seeds : int, optional
        The most sponsored ads in all.
    max_ads : int
        The most sponsored ads for a user who is not in `users`.
    directed : bool, optional
        True by default, unless the graph says otherwise.
    probability : float or "weighted-cascade", optional
        One number for all arcs, or 1 / in-degree. By default the column, and else the weighted cascade.
    diffusion : {"ic", "lt"}
        Independent cascade, or linear threshold.
    billing : {"expected", "per-campaign"}
        Whether budgets apply to the average exposure, or to each cascade.
    penalty : float
        What is lost for each exposure beyond those that a budget pays for.
    accuracy : float
        The sampling margin, as a share of the revenue.
    confidence : float
        The chance that the bound holds.
    samples : int, optional
        The sets, or under billing per campaign the worlds, to choose the plan on. By default from `accuracy`.
    memory_limit : float
        In GB, for the sample.
    influence : function or dict of them by advertiser, optional
        From a user and the frozenset of their active in-neighbours to a number from 0 to 1: general thresholds.
    payment : function or dict of them by advertiser, optional
        From the exposure to what is paid. It must be concave and rising, and replaces the price.
    user_weight : float or str, optional
        What the exposure of a user counts for: a number, or a column of `users`. 1 by default.
    acceptance : float or str, optional
        Likewise, the chance that a seed takes up the ad. One who declines can still be exposed by others.
    seed_cost : float or str, optional
        Likewise, what each seed costs.
    seed_budget : float or str, optional
        The most that all seeds may cost.
    constraints : list of dict, optional
        Each has "sum" ("seeds", or a column of `users`), and "min", "max" or both. It may have a "name"; "of", values
        of the users' column segment; an "advertiser", whose seeds alone then count; and "each".
    title, currency : str, optional
        For pages and workbooks: a heading, and a sign like "€". By default that is the one which the prices show.
    """

    kind = "social"
    tables = ("edges", "advertisers", "users")

    def __init__(
        self,
        /,
        edges: TableSource = None,
        *,
        advertisers: TableSource = None,
        users: TableSource = None,
        total_seeds: int | None = None,
        max_ads: int = 1,
        directed: bool | None = None,
        probability: float | str | None = None,
        diffusion: str = "ic",
        billing: str = "expected",
        penalty: float = 0.0,
        accuracy: float = 0.01,
        confidence: float = 0.95,
        samples: int | None = None,
        memory_limit: float = 2.0,
        influence: Influence | Mapping[str, Influence] | None = None,
        payment: Payment | Mapping[str, Payment] | None = None,
        user_weight: float | str | None = None,
        acceptance: float | str | None = None,
        seed_cost: float | str | None = None,
        seed_budget: float | str | None = None,
        constraints: Sequence[Mapping[str, Any]] | None = None,
        title: str | None = None,
        currency: str | None = None,
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        self.diffusion = keys.choice("diffusion", diffusion, ("ic", "lt"))
        self.billing = keys.choice("billing", billing, ("expected", "per-campaign"))
        self.accuracy = keys.number("accuracy", accuracy, 1e-5, 1)
        self.confidence = keys.number("confidence", confidence, 0.5, 1 - 1e-12)
        self.samples = None if samples is None else keys.whole_number("samples", samples, 1, 2e9)
        self.memory_limit = keys.number("memory_limit", memory_limit, 1e-4, 1e4)
        penalty = keys.amount("penalty", penalty)
        if penalty and payment is not None:
            raise InputError(
                'A "penalty" needs a price per exposure, so it cannot go with a "payment".',
                code="conflicting_keys",
                key="penalty",
                other="payment",
            )

        notes: list[Note] = []
        table = read_edge_table(edges, EDGES, notes)
        source, target, self.users = _ends(table)
        sheets = Sheets(edges, notes)
        advertisers = sheets.table(advertisers, ADVERTISERS)
        given = {"max_ads": max_ads, "user_weight": user_weight, "acceptance": acceptance, "seed_cost": seed_cost}
        stated = read_stated(constraints, self.kind)
        summed = [rule.sum for rule in stated if rule.sum != "seeds"]
        people = UserTable(users, sheets, self.users, given, ["segment", *summed] if stated else [], notes)
        self.population = Population(len(self.users), people.values("user_weight"), people.values("acceptance"))
        if self.population.total_weight == 0:
            raise InputError('Every "user_weight" is 0, so there is no revenue.', code="no_revenue", key="user_weight")
        self.seed_cost = people.values("seed_cost")
        listed = None
        if advertisers is not None:
            listed = without_own_totals(read_table(advertisers, ADVERTISERS, notes), "advertiser")
            check_terms(listed)
        self.advertisers = _advertiser_names(table, listed, notes)
        check_size("cells", len(self.advertisers) * len(self.users), "There are {} pairs of an advertiser and a user")
        self.influences = self._by_advertiser("influence", influence)
        if any(self.influences) and not all(self.influences):
            raise InputError(
                '"influence" needs a function for every advertiser.', code="missing_influence", key="influence"
            )
        self.tariffs = self._tariffs(listed, penalty, self._by_advertiser("payment", payment))
        is_directed = not table.undirected if directed is None else keys.flag("directed", directed)
        if directed is None:
            notes.append(
                Note(
                    f"The edges were taken as {'directed' if is_directed else 'undirected, as the graph says'}.",
                    "edge_direction",
                    directed=is_directed,
                )
            )
        chances = _chances(table, probability, notes if influence is None else [])
        self.networks, self.network_of = self._networks(table, source, target, chances, is_directed, notes)
        self.total_seeds = None if total_seeds is None else keys.whole_number("total_seeds", total_seeds)
        limits = self._limits(listed, people.max_ads(), seed_budget is not None, notes)
        self.limits = limits if seed_budget is None else _with_budget(limits, self.seed_cost, seed_budget)
        self.constraints = None
        if stated:
            self.constraints = read_seed_constraints(
                stated, people.segments(), people.columns(summed), self.advertisers, self.total_seeds, notes
            )
            self.limits = replace(self.limits, rows=self.constraints.rows(len(self.advertisers)))
        self._seal([*notes, *self._doubts()])

    def under(self, rows: SeedRows | None) -> "SocialProblem":
        """The same problem, whose searches keep these rows too."""
        if not rows:
            return self
        other = object.__new__(SocialProblem)
        other.__dict__.update(self.__dict__, limits=replace(self.limits, rows=rows.after(self.limits.rows)))
        return other

    def _doubts(self) -> Iterator[Caution]:
        yield from odd_prices(np.array([tariff.price for tariff in self.tariffs]), self.advertisers, "price")
        limits = self.limits
        if limits.cost is not None and limits.per_user.any():
            yield from small_budget(limits.budget, limits.cost[limits.per_user > 0], 'The "seed_budget"')

    def _by_advertiser(self, key: str, functions: Any) -> tuple[Any, ...]:
        named = functions if isinstance(functions, Mapping) else dict.fromkeys(self.advertisers, functions)
        for name, function in named.items():
            if name not in self.advertisers:
                raise InputError(
                    unknown("advertiser", name, self.advertisers), code="unknown_advertiser", key=key, advertiser=name
                )
            if function is not None and not callable(function):
                raise InputError(
                    f'"{key}" must be a Python function, or a dict of them by advertiser.', code="wrong_type", key=key
                )
        return tuple(named.get(name) for name in self.advertisers)

    def _tariffs(self, listed: Table | None, penalty: float, payments: tuple[Any, ...]) -> tuple[Tariff, ...]:
        tariffs = [Tariff(penalty=penalty, payment=payment) for payment in payments]
        for tariff in tariffs:
            _check_payment(tariff, self.population.total_weight)
        if listed is None:
            return tuple(tariffs)
        prices = listed.numbers("price", None if "price" in listed else 1).tolist()
        budgets = listed.numbers("budget", np.inf).tolist()
        return tuple(replace(t, price=p, budget=b) for t, p, b in zip(tariffs, prices, budgets, strict=True))

    def _networks(
        self, table: Table, source: Ints, target: Ints, chances: Floats | None, is_directed: bool, notes: list[Note]
    ) -> tuple[tuple[Network, ...], Ints]:
        count = len(self.users)
        rows = np.flatnonzero(source != target)
        if len(rows) < len(source):
            notes.append(
                Note(
                    f"{counted(len(source) - len(rows), 'loop')} from a user to themselves had no effect.",
                    "loops_ignored",
                    count=len(source) - len(rows),
                )
            )
        source = source[rows]
        target = target[rows]
        if not is_directed:
            source = np.append(source, target)
            target = np.roll(source, len(rows))
            rows = np.tile(rows, 2)
        owner = table.lookup("advertiser", self.advertisers, blank_ok=True)[rows]
        owners, network_of = distinct_owners(owner, len(self.advertisers))
        networks = []
        for advertiser in owners:
            own = slice(None) if owners == [-1] else rows_for(owner, advertiser, source * np.int64(count) + target)
            given = {} if chances is None else {"probability": chances[rows[own]]}
            arcs = compress_edges(table, (target[own], source[own]), (count, count), given, None, notes, rows[own])
            degree = np.diff(arcs.start)
            chance = np.repeat(1 / np.maximum(degree, 1), degree) if chances is None else arcs.chances["probability"]
            networks.append(Network(arcs.start, arcs.other, chance))
            if self.diffusion == "lt":
                self._check_thresholds(networks[-1])
        return tuple(networks), network_of

    def _check_thresholds(self, network: Network) -> None:
        totals = network.matrix().sum(axis=1)
        if (user := first_true(totals > _ROUNDED_SUM)) is not None:
            raise InputError(
                f"The linear threshold model needs the weights into a user to add up to at most 1, but those into "
                f'"{self.users[user]}" add up to {figure(totals[user])}.',
                code="weights_above_one",
                key="diffusion",
                user=self.users[user],
                total=totals[user],
            )

    def _limits(self, listed: Table | None, per_user: Ints, has_budget: bool, notes: list[Note]) -> SeedLimits:
        count = len(self.users)
        per_advertiser = np.full(len(self.advertisers), count)
        if listed is not None:
            per_advertiser = np.minimum(listed.numbers("max_seeds", count, whole=True), count).astype(np.int64)
        if self.total_seeds is None and not has_budget and (per_advertiser == count).any():
            notes.append(
                Note(
                    'No "total_seeds" was given, so an advertiser without max_seeds may seed every user.',
                    "no_total_seeds",
                )
            )
        per_user = np.minimum(per_user, len(self.advertisers))
        total = int(min(per_user.sum(), per_advertiser.sum()))
        if self.total_seeds is not None:
            total = min(total, self.total_seeds)
        return SeedLimits(per_user, np.minimum(per_advertiser, total), total)

    @property
    def bills_each_campaign(self) -> bool:
        """With linear tariffs, both billings are the same."""
        return self.billing == "per-campaign" and not all(tariff.is_linear for tariff in self.tariffs)

    def describe(self) -> str:
        arcs = max(len(network.neighbour) for network in self.networks)
        sizes = (len(self.users), "user"), (arcs, "arc"), (len(self.advertisers), "advertiser")
        limited = "" if self.constraints is None else f", {counted(len(self.constraints.stated), 'constraint')}"
        return f"{', '.join(counted(*size) for size in sizes)}, up to {counted(self.limits.total, 'seed')}{limited}"


def _with_budget(limits: SeedLimits, cost: Floats | None, given: object) -> SeedLimits:
    """The total falls to the number of the cheapest seeds that the money buys."""
    if cost is None:
        raise InputError(
            'A "seed_budget" needs a "seed_cost": a number, or a column of "users".',
            code="needs_other_key",
            key="seed_budget",
            other="seed_cost",
        )
    limits = replace(limits, cost=cost, budget=keys.amount("seed_budget", given))
    cheapest_first = np.sort(np.repeat(cost, limits.per_user))
    total = min(limits.total, int((np.cumsum(cheapest_first) <= limits.money * (1 + 1e-9)).sum()))
    return replace(limits, per_advertiser=np.minimum(limits.per_advertiser, total), total=total)


def _ends(table: Table) -> tuple[Ints, Ints, pd.Index]:
    source, sources = table.names("source")
    target, targets = table.names("target")
    codes, users = pd.factorize(np.concatenate([np.array(table.nodes, dtype=object), sources, targets]))
    of_source, of_target = np.split(codes[len(table.nodes) :].astype(np.int32), [len(sources)])
    return of_source[source], of_target[target], pd.Index(users, dtype=object)


def _advertiser_names(edges: Table, listed: Table | None, notes: list[Note]) -> pd.Index:
    if listed is not None:
        if "price" not in listed:
            notes.append(
                Note("No price was given, so each exposed user pays 1.", "default_value", column="price", value=1)
            )
        return listed.own_names("advertiser")
    notes.append(
        Note(
            "No advertisers table was given, so each exposed user pays 1, and there is no budget.",
            "no_advertisers_table",
        )
    )
    names = edges.names("advertiser", blank_ok=True)[1]
    return names if len(names) else pd.Index(["advertiser"], dtype=object)


def _chances(table: Table, key: float | str | None, notes: list[Note]) -> Floats | None:
    """None stands for the weighted cascade."""
    if isinstance(key, str) and not key.endswith("%"):
        keys.choice("probability", key, (WEIGHTED_CASCADE,))
        return None
    if key is None and "probability" in table and not table.headed:
        weights = table.numbers("probability", low=-np.inf, high=np.inf)
        if weights.min() < 0 or weights.max() > 1 or weights.min() == 1:
            note = f"The weights in {table.origin} are all 1, or not between 0 and 1, so they were not used."
            advice = (
                'If each line is a source and its targets, set layout = "lists". Otherwise set the key "probability".'
            )
            if (weights == 1).all():
                notes.append(Note(note, "unused_weights", at=table.origin))
            else:
                notes.append(Caution(f"{note} {advice}", "unused_weights", at=table.origin))
            table = replace(table, cells=table.cells.drop(columns="probability"))
    if key is None and "probability" not in table:
        check_unused(replace(table, notes=notes), "probability")
        notes.append(
            Note(
                "No probability was given, so each arc has 1 / the in-degree of its target (weighted cascade).",
                "weighted_cascade",
            )
        )
        return None
    return edge_chances(table, "probability", key, None, notes)


def _check_payment(tariff: Tariff, most_exposure: float) -> None:
    """Greedy and the bound rest on this shape. A grid cannot prove it, but catches most slips."""
    if tariff.payment is not None:
        paid = replace(tariff, budget=np.inf).capped(np.linspace(0, most_exposure, 65))
        steps = np.diff(paid)
        slack = 1e-9 * np.abs(paid).max()
        if not (paid[0] == 0 and (steps >= -slack).all() and (np.diff(steps) <= slack).all()):
            raise InputError(
                '"payment" must be 0 at no exposure, never fall, and be concave.', code="bad_payment", key="payment"
            )
