"""From a visit log to a plan: its input, its figures, and plans of very many units."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, stats

import adalloc
from adalloc.algorithms.coverage.purchases import lazy_greedy
from references.model_files import optimum_of_file
from references.seeds import mostly_long

LOG = pd.DataFrame({"channel": ["tv", "tv", "web", "web"], "customer": list("abbc"), "visits": [3, 1, 2, 2]})
ONE_OF_EACH = 3 - math.exp(-0.75) - math.exp(-0.75) - math.exp(-0.5)


def reach_of(edges, **keys):
    problem = adalloc.ReachProblem(edges, impressions_per_unit=1, **keys)
    return adalloc.evaluate(problem, dict.fromkeys(problem.channels, 1)).value


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("channel,customer,visits¦tv,a,2¦tv,b,1¦web,b,2¦web,c,2¦tv,a,1¦tv,c,0", {}),
        (
            "time,channel,customer¦"
            + "¦".join(f"1700000{n:03},{e}" for n, e in enumerate(["tv,a"] * 3 + ["tv,b"] + ["web,b", "web,c"] * 2)),
            {},
        ),
        ("¦".join(f"{edge},2026-01-31 10:00" for edge in ["tv,a"] * 3 + ["tv,b"] + ["web,b", "web,c"] * 2), {}),
        ("¦".join(f"{edge},1700000000" for edge in ["tv,a"] * 3 + ["tv,b"] + ["web,b", "web,c"] * 2), {}),
        ("id,tv,web¦a,3,0¦b,1,2¦c,,2", {"layout": "wide"}),
        ("tv,tv,tv¦tv,web,web¦web,web", {"layout": "lists"}),
    ],
)
def test_forms_of_a_log(write, text, settings):
    source = {"path": write("log.csv", text.replace("¦", "\n")), **settings}
    assert reach_of(source) == pytest.approx(ONE_OF_EACH)
    assert not adalloc.solve(adalloc.ReachProblem(source, impressions_per_unit=1, budget=2), "greedy").warnings


def test_a_sparse_array_holds_visits():
    assert reach_of(sparse.csr_array([[3, 1, 0], [0, 2, 2]])) == pytest.approx(ONE_OF_EACH)


@pytest.mark.parametrize("header", ["sessions", "views_per_week", "times_visited"])
def test_counts_under_another_name_get_a_warning(header):
    problem = adalloc.ReachProblem(LOG.rename(columns={"visits": header}), impressions_per_unit=1, budget=1)
    assert f'visits = "{header}"' in adalloc.solve(problem).warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"edges": LOG.assign(visits=[3, -1, 2, 2])}, 'row 1, column "visits": -1 is negative'),
        ({"edges": LOG.assign(visits=[3, None, 2, 2])}, 'column "visits": the cell is empty'),
        ({"channels": pd.DataFrame({"channel": ["tv"], "cost": 1, "cpm": 2})}, 'both a "cost" and a "cpm"'),
        ({"channels": pd.DataFrame({"channel": ["tv"], "minimum": 5})}, "5 is above the units that the visits"),
        ({"impressions_per_unit": 0}, "must be above 0"),
        ({"population": 0}, "must be above 0"),
        ({"max_share": 30}, "write 30%"),
        ({"decay": 0.5}, '"decay" cannot go with'),
        ({"probability": 0.5}, '"probability" cannot go with'),
        ({"impressions_per_unit": None, "max_share": 0.5}, 'needs "impressions_per_unit"'),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.ReachProblem(**{"edges": LOG, "impressions_per_unit": 1, **keys})


def test_the_new_columns_count_only_for_a_log():
    channels = pd.DataFrame({"channel": ["tv", "web"], "cost": 1, "cpm": 900})
    result = adalloc.solve(adalloc.ReachProblem(LOG, channels=channels, budget=2))
    assert (result.value, result.details["spend"]) == (3, 2)


def test_the_population_counts_those_who_visited_nothing():
    customers = pd.DataFrame({"customer": list("abcd"), "weight": 1})
    channels = pd.DataFrame({"channel": ["tv", "web"], "cpm": [20, 5], "capacity": [None, 1]})
    keys = {"population": "4k", "impressions_per_unit": 1000, "max_share": "75%"}
    result = adalloc.solve(adalloc.ReachProblem(LOG, channels=channels, customers=customers, budget=1e9, **keys))
    assert result.plan.to_numpy().tolist() == [["tv", 3], ["web", 1]]
    assert result.details["total_weight"] == 4000 and result.details["spend"] == 65
    assert result.value == pytest.approx(1000 * (3 - math.exp(-2.25) - math.exp(-1.25) - math.exp(-0.5)))
    assert result.details["cost_per_thousand_reached"] == pytest.approx(65_000 / result.value)


def test_the_frequencies_agree_with_impressions_thrown_at_visits():
    random = np.random.default_rng(0)
    visits = random.poisson(random.gamma(0.7, 4, (3, 40)))
    copies = 500  # people for each member of the panel
    plan = {"0": 25, "1": 12, "2": 18}
    received = np.zeros(40 * copies)
    for own, units in zip(np.repeat(visits, copies, axis=1), plan.values(), strict=True):
        received += random.multinomial(1000 * units, own / own.sum())
    panel = pd.DataFrame({"customer": range(40), "weight": 1})
    keys = {"customers": panel, "population": 40 * copies, "impressions_per_unit": 1000}
    details = adalloc.evaluate(adalloc.ReachProblem(sparse.csr_array(visits), **keys), plan).details
    for row in details["frequency"]:
        assert row["share"] == pytest.approx((received >= row["exposures"]).mean(), abs=0.008)
    assert details["impressions"] == pytest.approx(received.sum())
    assert details["average_frequency"] == pytest.approx(received[received > 0].mean(), rel=0.01)
    assert sum(row["cost"] for row in details["channels"]) == details["spend"]


def fractional_optimum(problem):
    """By SciPy's SLSQP from several starts, in shares of each channel's capacity."""
    audience, rules = problem.audience, problem.rules
    shape = audience.customer_count, audience.channel_count
    means = sparse.csc_array((audience.mean, audience.customer, audience.start), shape).toarray() * rules.capacity

    def loss(shares):
        return -audience.weight @ stats.poisson.sf(problem.min_exposures - 1, means @ shares) / audience.weight.sum()

    budget = optimize.LinearConstraint([rules.cost * rules.capacity / rules.budget], ub=1)
    starts = np.random.default_rng(0).random((3, shape[1]))
    found = [optimize.minimize(loss, start, bounds=[(0, 1)] * shape[1], constraints=budget) for start in starts]
    return -min(each.fun for each in found) * audience.weight.sum()


@pytest.mark.parametrize("exposures", [1, 3])
@pytest.mark.parametrize("method", mostly_long(["greedy", "local-search", "auto"], quick=1))
def test_millions_of_units_take_few_passes(method, exposures, monkeypatch):
    problem = adalloc.example("panel", impressions_per_unit=0.01, min_exposures=exposures)
    best = fractional_optimum(problem)
    one_by_one = []
    buy = lazy_greedy._buy

    def counting(edges, offer, rows, unreached, units, *others):
        before = units.sum()
        outcome = buy(edges, offer, rows, unreached, units, *others)
        one_by_one.append(units.sum() - before)
        return outcome

    monkeypatch.setattr(lazy_greedy, "_buy", counting)
    result = adalloc.solve(problem, method, gap=0.002)
    assert result.plan["units"].sum() > 10**8 and max(one_by_one, default=0) < 10**5
    assert result.value >= 0.999 * best and result.bound >= best * (1 - 1e-6)
    reverse = adalloc.example("panel", impressions_per_unit=0.01, min_exposures=exposures, budget=None, target=best)
    assert adalloc.solve(reverse, method, gap=0.002).value == pytest.approx(problem.budget, rel=0.003)


def test_a_model_has_no_variable_for_each_unit():
    sizes = [
        adalloc.formulate(adalloc.ReachProblem(LOG, impressions_per_unit=size, budget=1e9)).nvariables()
        for size in (1e-3, 1e-6)
    ]
    assert sizes[1] < 2 * sizes[0] < 400


def test_the_keys_of_a_log_can_be_swept():
    problem = adalloc.ReachProblem(LOG, impressions_per_unit=1, budget=100)
    table = adalloc.sweep(problem, max_share=["25%", 0], population=[3])
    assert table["value"].tolist() == pytest.approx([ONE_OF_EACH, 0])


def test_the_panel_from_init_to_report(command):
    assert command("init", "panel", "mine")[0] == 0
    code, out, _ = command("solve", "mine/problem.toml", "--gap", 0.02, "--plan", "plan.csv", "--report", "plan.html")
    assert code == 0 and all(word in out for word in ("GRPs", "10+", "fair share", "55+"))
    details = json.loads(command("evaluate", "example:panel", "plan.csv", "--json")[1])["details"]
    assert sum(row["cost"] for row in details["segments"]) == pytest.approx(details["spend"])
    assert sum(row["fair_share"] for row in details["channels"]) == pytest.approx(details["frequency"][0]["reach"])


def test_the_known_plan_of_journey(known_problems):
    problem = adalloc.load(known_problems / "journey-3plus.toml")
    details = adalloc.evaluate(problem, known_problems.parent / "data" / "journey-plan.csv").details
    expected = [778_126.93, 599_439.50, 457_774.11, 348_839.32, 265_302.80]
    assert [row["reach"] for row in details["frequency"][:5]] == pytest.approx(expected, abs=0.006)
    assert details["spend"] == pytest.approx(24_990)


def test_shares_count_the_customers_without_an_edge_as_a_target_does():
    customers = pd.DataFrame({"customer": list("uvyz"), "segment": list("abab"), "weight": 1})
    details = adalloc.solve(adalloc.ReachProblem([("A", "u"), ("B", "v")], customers=customers, target="50%")).details
    assert [each["share"] for each in (details, *details["segments"])] == [0.5] * 3


def test_a_count_of_channels_and_an_export_take_no_pass_for_each_unit(tmp_path):
    keys = {"impressions_per_unit": 1, "min_exposures": 1}
    problem = adalloc.example("panel", constraints=[{"sum": "channels", "max": 3}], **keys)
    assert len(adalloc.solve(problem, "local-search").plan) == 3
    problem = adalloc.example("panel", **keys)
    adalloc.export(problem, tmp_path / "model.lp", formulation="cuts")
    assert optimum_of_file(tmp_path / "model.lp", "highs") == pytest.approx(fractional_optimum(problem), rel=1e-3)
