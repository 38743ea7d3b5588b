"""Constraints, promises, the user's own rows and ad reports, against every layout."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy import stats

import adalloc
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.slates import CLASSES, Case, interval_case, random_case, with_rules
from references.workbooks import xlsx


def case_of(seed):
    kinds = list(CLASSES.values())
    return interval_case(seed // 6) if seed % 6 == 5 else random_case(seed // 6 + 2, kinds[seed % 6])


def check_plan(case, result):
    options = result.plan.groupby(["option", "probability"])["ad"]
    shown = [(share, {"all": set(ads.dropna())}) for (_, share), ads in options]
    assert all(max(case.excesses(layout, "ads"), default=0) <= 0 for _, layout in shown)
    assert (sum(share * np.array(case.excesses(layout, "share")) for share, layout in shown) <= 1e-6).all()
    assert result.value == pytest.approx(case.value(result.plan), abs=1e-9)


@pytest.mark.parametrize("solver", mostly_long(["highs", "scip"], quick=1), indirect=True)
@pytest.mark.parametrize("seed", mostly_long(seeds(72), quick=6))
def test_methods_bounds_and_files(seed, solver, write):
    case = with_rules(case_of(seed), seed)
    problem = case.problem()
    mixed, single = case.optima()
    runs = [("exact", {}, mixed), ("double-oracle", {"oracle": "search"}, mixed), ("pure", {}, single)]
    for method, options, optimum in runs[: None if solver == "highs" else 1]:
        if optimum is None:
            with pytest.raises(adalloc.InfeasibleError, match="constraint"):
                adalloc.solve(problem, method, solver, **options)
            continue
        result = adalloc.solve(problem, method, solver, **options)
        check_plan(case, result)
        assert (result.value, result.bound) == pytest.approx((optimum, optimum), abs=1e-6)
    if mixed is not None and solver == "highs":
        check_plan(case, adalloc.solve(problem, "nominal"))
        assert (adalloc.compare(problem, ["even-odds", "lp"])["bound"] >= mixed - 1e-6).all()
        adalloc.export(problem, "m.lp")
        assert optimum_of_file("m.lp", "highs") == pytest.approx(mixed, abs=1e-6)


@pytest.mark.parametrize("seed", mostly_long([3, 9, 15, 21, 27], quick=1))
def test_the_decomposition_bounds_a_plan_with_promises(seed, monkeypatch):
    case = case_of(seed)
    case = Case(case.keys | {"constraints": [{"sum": "share", "of": ["a"], "max": 0.2}]}, case.scenarios)
    monkeypatch.setattr(LayoutSearch, "reply", lambda *_: ([], np.inf))
    assert adalloc.solve(case.problem(), time_limit=0.5).bound >= case.optima()[0] - 1e-7


@pytest.mark.parametrize("seed", mostly_long(seeds(12)))
def test_rows_on_the_shares_with_a_binary_of_the_users_own(seed, write):
    case = case_of(seed)
    problem = case.problem()
    model = adalloc.formulate(problem)
    model.first = pyo.Var(domain=pyo.Binary)
    model.one = pyo.Constraint(expr=model.share_of["a"] <= 0.3 + model.first)
    model.other = pyo.Constraint(expr=model.share_of["b"] <= 1.3 - model.first)
    sides = [Case(case.keys | {"constraints": [{"sum": "share", "of": [x], "max": 0.3}]}, case.scenarios) for x in "ab"]
    result = adalloc.solve(problem, "exact", model=model)
    assert (result.value, result.bound) == pytest.approx([max(side.optima()[0] for side in sides)] * 2, abs=1e-6)
    check_plan(sides[round(model.first.value)], result)
    model.first.fix()
    adalloc.export(problem, "m.mps", model=model)
    assert abs(optimum_of_file("m.mps", "highs")) == pytest.approx(result.value, abs=1e-6)


def test_promises_in_conflict_are_named_with_the_rule_between_them():
    rules = [
        {"name": "garden", "sum": "share", "of": "Garden", "min": "10%"},
        {"name": "rivals", "sum": "ads", "of": ["Shoes", "Loans"], "max": 1},
        {"name": "promise", "sum": "share", "each": "ad", "of": ["Shoes", "Loans"], "min": "60%"},
    ]
    with pytest.raises(adalloc.InfeasibleError, match="With 4 slots") as error:
        adalloc.solve(adalloc.example("slates", constraints=rules))
    assert list(error.value.fields["constraints"]) == ["rivals", "promise: Shoes", "promise: Loans"]
    with pytest.raises(adalloc.InputError, match="without constraints"):
        adalloc.solve(adalloc.example("slates", constraints=rules[:1]), "double-oracle", oracle="a-do")


REPORT = "ad,impressions,clicks,value\na,1000,30,2\nb,500,0,9\na,3000,10,4\nc,80,80,0.1\n"
KEYS = {"slates": {"top": 2}, "confidence": "90%", "continuation": 0.7}


def test_a_report_gives_the_problem_of_its_intervals(write):
    result = adalloc.solve(adalloc.SlateProblem(write("ads.csv", REPORT), **KEYS))
    ends = [stats.binomtest(k, n).proportion_ci(1 - 0.1 / 3, "exact") for k, n in ((40, 4000), (0, 500), (80, 80))]
    ads = pd.DataFrame(ends, columns=["click_low", "click_high"]).assign(ad=list("abc"), value=[2.5, 9, 0.1])
    found = pd.DataFrame(result.details["intervals"])
    assert found[["click_low", "click_high"]].to_numpy() == pytest.approx(np.array(ends), abs=1e-9)
    same = adalloc.SlateProblem(ads.assign(continuation=0.7), slates={"top": 2})
    assert result.value == pytest.approx(adalloc.solve(same).value, abs=1e-7)
    adalloc.report(result, "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "With 90% confidence" in page and "low slots understate" in page


@pytest.mark.parametrize(
    ("text", "keys", "code"),
    [
        (REPORT + "b,3,4,1\n", KEYS, "clicks_above_impressions"),
        (REPORT, KEYS | {"confidence": None}, "needs_other_key"),
        (REPORT, KEYS | {"confidence": 95}, "out_of_range"),
        (REPORT, KEYS | {"continuation": None}, "missing_column"),
        ("ad,value,click\na,1,0.1\n", KEYS, "misspelt_column"),
        (
            "ad,impressions,clicks,value,continuation\na,9,1,1,0.5\na,9,1,1,0.6\n",
            KEYS | {"continuation": None},
            "conflicting_values",
        ),
    ],
)
def test_bad_reports(write, text, keys, code):
    with pytest.raises(adalloc.InputError) as error:
        adalloc.SlateProblem(write("ads.csv", text), **keys)
    assert error.value.code == code


def test_a_workbook_with_groups_and_a_promise(command):
    settings = [
        ("key", "value"),
        ("kind", "slates"),
        ("slates.top", 2),
        ("confidence", 0.95),
        ("value", 1),
        ("continuation", 0.8),
    ]
    ads = [
        ("ad", "impressions", "clicks", "group"),
        ("a", 9000, 400, "cars"),
        ("b", 9000, 390, "cars"),
        ("c", 9000, 90, None),
        ("d", 9000, 20, None),
    ]
    rules = [
        ("name", "sum", "of", "min", "max", "each"),
        ("one", "ads", None, None, 1, "group"),
        ("deal", "share", "d", "25%", None, None),
    ]
    code, out, err = command("solve", xlsx(settings=settings, ads=ads, constraints=rules))
    assert (
        code == 0 and "It has d in 25% of the page views." in out and "one: cars" in out and "Warning" not in out + err
    )
    assert "a, b" not in out and "b, a" not in out


def test_the_known_report(known_problems):
    result = adalloc.solve(adalloc.load(known_problems / "campaign-counts.toml"), "exact")
    assert (result.value, result.status) == (pytest.approx(0.848024, abs=1e-6), "optimal")


def test_a_platforms_export_gets_safe_advice(write):
    keys = {"slates": {"top": 1}, "confidence": 0.9, "value": 1, "continuation": 0.5}
    with pytest.raises(adalloc.InputError, match='ad = "Ad name"'):
        adalloc.SlateProblem(write("a.csv", "Ad group,Ad name,Impressions,Clicks\ng,A,90,2\ng,B,80,3\n"), **keys)
    write("b.csv", "ad,impressions,clicks\nA,41.000,20\nB,52.000,30\n")
    with pytest.raises(adalloc.InputError, match="two ways"):
        adalloc.SlateProblem("b.csv", **keys)
    assert adalloc.SlateProblem({"path": "b.csv", "decimal": ","}, **keys).counts.impressions[0] == 41_000
