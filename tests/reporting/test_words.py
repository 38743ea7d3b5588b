"""What a result says, on problems that are small enough to work out by hand."""

import itertools
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adalloc
from adalloc.api.result import content_of
from adalloc.cli import terminal
from adalloc.reporting.digits import amount, column_texts, limit, percent, percent_limit
from adalloc.reporting.labels import WIDTH, short_names

SEEN = {"tv": "abcdef", "radio": "fgh", "web": "ij"}
EDGES = [(channel, customer) for channel, customers in SEEN.items() for customer in customers]
RATES = pd.DataFrame({"channel": list(SEEN), "cost": [5000, 2000, 1500]})


def reach(**keys):
    return adalloc.ReachProblem(EDGES, channels=RATES, **keys)


def rows(content, title):
    [exhibit] = [each for each in content.exhibits if each.title == title]
    return {row[0]: row[1:] for row in exhibit.rows.to_numpy().tolist()}


@pytest.mark.parametrize(
    ("problem", "title", "headline"),
    [
        (
            reach(budget=5500),
            "How does a budget of 5,500 reach the most customers?",
            "A spend of 5,000 reaches 60% of 10 customers. No plan does better.",
        ),
        (
            reach(target=5),
            "What is the cheapest way to reach 5 customers?",
            "A spend of 3,500 reaches 50% of 10 customers, which meets the target of 5. No plan costs less.",
        ),
        (
            adalloc.ReachProblem(EDGES, budget=2, population=1000),
            "Which 2 channels reach the most people?",
            "2 channels reach 80% of 1,000 people. No plan does better.",
        ),
    ],
)
def test_the_title_asks_and_the_headline_answers(problem, title, headline):
    content = content_of(adalloc.solve(problem))
    assert (content.title, content.answer) == (title, [headline]) and "gap" not in " ".join(content.method)


def test_a_plan_without_a_proof_claims_none():
    mine = content_of(adalloc.evaluate(reach(budget=5500), {"web": 1}))
    assert mine.answer == ["A spend of 1,500 reaches 20% of 10 customers."] and "Bound" not in " ".join(mine.method)
    quick = adalloc.solve(adalloc.example("stackelberg"), "greedy")
    stated = float(re.search(r"within ([\d.]+)% of the best", content_of(quick).answer[0])[1])
    assert 100 * quick.gap <= stated < 100 * quick.gap + 1


def test_a_runner_up_does_not_claim_to_be_the_best():
    first, second = (content_of(each) for each in adalloc.alternatives(reach(budget=5500), 2))
    assert first.answer[0].endswith("No plan does better.")
    assert second.answer == [
        "A spend of 3,500 reaches 50% of 10 customers. No plan that is not ranked above it does better."
    ]


def test_before_and_after_is_one_table_also_when_the_budget_was_cut():
    result = adalloc.solve(reach(budget=4000), start={"tv": 1, "web": 1})
    content = content_of(result)
    assert result.details["before"]["value"] == 8 and "above the budget 4,000" in content.answer[2]
    assert (
        content.answer[1]
        == "The reach is down from your plan's 80%: 3 fewer customers. This plan spends 3,000 (46%) less."
    )
    assert [each.title for each in content.exhibits] == ["Before and after"]
    assert rows(content, "Before and after") == {
        "radio": ["0 to 1", "0", "2,000", "+2,000"],
        "web": ["1", "1,500", "1,500", "0"],
        "tv": ["1 to 0", "5,000", "0", "-5,000"],
        "Total spend": ["", "6,500", "3,500", "-3,000"],
        "Reach": ["", "8", "5", "-3"],
    }


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "method", "cut"),
    [
        ("reach", "greedy", {"channels.Social feed.capacity": 0}),
        ("reach", "greedy", {"budget": None, "target": 480}),
        ("reach", "auto", {"constraints": [{"sum": "channels", "max": 2}]}),
        ("panel", "greedy", {"max_share": 0.05}),
        ("market", "best-response", {"advertisers.Large.budget": 5000}),
        ("social", "greedy", {"total_seeds": 2}),
        ("stackelberg", "exact", {"leader_budget": 1}),
    ],
)
def test_an_old_plan_keeps_its_value_whichever_rule_it_breaks(name, method, cut, write):
    old = adalloc.solve(adalloc.example(name), method)
    new = adalloc.solve(adalloc.example(name, **cut), method, start=old)
    before = new.details["before"]
    assert before["fault"] and before.get("reach", before["value"]) == pytest.approx(old.value)
    assert rows(content_of(new), "Before and after") and adalloc.figures(new)


