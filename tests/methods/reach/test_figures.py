"""Planning on summary figures, against the populations that they were taken from."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.instances.figures import panel
from references.figures import PEOPLE, Population
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds

UNIT = 1000


def plan_of(truth, units):
    return dict(zip(truth.names, np.asarray(units).tolist(), strict=True))


def is_within(reach, details):
    return details["range"]["low"] - 1e-6 <= reach <= details["range"]["high"] + 1e-6


@pytest.mark.parametrize("seed", mostly_long(seeds(12), quick=1))
def test_the_range_of_channels_bought_in_full_is_the_whole_lps(seed):
    truth = Population(seed, channels=14)
    problem = adalloc.ReachProblem(audiences=truth.audiences(), overlaps=truth.overlaps(), population=PEOPLE)
    for count in (1, 2, 5, 14, *[12] * (seed == 1)):
        chosen = np.random.default_rng(seed).choice(14, count, replace=False) if count < 14 or seed else np.arange(7)
        units = np.isin(np.arange(14), chosen) * 1
        result = adalloc.evaluate(problem, plan_of(truth, units))
        assert is_within(truth.reach_of_units(units), result.details)
        assert result.value == pytest.approx(truth.reach_of_units(units), rel=0.05 if count > 2 else 1e-3)
        if len(chosen) <= 12:
            assert list(result.details["range"].values()) == pytest.approx(truth.whole_lp(chosen), rel=1e-7)


@pytest.mark.parametrize("seed", mostly_long(seeds(30)))
def test_the_true_reach_lies_in_the_range_of_any_figures(seed):
    random = np.random.default_rng(seed)
    truth = Population(seed, channels=int(random.choice([2, 4, 11])))
    count = len(truth.names)
    overlaps = truth.overlaps().sample(frac=random.choice([0.5, 1]), random_state=seed)
    tables = {"audiences": truth.audiences(), "overlaps": overlaps if len(overlaps) and random.random() < 0.8 else None}
    if seed % 2:
        probability = random.choice([0.3, 1, 1], count)
        tables["audiences"]["probability"] = probability
        most, keys = np.full(count, 2), {"capacity": 2}

        def reach(units):
            return truth.reach_of_units(units, probability)
    else:
        tables = (tables if random.random() < 0.7 else {}) | {"curves": truth.curves()}
        most, keys = truth.traffic // UNIT, {"impressions_per_unit": UNIT}

        def reach(units):
            return truth.reach(units * UNIT)

    past, *plans = random.integers(0, most + 1, (4, count))
    past[0] = most[0]
    if random.random() < 0.6:
        tables["campaigns"] = pd.DataFrame(
            {"campaign": "x", "channel": truth.names, "units": past, "reach": reach(past)}
        )
    problem = adalloc.ReachProblem(**tables, population=PEOPLE, **keys)
    for units in (past, *plans):
        assert is_within(reach(units), adalloc.evaluate(problem, plan_of(truth, units)).details)
    if "campaigns" in tables:
        result = adalloc.evaluate(problem, plan_of(truth, past))
        assert [result.value, *result.details["range"].values()] == pytest.approx([reach(past)] * 3, rel=3e-3)


def test_the_range_holds_under_a_cap():
    truth = Population(3)
    log = pd.DataFrame(truth.visits, columns=truth.names).assign(customer=range(400))
    keys = {"population": PEOPLE, "impressions_per_unit": UNIT, "frequency_cap": 1}
    real = adalloc.ReachProblem({"path": log, "layout": "wide"}, **keys)
    fitted = adalloc.ReachProblem(audiences=truth.audiences(), overlaps=truth.overlaps(), curves=truth.curves(), **keys)
    for plan in ({"c0": 100}, {"c0": 100, "c1": 80, "c2": 60}):
        reach, made_up = adalloc.evaluate(real, plan).value, adalloc.evaluate(fitted, plan)
        assert is_within(reach, made_up.details) and made_up.value == pytest.approx(reach, rel=0.02)


def test_curves_at_several_exposures_are_used():
    truth = Population(1)
    problem = adalloc.ReachProblem(curves=truth.curves((1, 2, 5)), population=PEOPLE, min_exposures=5)
    units = int(truth.traffic[0] // UNIT)
    assert adalloc.evaluate(problem, {"c0": units}).value == pytest.approx(
        truth.reach(truth.traffic * [1, 0, 0, 0], 5), rel=0.05
    )
    with pytest.raises(adalloc.InfeasibleError, match="capacity"):
        adalloc.evaluate(problem, {"c0": units + 1})


@pytest.mark.parametrize("has_prices", [True, False])
def test_curves_in_spend(has_prices):
    truth = Population(2)
    curves = truth.curves().assign(spend=lambda table: table["impressions"] * 8 / 1000).drop(columns="impressions")
    rates = pd.DataFrame({"channel": truth.names, "cpm": 8}) if has_prices else None
    problem = adalloc.ReachProblem(curves=curves, channels=rates, population=PEOPLE, impressions_per_unit=100)
    result = adalloc.evaluate(problem, curves.iloc[[2]][["channel", "spend"]])
    assert result.value == pytest.approx(curves["reach 1+"][2], rel=0.005)


def test_without_overlaps_channels_are_independent_with_a_warning():
    problem = adalloc.ReachProblem(audiences=[("a", "50%"), ("b", "40%"), ("c", "10%")], budget=2, population=1000)
    result = adalloc.solve(problem)
    assert result.value == pytest.approx(1000 * (1 - 0.5 * 0.6), rel=1e-3)
    assert list(result.details["range"].values()) == pytest.approx([500, 900])
    assert [note.code for note in result.warnings] == ["independence"] and result.details["worth_measuring"] == [
        "a",
        "b",
    ]


def test_the_panel_is_the_same_on_every_run_and_takes_terms_rules_and_sweeps(monkeypatch):
    rules = [{"sum": "channels", "max": 3}]
    problem = adalloc.example("figures", fee=200, constraints=rules)
    assert adalloc.example("figures", budget=9).fitted is problem.fitted
    assert adalloc.example("figures", population=500_001).fitted is not problem.fitted
    first = adalloc.solve(problem, "greedy")
    monkeypatch.setattr(panel, "_in_use", {})
    again = adalloc.example("figures", fee=200, constraints=rules)
    assert again.fitted is not problem.fitted
    assert adalloc.solve(again, "greedy").value == first.value and len(first.plan) == 3
    table = adalloc.sweep(adalloc.example("figures"), "greedy", budget=[500, 1000], store=False)
    assert table["value"].is_monotonic_increasing
    with pytest.raises(adalloc.InputError, match="made up"):
        adalloc.validate(adalloc.example("figures"))


def test_the_page_gives_the_estimate_the_range_and_the_condition(write):
    truth = Population(0)
    keys = {"audiences": truth.audiences(), "overlaps": truth.overlaps(), "population": PEOPLE, "budget": 2}
    result = adalloc.solve(adalloc.ReachProblem(**keys))
    for outcome in (result, adalloc.load_result(write("result.json", result.to_json()))):
        adalloc.report(outcome, "page.html")
        page = Path("page.html").read_text(encoding="utf-8")
        assert "For people made up to fit the figures, no plan does better" in page and "No plan does" not in page
    assert "In any population with these figures" in result._repr_html_()


def test_compare_lists_the_range_and_export_writes_it(solver, tmp_path):
    truth = Population(0)
    problem = adalloc.ReachProblem(audiences=truth.audiences(), overlaps=truth.overlaps(), population=PEOPLE, budget=4)
    low, high = truth.whole_lp(range(4))
    assert adalloc.compare(problem, ["range"], solver=solver)["bound"][0] == pytest.approx(high, rel=1e-6)
    for name, end in (("range", high), ("range-low", low)):
        adalloc.export(problem, tmp_path / "model.lp", formulation=name)
        assert optimum_of_file(tmp_path / "model.lp", "highs") == pytest.approx(end)


def test_only_figures_have_a_range():
    assert "range" in list(adalloc.compare(adalloc.ReachProblem(audiences=[("a", "50%")], budget=1))["name"])
    assert adalloc.compare(adalloc.example("reach"), ["range"])["status"][0] == "refused"
    with pytest.raises(adalloc.InputError, match="summary figures"):
        adalloc.formulate(adalloc.example("reach"), formulation="range")


@pytest.mark.parametrize("has_curves", [False, True])
def test_a_market_on_figures(has_curves):
    truth = Population(0)
    keys = {"curves": truth.curves(), "impressions_per_unit": 100_000} if has_curves else {}
    problem = adalloc.MarketProblem(
        audiences=truth.audiences(),
        overlaps=truth.overlaps(),
        advertisers=[("x", 2), ("y", 2)],
        population=PEOPLE,
        **keys,
    )
    result = adalloc.evaluate(problem, {"x": {"c0": 1}, "y": {"c1": 1}})
    units = np.array([1, 1, 0, 0])
    assert result.value == pytest.approx(
        truth.reach(units * 1e5) if has_curves else truth.reach_of_units(units), rel=0.01
    )
    assert adalloc.solve(problem).status == "equilibrium" and "made up" in result._repr_html_()


def test_a_logs_figures_are_its_own_and_make_a_problem(command, write):
    truth = Population(4)
    log = pd.DataFrame(truth.visits, columns=truth.names).assign(customer=[f"person {n}" for n in range(400)])
    keys = {"population": PEOPLE, "impressions_per_unit": UNIT, "budget": 500}
    real = adalloc.ReachProblem({"path": log, "layout": "wide"}, **keys)
    tables = adalloc.summarise(real)
    assert tables["overlaps"]["both"].tolist() == pytest.approx(truth.overlaps()["both"].tolist())
    name, impressions, *reaches = tables["curves"].iloc[7]
    own = impressions * np.equal(truth.names, name)
    assert reaches == pytest.approx([truth.reach(own, count) for count in (1, 2, 3)])
    settings = [f"--set={key}={value}" for key, value in keys.items()]
    write("log.csv", log.to_csv(index=False))
    assert command("summarise", "log.csv", "shared", "--kind=reach", "--set=edges.layout=wide", *settings)[0] == 0
    assert not any("person" in path.read_text(encoding="utf-8") for path in Path("shared").iterdir())
    value = json.loads(command("solve", "shared", "--method=greedy", "--json")[1])["value"]
    assert value == pytest.approx(adalloc.solve(real, "greedy").value, rel=0.02)


@pytest.mark.long
def test_a_real_logs_figures(known_problems):
    result = adalloc.solve(adalloc.load(known_problems / "journey-summary.toml"), "greedy")
    real = adalloc.load(known_problems / "journey-3plus.toml", min_exposures=1)
    reach = adalloc.evaluate(real, result.plan).value
    assert result.value == pytest.approx(reach, rel=0.02) and reach > 0.995 * 701_249
    assert is_within(reach, result.details) and not result.warnings
