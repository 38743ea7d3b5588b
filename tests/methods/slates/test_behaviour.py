import pandas as pd
import pytest

import adalloc
from references.slates import CLASSES, random_case

ADS = "ad,value,click,continuation\na,1,0.5,0.01\nb,2,0.5,0.01\n"


@pytest.mark.parametrize(("name", "expected"), [("campaign", 0.862192), ("slates-100", 0.730399)])
def test_known_answers(known_problems, name, expected):
    result = adalloc.solve(adalloc.load(known_problems / f"{name}.toml"), "exact")
    assert (result.value, result.status) == (pytest.approx(expected, abs=1e-6), "optimal")


@pytest.mark.parametrize(
    ("name", "oracle"), [("clicks", "dp"), ("flat", "assignment"), ("orders", "order-scheme"), ("everything", "search")]
)
def test_the_oracle_suits_the_structure(name, oracle):
    assert adalloc.solve(random_case(4, CLASSES[name]).problem(), "double-oracle").details["oracle"] == oracle


def test_an_oracle_that_does_not_apply_is_refused():
    with pytest.raises(adalloc.InputError, match='"dp" needs all scenarios to share'):
        adalloc.solve(adalloc.example("slates"), "double-oracle", oracle="dp")


def test_a_do_shows_an_ad_even_when_every_continuation_is_below_delta(write):
    problem = adalloc.SlateProblem(write("a.csv", ADS), slates={"top": 2})
    assert adalloc.solve(problem, "double-oracle", oracle="a-do", delta=0.1).value > 0.99


def test_a_scenario_without_revenue_is_left_out_with_a_note():
    result = adalloc.solve(random_case(3, CLASSES["clicks"]).problem())
    assert "s1" not in [row["scenario"] for row in result.details["scenarios"]]
    assert any("left out: s1" in note for note in result.notes)


def test_the_summary_and_drawing(command):
    out = command("solve", "example:slates", "--plan", "plan.csv")[1]
    assert "top: " in out and "yes" in out and "can fall to" in out and "No plan does better" in out
    drawn = command("draw", "plan.csv")[1].splitlines()
    assert drawn[0] == "option,probability,slate,position,ad" and len({line[0] for line in drawn[1:]}) == 1


def test_the_grid_states_lemma_7s_error():
    ads = pd.DataFrame({"ad": ["a", "b"], "value": [1, 2], "click_low": 0.25, "click_high": 0.5, "continuation": 1})
    result = adalloc.solve(adalloc.SlateProblem(ads, slates={"top": 1}), "grid", step=0.125)
    assert result.details["grid_error"] == 1 * 4 / 2 * 2 * 0.125 / 0.5 and "9 scenarios" in result.notes[-1]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (ADS, {"slates": 3}, '"slates" must give'),
        (ADS, {"orders": {"s": ["top", "side"]}}, "must list each slate once"),
        (ADS + "a,1,1,1\n", {}, 'line 4, column "ad": "a" is already listed on line 2'),
        ("ad,value,click,continuation,scenario\na,1,1,1,s\nb,1,1,1,t\n", {}, '"b" has no row for the scenario "s"'),
        ("ad,value,click,continuation,scenario\na,1,1,1,young\n", {"orders": {"yuong": ["top"]}}, 'mean "young"'),
        ("ad,value,click_low,click_high,continuation\na,1,0.5,0.4,1\n", {}, "line 2.* is above click_high"),
        ("ad,value,click_low,continuation\na,1,0.5,1\n", {}, 'both "click_low" and "click_high"'),
        ("ad,value,click,continuation\na,0,1,1\n", {}, "no revenue"),
    ],
)
def test_bad_problems(write, text, keys, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.SlateProblem(write("a.csv", text), **{"slates": {"top": 2}, **keys})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1\na,2\n", '"a" is already listed'),
        ("a,1\nb,1\n", '"1" is already listed'),
        ("a,3\n", "beyond the slate's 2"),
    ],
)
def test_bad_plans(write, rows, message):
    problem = adalloc.SlateProblem(write("a.csv", ADS), slates={"top": 2})
    with pytest.raises(adalloc.AdallocError, match=message):
        adalloc.evaluate(problem, write("p.csv", "ad,position\n" + rows))


def test_the_lp_is_exact_for_one_slot():
    problem = adalloc.example("slates", slates={"top": 1}, orders=None)
    assert adalloc.compare(problem, ["lp"])["bound"][0] == pytest.approx(adalloc.solve(problem).value, abs=1e-6)