def test_an_old_plan_that_cannot_be_valued_is_only_set_aside():
    edges = pd.DataFrame({"channel": ["tv"], "customer": ["a"], "p1": [0.5], "p2": [0.1]})
    result = adalloc.solve(adalloc.ReachProblem(edges, unit_probabilities=["p1", "p2"], budget=9), start={"tv": 3})
    assert "before" not in result.details and "above its capacity 2" in " ".join(result.notes)


def test_with_rivals_fixed_a_market_reports_the_advertisers_own_gain():
    """Alone on radio and web, Us wins g, h, i, j, and half of f. On tv it would win half of six."""
    budgets = pd.DataFrame({"advertiser": ["Us", "Them"], "budget": [4000, 5000]})
    problem = adalloc.MarketProblem(EDGES, channels=RATES, advertisers=budgets)
    content = content_of(adalloc.solve(problem, start={"Us": {"tv": 1}, "Them": {"tv": 1}}, fixed=["Them"]))
    assert content.title == "What should Us buy, if the rivals keep their plans?"
    assert content.answer[:2] == [
        "Us wins 4.5 customers for a spend of 3,500. No other plan wins more.",
        "Against its plan so far, Us wins 1.5 (50%) more, and spends 1,500 (30%) less.",
    ]
    with pytest.raises(adalloc.InputError, match='The plan of "Us" costs 5,000'):
        adalloc.solve(problem, start={"Us": {"tv": 1}}, fixed=["Us"])


def test_the_assumptions_say_which_limits_bind():
    rules = [{"name": "few", "sum": "channels", "max": 1}, {"name": "loose", "sum": "units", "max": 3}]
    content = content_of(adalloc.solve(reach(budget=9000, constraints=rules, decay=0.5)))
    assert content.limits.rows.to_numpy().tolist() == [
        ["few", "1", "up to 1", "yes"],
        ["budget", "5,000", "up to 9,000", "no"],
        ["loose", "1", "up to 3", "no"],
    ]
    assert "Keys: budget = 9,000, decay = 0.5." in content.assumptions
    assert content_of(adalloc.solve(reach(budget=6000))).limits.rows["binds"].tolist() == ["yes"]


@pytest.mark.parametrize(("name", "plain"), [("stackelberg", "greedy"), ("slates", "nominal")])
def test_a_lottery_says_how_to_use_it(name, plain):
    mixed, pure = (" ".join(content_of(adalloc.solve(adalloc.example(name), each)).answer) for each in ("exact", plain))
    assert "draw one afresh" in mixed and "adalloc" not in mixed and "draw" not in pure
    assert "adalloc draw" in " ".join(content_of(adalloc.solve(adalloc.example(name), "exact")).method)


def test_digits():
    assert [amount(x) for x in (422.529164, 29_600, 12.25, 0.071234, 100, 0, 3e-9)] == [
        *("423", "29,600", "12.25", "0.0712", "100", "0", "3e-09")
    ]
    assert [percent(x, 2) for x in (0.721, 0.9996, 1, 0.031, 0.1, 12)] == [
        "72%",
        "99.96%",
        "100%",
        "3.1%",
        "10%",
        "1,200%",
    ]
    assert column_texts(pd.Series([1234.56, 0.004, None])) == ["1,235", "0.004", ""]


@given(st.floats(1e-12, 1e12))
def test_a_rounded_limit_stays_true(value):
    lower, upper = (float(limit(value, is_upper).replace(",", "")) for is_upper in (False, True))
    assert value * 0.998 <= lower <= value * (1 + 1e-8) and value * (1 - 1e-8) <= upper <= value * 1.002
    share = value / (1 + value)
    assert float(percent_limit(share)[:-1]) >= 100 * share * (1 - 1e-6) - 1e-7


def test_names_with_long_common_parts_stay_apart():
    parts = itertools.product(["Display", "Video"], ["North", "South"], ["mobile", "desktop"])
    names = [
        f"Autumn brand campaign of the year | {a} | wide prospecting audiences {b} | all placements on {c} | v2"
        for a, b, c in parts
    ]
    short = short_names(names)
    assert len(set(short)) == 8 and max(map(len, short)) <= WIDTH
    assert all(("Sou" in cut) == ("South" in name) for name, cut in zip(names, short, strict=True))


@pytest.mark.parametrize("width", [40, 80])
def test_on_a_narrow_terminal_long_names_give_way(width, capsys, monkeypatch):
    for name, value in {"COLUMNS": str(width), "FORCE_COLOR": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    problem = adalloc.ReachProblem([("n" * 200, "a")], cost=1_234_567, budget=2e6, population=98_765_432)
    terminal.show(adalloc.solve(problem), as_json=False)
    lines = re.sub(r"\x1b\[\d*m", "", capsys.readouterr().out).splitlines()
    [row] = [line for line in lines if "1,234,567" in line and line.startswith("n")]
    assert row.endswith("98,765,432") and len(row) <= max(width, 48)
