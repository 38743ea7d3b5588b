import datetime

import pandas as pd
import pytest

import adalloc
from adalloc.api.loading import class_of, find_example
from adalloc.instances.drafts.opening import draft_from_example
from adalloc.instances.files.toml_text import typed_value
from adalloc.kinds import EXAMPLES, KINDS
from adalloc.reporting.forms import words
from adalloc.reporting.forms.concerns import concern_of
from adalloc.reporting.forms.fields import key_sections, text_of
from adalloc.reporting.forms.plan_table import plan_to_edit
from adalloc.reporting.forms.sliders import scale_for
from references.pages import QUICK


@pytest.mark.parametrize("kind", KINDS)
def test_each_key_that_a_file_can_hold_has_one_field(kind):
    problem_class = class_of(kind)
    fields = [field for own in key_sections(problem_class).values() for field in own]
    others = {*problem_class.tables, "constraints", "allowed", "influence", "payment"}
    assert sorted(field.name for field in fields) == sorted(set(problem_class.keys()) - others)
    assert all(field.hint for field in fields)


def test_each_example_is_offered():
    assert set(words.EXAMPLES) == set(EXAMPLES)


@pytest.mark.parametrize(
    "value", [3, 0.25, 1e-9, True, "30k", datetime.date(2027, 1, 4), ["a, b", 4], {"top": 3, 'Région "1"': {"x": [1]}}]
)
def test_a_value_is_shown_as_it_would_be_typed(value):
    assert typed_value(text_of(value), "") == value


def test_a_slider_keeps_the_form_of_its_value():
    assert scale_for("budget", 3)[:3] == (1, 10, 3) and scale_for("budget", "15k")[:3] == (100, 45_000, 15_000)
    assert scale_for("budget", 0.5).value_at(0.1 + 0.2) == 0.3 and scale_for("budget", "lots") is None
    assert scale_for("target", "60%").value_at(61) == "61%"
    for typed in ("$30k", "EUR 30,000"):
        problem = adalloc.example("reach", budget=scale_for("budget", typed).value_at(31_000))
        assert problem.budget == 31_000 and problem.currency == adalloc.example("reach", budget=typed).currency


@pytest.mark.parametrize(
    ("name", "keys", "concern"),
    [
        ("reach", {"budget": "lots"}, ("key", "budget")),
        ("reach", {"budget": 5}, ("key", "budget")),
        ("reach", {"target": 0.6}, ("key", "target")),
        ("reach", {"max_change": "5%"}, ("table", "current_plan")),
        ("reach", {"channels.Radio.cost": 0}, ("table", "channels")),
        ("reach", {"channels.Radio.cost": "dear"}, ("table", "channels")),
        ("reach", {"groups.digital.max_spend": 0.4}, ("table", "groups")),
        ("reach", {"constraints": [{"sum": "units", "max": 9}, {"sum": "units"}]}, ("rule", 1)),
        ("reach", {"constraints": [{"sum": "spend", "each": "channel", "max": 0.4}]}, ("rule", 0)),
        ("figures", {"population": None}, ("key", "population")),
        ("figures", {"overlaps": None}, ("table", "overlaps")),
        ("market", {"advertisers.columns.budget": "absent"}, ("table", "advertisers")),
    ],
)
def test_a_message_stands_at_what_it_concerns(name, keys, concern):
    draft = draft_from_example(find_example(name), class_of).with_keys(keys)
    try:
        messages = [note for note in draft.problem().notes if type(note).__name__ == "Caution"]
    except adalloc.InputError as error:
        messages = [error]
    assert {concern_of(message, draft) for message in messages} == {concern}


@pytest.mark.parametrize("name", ["weeks", "market"])
def test_a_changed_spend_becomes_whole_units_and_then_a_rule(name):
    problem = adalloc.example(name)
    found = adalloc.solve(problem, QUICK[problem.kind]).plan
    table = plan_to_edit(found, KINDS[problem.kind].purchases_of(problem))
    assert adalloc.evaluate(problem, table.plan()).plan.equals(found) and not table.rules()
    row = next(at for at, cells in enumerate(table.texts()) if "all" not in cells and cells[2] != "0")
    *names, units, spend = table.texts()[row]
    price = float(spend.replace(",", "")) / int(units)
    edited = table.with_cell(row, 3, str(price * (int(units) - 0.5)))
    again = adalloc.solve(adalloc.example(name, constraints=edited.rules()), QUICK[problem.kind]).plan
    is_that_row = (again.iloc[:, :2].astype(str) == names).all(axis=1)
    assert again["units"][is_that_row].sum() == int(units) - 1
    with pytest.raises(adalloc.InputError, match="negative"):
        table.with_cell(0, 3, "-5")


def test_a_channels_total_scales_its_periods():
    offered = pd.DataFrame({"channel": list("aabb"), "period": [1, 2, 1, 2], "price": [10.0, 20, 5, 5]})
    table = plan_to_edit(pd.DataFrame({"channel": ["a", "a"], "period": [1, 2], "units": [2, 4]}), offered)
    assert table.texts()[:3] == [["a", "all", "6", "100"], ["b", "all", "0", "0"], ["a", "1", "2", "20"]]
    assert table.with_cell(0, 3, "55").plan()["units"].tolist() == [1, 2]
    assert table.with_cell(0, 3, "0").with_cell(0, 2, "12").plan()["units"].tolist() == [4, 8]
    assert table.with_cell(1, 3, "30").plan()["units"].tolist() == [2, 4, 3, 3]


@pytest.mark.parametrize("name", ["stackelberg", "slates"])
def test_a_lottery_keeps_its_value_through_its_table(name):
    problem = adalloc.example(name)
    found = adalloc.solve(problem, QUICK[name])
    table = plan_to_edit(found.plan, KINDS[name].purchases_of(problem))
    retyped = table.with_cell(0, 0, table.texts()[0][0])
    assert adalloc.evaluate(problem, retyped.plan()).value == pytest.approx(found.value)
