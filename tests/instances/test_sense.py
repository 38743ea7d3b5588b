"""Problems that are read without a fault, and still make no sense."""

import random

import pandas as pd
import pytest

import adalloc
from adalloc.instances.errors import cautions
from adalloc.kinds import EXAMPLES

NAMES = ["tv", "radio", "web", "print"]
LOG = [(name, f"{name} fan {number}", 50) for name in NAMES for number in range(2)]
BUY = {"impressions_per_unit": 1000, "population": 80_000}  # 1,000 units of each channel


def codes(problem):
    return [note.code for note in cautions(problem.notes)]


def warning(problem, code):
    [note] = [note for note in problem.notes if note.code == code]
    assert codes(problem) == [code]
    return note


def bought(prices=(4, 5, 6, 8), budget=400, **keys):
    channels = pd.DataFrame({"channel": NAMES, "cpm": prices, "group": "all"})
    return adalloc.ReachProblem(LOG, channels=channels, budget=budget, **BUY, **keys)


def answers(seed, people=60):
    draw = random.Random(seed)
    return [(name, who) for who in range(people) for name in draw.sample(NAMES, draw.randint(1, 3))]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_get_no_warning(name):
    assert not codes(adalloc.example(name))


def test_the_known_problems_get_no_warning(known_problems):
    for name in ("pies", "msweb", "msweb-costs", "msweb-carbon", "scp41", "journey-3plus", "foursquare", "campaign"):
        assert not codes(adalloc.load(known_problems / f"{name}.toml")), name


@pytest.mark.parametrize("nothing", ["Ei mikään näistä", "97"])
def test_an_answer_that_goes_with_no_other(nothing):
    edges = answers(0) + [(nothing, f"none {number}") for number in range(12)]
    advertisers = pd.DataFrame({"advertiser": ["a"], "budget": [1]})
    for problem in (
        adalloc.ReachProblem(edges, budget=2),
        adalloc.MarketProblem(edges, advertisers=advertisers),
        adalloc.StackelbergProblem(edges, leader_budget=1, follower_budget=1, probability=1, recapture=0.5),
    ):
        assert warning(problem, "exclusive_answer").fields["channels"] == [nothing]


def test_zeros_beside_an_exclusive_answer_do_not_hide_it():
    nobody = [(name, f"none {number}", int(name == "none")) for name in [*NAMES, "none"] for number in range(12)]
    problem = adalloc.ReachProblem([(*edge, 1) for edge in answers(0)] + nobody, budget=2)
    assert warning(problem, "exclusive_answer").fields["channels"] == ["none"]


def test_real_answers_and_single_choices_are_left_alone():
    assert not any(codes(adalloc.ReachProblem(answers(seed, 12 + seed), budget=2)) for seed in range(40))
    assert not codes(adalloc.ReachProblem([(NAMES[who % 4], who) for who in range(80)], budget=2))


@pytest.mark.parametrize(("prices", "odd"), [((4, 5, 650, 8), "web"), ((4000, 5000, 6.5, 8000), "web")])
def test_a_price_far_from_the_others(prices, odd):
    assert warning(bought(prices, budget=10_000), "odd_price").fields["names"] == [odd]


def test_a_price_that_the_audience_explains_is_no_fault():
    edges = [("tv", who) for who in range(300)] + [(name, who) for name in NAMES[1:] for who in range(3)]
    channels = pd.DataFrame({"channel": NAMES, "cost": [900, 8, 9, 10]})
    assert not codes(adalloc.ReachProblem(edges, channels=channels, budget=20))


def test_a_price_of_zero():
    assert warning(bought((4, 0, 6, 8)), "zero_price").fields["names"] == ["radio"]


def test_a_budget_that_buys_nearly_all_or_nothing():
    assert warning(bought(budget=22_000), "budget_buys_all").fields["cost"] == 23_000
    assert warning(bought(budget=3), "budget_buys_nothing").fields["cost"] == 4
    assert not codes(bought(budget=15_000))


@pytest.mark.parametrize(
    ("constraint", "advice"),
    [
        ({"sum": "spend", "of": ["tv"], "max": 0.35}, '"35%"'),
        ({"sum": "spend", "of": ["tv"], "min": 0.2}, '"20%"'),
        ({"sum": "reach", "min": 0.6}, '"60%"'),
        ({"sum": "reach", "min": 60}, '"60%"'),
        ({"sum": "channels", "max": 0.5}, "not a share"),
    ],
)
def test_a_share_that_was_typed_as_a_number(constraint, advice):
    [note] = cautions(bought(constraints=[constraint]).notes)
    assert advice in note


@pytest.mark.parametrize(
    "constraint",
    [
        {"sum": "spend", "of": ["tv"], "max": "35%"},
        {"sum": "spend", "of": ["tv"], "max": 0},
        {"sum": "spend", "of": ["tv"], "min": 1},
        {"sum": "reach", "min": "0.01%"},
        {"sum": "reach", "min": 20_000},
    ],
)
def test_sound_limits_get_no_warning(constraint):
    assert not codes(bought(constraints=[constraint]))


def test_a_target_and_a_group_limit_that_read_like_shares():
    assert '"45%"' in warning(bought(budget=None, target=0.45), "share_as_number")
    groups = pd.DataFrame({"group": ["all"], "max_spend": [0.4]})
    assert "no unit fits" in warning(bought(groups=groups), "limit_below_every_unit")


def test_visitors_of_weight_zero():
    customers = pd.DataFrame({"customer": [who for _, who, _ in LOG], "weight": [1, 0] * 4})
    assert "50% of the log's visits" in warning(bought(customers=customers), "weightless_visitors")


def test_the_other_kinds_prices():
    advertisers = pd.DataFrame({"advertiser": list("abc"), "price": [0.02, 0.03, 25]})
    assert warning(adalloc.SocialProblem([(1, 2, 0.5)], advertisers=advertisers), "odd_price").fields["names"] == ["c"]
    ads = pd.DataFrame({"ad": list("abc"), "value": [1.2, 1500, 0.9], "click": 0.1, "continuation": 0.8})
    assert warning(adalloc.SlateProblem(ads, slates={"top": 2}), "odd_price").fields["names"] == ["b"]
