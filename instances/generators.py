"""Random tables for experiments and benchmarks."""

from typing import Any

import numpy as np
import pandas as pd


def bipartite_edges(
    channels: int,
    customers: int,
    edges: int,
    *,
    exponent: float = 0.0,
    probability: tuple[float, float] = (0.0, 0.2),
    random_seed: int = 0,
) -> pd.DataFrame:
    """Distinct edges, spread evenly over the customers, with probabilities uniform in the given range.

    A customer picks the channel of rank r in proportion to r ** -exponent: 0 is uniform, 1 is Zipf's law.
    """
    if not 0 < edges <= channels * customers:
        raise ValueError(f"{channels} channels and {customers} customers cannot have {edges} edges.")
    random = np.random.default_rng(random_seed)
    popularity = np.arange(1, channels + 1, dtype=float) ** -exponent
    cumulative = np.cumsum(popularity / popularity.sum())
    degree = edges // customers + (np.arange(customers) < edges % customers)
    pairs = np.zeros(0, dtype=np.int64)
    while len(pairs) < edges:
        customer = np.repeat(np.arange(customers), degree - np.bincount(pairs // channels, minlength=customers))
        channel = np.minimum(np.searchsorted(cumulative, random.random(len(customer))), channels - 1)
        pairs = np.concatenate([pairs, np.sort(customer * channels + channel)])
        pairs.sort(kind="stable")
        pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])]
    chance = random.uniform(*probability, edges)
    return pd.DataFrame({"channel": pairs % channels, "customer": pairs // channels, "probability": chance})


def influence_edges(
    edges: pd.DataFrame,
    advertisers: int = 1,
    *,
    strength: float = 0.4,
    swaps: float | None = None,
    random_seed: int = 0,
) -> pd.DataFrame:
    """Lakhotia and Kempe's probabilities on the edges (source, target): p = l_u * l_v, with l from U(0, strength).

    Each advertiser, named from "1", gets a draw of its own. With `swaps`, all start from one draw instead, and each
    exchanges two random users `swaps` * n / 100 times: 0 gives equal networks, and 200 nearly unrelated ones.
    """
    random = np.random.default_rng(random_seed)
    codes, users = pd.factorize(pd.concat([edges["source"], edges["target"]]))
    source, target = codes.reshape(2, -1)
    appeal = random.uniform(0, strength, len(users))
    tables = []
    for advertiser in range(advertisers):
        role = list(range(len(users)))
        if swaps is None and advertiser:
            appeal = random.uniform(0, strength, len(users))
        for one, other in random.integers(len(users), size=(round((swaps or 0) * len(users) / 100), 2)).tolist():
            role[one], role[other] = role[other], role[one]
        named = users[role]
        columns = {"source": named[source], "target": named[target], "probability": appeal[source] * appeal[target]}
        tables.append(pd.DataFrame({**columns, "advertiser": str(advertiser + 1)}))
    return pd.concat(tables, ignore_index=True)


def power_law_edges(channels: int, customers: int, degree: float, random_seed: int = 0) -> pd.DataFrame:
    """The configuration model: the customers' degrees follow a power law, and each picks that many channels uniformly.

    The law has the exponent 2.5. It is cut off at the number of channels, and scaled to the mean `degree`.
    """
    random = np.random.default_rng(random_seed)
    size = 1 + random.pareto(1.5, customers)
    scale = 1.0
    for _ in range(50):
        scale *= degree / np.clip(scale * size, 1, channels).mean()
    degrees = np.clip(np.rint(scale * size), 1, channels).astype(int)
    picks = [random.choice(channels, count, replace=False) for count in degrees]
    return pd.DataFrame({"channel": np.concatenate(picks), "customer": np.repeat(np.arange(customers), degrees)})


def market_edges(
    channels: int = 100,
    customers: int = 10_000,
    degree: int = 20,
    *,
    advertisers: int = 10,
    units: int = 10,
    power_law: bool = False,
    random_seed: int = 0,
) -> pd.DataFrame:
    """Maehara et al.'s graphs: `degree` channels per customer or, with `power_law`, that many on average.

    Each advertiser, named from "1", has uniform probabilities of its own. They are scaled so that about a fifth of
    the customers are won when each buys `units` of the largest channels.
    """
    if power_law:
        edges = power_law_edges(channels, customers, degree, random_seed)
    else:
        edges = bipartite_edges(channels, customers, customers * degree, random_seed=random_seed)
    seen = edges["channel"].value_counts().iloc[:units].mean() / customers
    top = min(2 * -np.log(0.8) / (advertisers * units * seen), 1)
    random = np.random.default_rng((random_seed, 1))
    own = (
        edges.assign(probability=random.uniform(0, top, len(edges)), advertiser=str(i + 1)) for i in range(advertisers)
    )
    return pd.concat(own, ignore_index=True)


def estimated_slate_keys(ads: int, slots: tuple[int, ...], scenarios: int, random_seed: int = 0) -> dict[str, Any]:
    """The keys of a slate problem whose scenarios are estimates with errors, each with a random order."""
    random = np.random.default_rng(random_seed)
    value = random.uniform(1, 10, ads)
    click = random.uniform(0.02, 0.3, ads) * random.lognormal(0, 0.3, (scenarios, ads))
    continuation = random.uniform(0.5, 0.95, ads) + random.normal(0, 0.05, (scenarios, ads))
    scenario, ad = np.divmod(np.arange(scenarios * ads), ads)
    rates = {"click": click.ravel().clip(0, 1), "continuation": continuation.ravel().clip(0, 1)}
    slates = {f"slate {number + 1}": count for number, count in enumerate(slots)}
    orders = {str(s): random.permutation(list(slates)).tolist() for s in range(scenarios)}
    table = pd.DataFrame({"scenario": scenario, "ad": ad, "value": value[ad], **rates})
    return {"ads": table, "slates": slates, "orders": orders}


def slate_keys(
    ads: int = 100,
    slots: tuple[int, ...] = (5, 5, 5),
    scenarios: int = 10,
    *,
    varying: tuple[str, ...] = ("click", "order"),
    continuation: tuple[float, float] = (0.9, 0.9),
    random_seed: int = 0,
) -> dict[str, Any]:
    """The keys of a slate problem; by default Tang's recipe. "continuation" may be `varying` too."""
    random = np.random.default_rng(random_seed)

    def draw(name: str, low: float, high: float) -> Any:
        drawn = random.uniform(low, high, (scenarios if name in varying else 1, ads))
        return np.broadcast_to(drawn, (scenarios, ads)).ravel()

    scenario, ad = np.divmod(np.arange(scenarios * ads), ads)
    columns = {
        "value": draw("value", 1, 10),
        "click": draw("click", 0, 1),
        "continuation": draw("continuation", *continuation),
    }
    slates = {f"slate {number + 1}": count for number, count in enumerate(slots)}
    orders = {str(s): random.permutation(list(slates)).tolist() for s in range(scenarios) if "order" in varying}
    return {"ads": pd.DataFrame({"scenario": scenario, "ad": ad, **columns}), "slates": slates, "orders": orders}
