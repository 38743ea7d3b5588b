"""The subset search and its kernels, against a list of all subsets."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from adalloc.algorithms.subsets.lines import Customers, graph_of, tangent
from adalloc.algorithms.subsets.row_prices import priced_bound, rows_of
from adalloc.algorithms.subsets.subset_search import SubsetSearch
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.selection import SelectionRules
from references.seeds import mostly_long, seeds

COUNT = 12
CHOSEN = np.array(list(itertools.product([0, 1], repeat=COUNT)))


def random_table(random):
    chances = random.choice([0, 0, 0.05, 0.2, 0.7, 1][: random.integers(4, 7)], (COUNT, 15))
    audience = Audience(np.arange(COUNT + 1) * 15, np.tile(np.arange(15), COUNT), chances.ravel(), np.ones(15))
    return audience, 1 - (1 - CHOSEN[:, :, None] * chances).prod(axis=1)


def random_rules(random):
    """With the sets that keep them."""
    cost = random.choice([0, 1, 1.5, 2, 4], COUNT) if random.random() < 0.5 else np.ones(COUNT)
    budget = float(random.integers(2, 9))
    sizes = random.choice([0, 0, 1, 2], (random.integers(0, 4), COUNT)) * random.choice([1, -1], COUNT, p=[0.9, 0.1])
    sign = random.choice([1, -1], len(sizes))
    limit = sign * random.integers(1, 4, len(sizes))
    sizes = sizes * sign[:, None]
    rules = SelectionRules.of_money(cost, budget).with_rows(sparse.csr_array(sizes * 1.0), limit)
    return rules, (CHOSEN @ cost <= budget) & (limit >= CHOSEN @ sizes.T).all(axis=1)


def place_of(channels):
    return sum(2 ** (COUNT - 1 - channel) for channel in channels)


@pytest.mark.parametrize("seed", mostly_long(seeds(300), quick=30))
def test_the_search(seed):
    random = np.random.default_rng(seed)
    audience, reached = random_table(random)
    rules, is_allowed = random_rules(random)
    weight = random.normal(random.choice([0.2, 2]), 1, 15)
    toll = random.normal(0, 1, COUNT) * (seed % 2)
    worth = np.where(is_allowed, reached @ weight - CHOSEN @ toll, -np.inf)
    search = SubsetSearch(audience, rules)
    found = search.best(weight, 1e9, toll=toll)
    assert found.is_proved and found.value == pytest.approx(worth.max())
    assert rules.affordable_count == len(list(rules.affordable_sets())) == (CHOSEN @ rules.cost <= rules.budget).sum()
    if not is_allowed.any():
        return
    assert worth[place_of(found.channels)] == pytest.approx(worth.max())
    for work in (0, 300, 3000):
        assert search.best(weight, work, toll=toll).ceiling >= worth.max() - 1e-9
        assert search.ceiling(weight, work, worth.max() - 0.5, toll) >= worth.max() - 1e-9
    if rules.allows_parts and (worth := np.where(is_allowed, reached @ np.abs(weight), 0)).any():
        harm = random.random(15)
        cheapest = search.cheapest(np.abs(weight), harm, 0.8 * worth.max(), 1e9)
        assert reached[place_of(cheapest.channels)] @ harm == pytest.approx(
            (reached @ harm)[worth > 0.8 * worth.max()].min()
        )


@pytest.mark.parametrize("seed", range(10))
def test_the_tangent_lies_above_every_set_and_touches_its_own(seed):
    random = np.random.default_rng(seed)
    audience, reached = random_table(random)
    weight = random.normal(0.5, 1, 15)
    customers = Customers(weight, np.ones(15), np.zeros(15), np.zeros(15))
    slopes = np.zeros(COUNT)
    for amounts in (random.random(COUNT), 1.0 * (np.arange(COUNT) < 3)):
        constant = tangent(graph_of(audience, COUNT), customers, np.arange(COUNT), amounts, slopes)
        assert (constant + CHOSEN @ slopes >= reached @ weight - 1e-9).all()
    assert constant + slopes[:3].sum() == pytest.approx(reached[place_of(range(3))] @ weight)


@pytest.mark.parametrize("seed", range(20))
def test_the_prices_bound_the_lp_and_meet_it_under_a_budget_alone(seed):
    random = np.random.default_rng(seed)
    rules, _ = random_rules(random)
    worth = random.normal(1, 1, COUNT)
    room = np.append(rules.budget, rules.limit)
    lp = linprog(-worth, np.vstack([rules.cost, rules.sizes.toarray()]), room, bounds=(0, 1))
    bound = priced_bound(rows_of(rules), room, np.arange(COUNT), worth.copy(), np.zeros(len(room)))
    assert lp.status == 2 or (bound >= -lp.fun - 1e-9 and (len(room) > 1 or bound == pytest.approx(-lp.fun)))
