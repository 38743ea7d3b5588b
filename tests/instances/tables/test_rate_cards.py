"""Rate cards as vendors send them. Advice on their columns is followed to the letter."""

import re
import tomllib

import pytest

import adalloc
from adalloc.instances.errors import cautions

LOG = [("tv", "a", 40), ("tv", "b", 60), ("web", "c", 100)]
BUY = {"impressions_per_unit": 5000, "population": 30_000, "budget": 100}
SITE = {"columns": {"channel": "Site"}}


@pytest.fixture
def card(write):
    def problem(text, settings=None, keys=BUY):
        edges = LOG if "impressions_per_unit" in keys else [row[:2] for row in LOG]
        channels = {"path": write("card.csv", text.replace("|", "\n") + "\n"), **(settings or {})}
        return adalloc.ReachProblem(edges, channels=channels, **keys)

    return problem


def complaint(build):
    try:
        return " ".join(cautions(build().notes))
    except adalloc.InputError as error:
        return str(error)


def offers(text):
    """Each setting in the advice that uses the column, by what it is used as."""
    settings = [tomllib.loads(each) for each in re.findall(r"columns = \{[^}]*\}", text)]
    return {name: each for each in settings for name in each["columns"] if name != "channel"}


@pytest.mark.parametrize(
    ("header", "cells", "meanings"),
    [
        ("Price", "4 8", {"cost", "cpm"}),
        ("Tarif", "4 8", {"cost", "cpm"}),
        ("Hinta", "4 8", {"cost", "cpm"}),
        ("net cost", "4 8", {"cost", "cpm"}),
        ("Cost per 1000", "4 8", {"cpm"}),
        ("Cost/000", "4 8", {"cpm"}),
        ("TKP", "4 8", {"cpm"}),
        ("Cost per point", "1.2 2.4", {"cpp"}),
        ("CPRP", "1.2 2.4", {"cpp"}),
        ("Budget", "400 800", set()),
        ("Total cost", "400 800", set()),
        ("cost per click", "0.4 0.8", set()),
        ("Price", "4 POA", set()),
    ],
)
@pytest.mark.parametrize("name", ["channel", "Site"])
def test_each_meaning_that_is_offered_works(card, name, header, cells, meanings):
    text = "{},{}|tv,{}|web,{}".format(name, header, *cells.split())
    said = complaint(lambda: card(text, SITE if name == "Site" else None))
    assert header in said and set(offers(said)) == meanings
    for meaning, setting in offers(said).items():
        followed = card(text, setting)
        assert followed.rules.cost.tolist() == pytest.approx([4, 8] if meaning == "cost" else [20, 40])
        assert not cautions(followed.notes)


def test_a_cpm_is_not_offered_without_impressions(card):
    said = complaint(lambda: card("channel,CPM|tv,4|web,8", keys={"budget": 9}))
    assert not offers(said) and "impressions_per_unit" in said


def test_a_second_price_is_not_offered(card):
    assert not offers(complaint(lambda: card("channel,cpm,agency cost|tv,4,1|web,8,2")))


@pytest.mark.parametrize(
    ("header", "cells", "meanings"),
    [
        ("minimum spots", "1 2", {"minimum"}),
        ("minimum order", "500 900", set()),
        ("minimum due", "$500 $900", set()),
        ("minimum impressions", "5000 9000", set()),
        ("capacity share", "0.5 0.2", set()),
    ],
)
def test_only_units_are_offered_as_units(card, header, cells, meanings):
    text = "channel,cpm,{}|tv,4,{}|web,8,{}".format(header, *cells.split())
    assert set(offers(complaint(lambda: card(text)))) == meanings


def test_numbers_above_one_are_not_offered_as_probabilities(write):
    said = complaint(lambda: adalloc.ReachProblem(write("e.csv", "channel,customer,minutes\ntv,a,30\ntv,b,12\n")))
    assert "minutes" in said and not offers(said)


@pytest.mark.parametrize(("header", "cell"), [("Rebate", "10%"), ("Setup fee", "50"), ("max_spend", "9"), ("x", "€5")])
def test_a_term_that_is_not_read_gets_a_warning(card, header, cell):
    [note] = cautions(card(f"channel,cpm,{header}|tv,4,{cell}|web,8,{cell}").notes)
    assert (note.code, note.fields["columns"]) == ("ignored_terms", [header])


def test_other_figures_and_those_that_a_rule_sums_get_none(card):
    assert not cautions(card("channel,cpm,co2|tv,4,3|web,8,1").notes)
    keys = BUY | {"constraints": [{"sum": "fee", "max": 30}]}
    assert not cautions(card("channel,cpm,fee|tv,4,3|web,8,1", keys=keys).notes)


@pytest.mark.parametrize(("text", "settings"), [("channel,CPT|", {"columns": {"cost": "CPT"}}), ("", None)])
def test_a_price_that_may_be_a_cpm_and_was_read_as_a_cost(card, text, settings):
    problem = card(f"{text}tv,4|web,8", settings)
    assert [note.code for note in cautions(problem.notes)] == ["doubtful_column"]


@pytest.mark.parametrize(
    "text",
    [
        "Site,CPM|,EUR net|tv,4|web,8",
        "Spring offer,||Site,CPM|Broadcast,|tv,4|Digital,|web,8",
        "Site,CPM,Note|(name),(per thousand),|tv,4,|web,8,|,12,Sum before tax|,2.4,Tax",
        "Site,CPM|tv,4|web,8||All prices exclude VAT,|Valid until 31 March,",
    ],
)
def test_sub_headers_and_footers_are_skipped(card, text):
    problem = card(text, SITE)
    assert problem.rules.cost.tolist() == [20, 40] and not cautions(problem.notes)


def test_a_price_without_a_name_is_no_caption(card):
    with pytest.raises(adalloc.InputError, match=r"line 3.*empty"):
        card("Site,CPM|tv,4|,6|web,8", SITE)
    with pytest.raises(adalloc.InputError, match='Did you mean "web"'):
        card("Site,CPM|tv,4|wbe,8", SITE)


def test_an_exact_header_beats_one_in_another_case(card):
    assert card("channel,Rate,RATE|tv,4,1|web,8,1", {"columns": {"cpm": "Rate"}}).rules.cost.tolist() == [20, 40]
