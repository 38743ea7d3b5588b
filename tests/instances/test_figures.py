"""Summary figures as they are published, and those that no population can have."""

import numpy as np
import pandas as pd
import pytest

import adalloc
from references.workbooks import xlsx

AUDIENCES = "channel,audience\ntv,600000\nweb,400000\nradio,250000\n"
PAIRS = "channel,other,both\ntv,web,300000\ntv,radio,120000\nweb,radio,90000\n"
GIVEN = [600_000, 400_000, 250_000, 300_000, 120_000, 90_000]


@pytest.fixture
def figures(write):
    def problem(**tables):
        keys = {name: tables.pop(name) for name in list(tables) if name not in adalloc.ReachProblem.tables}
        for name, table in tables.items():
            if isinstance(table, str):
                tables[name] = write(f"{name}.csv", table)
            elif isinstance(table, tuple):
                tables[name] = {"path": write(f"{name}.csv", table[0]), **table[1]}
        return adalloc.ReachProblem(**tables, **{"population": 10**6, "budget": 2} | keys)

    return problem


def fit_of(problem):
    return pd.DataFrame(adalloc.evaluate(problem, {}).details["fit"])


@pytest.mark.parametrize(
    ("audiences", "overlaps"),
    [
        (AUDIENCES, PAIRS),
        (
            "channel,audience\ntv,60%\nweb,40%\nradio,25%\n",
            "channel,other,both\ntv,web,30%\ntv,radio,12%\nradio,web,9%\n",
        ),
        ("Channel;Audience %\ntv;60\nweb;40\nradio;25\n", "channel,other,both\ntv,web,30\ntv,radio,12\nweb,radio,9\n"),
        ("channel,Audience (000)\ntv,600\nweb,400\nradio,250\n", ",tv,web,radio\ntv,,300,120\nweb,,,90\nradio,,,\n"),
        (("channel,audience\ntv,600\nweb,400\nradio,250\n", {"unit": "thousands"}), PAIRS),
        ("channel,audience\ntv,0.6\nweb,0.4\nradio,0.25\n", "Duplication, 2026\n\n,tv,web\nweb,300k\nradio,120k,90k\n"),
        (None, ",tv,web,radio\ntv,600000,300000,120000\nweb,300000,400000,90000\nradio,120000,90000,250000\n"),
        (None, "(000),tv,web,radio\ntv,600\nweb,300,400\nradio,120,90,250\n"),
        (AUDIENCES, ",tv,web,radio\ntv,600,300,120\nweb,300,400,90\nradio,120,90,250\n"),
        (AUDIENCES, ",tv,web,radio\ntv,0,300000,120000\nweb,0,0,90000\nradio,0,0,0\n"),
        (AUDIENCES, "% of row,tv,web,radio\ntv,-,50%,20%\nweb,,-,22.5%\n"),
        (AUDIENCES, "Duplication (column %)\n,tv,web\nweb,50,\nradio,20,22.5\n"),
        (AUDIENCES, ",tv,web,radio\ntv,-,50,20\nweb,75,-,22.5\nradio,48,36,-\n"),
        ("Title,Reach '000s\nAll adults,1000\ntv,600\nweb,400\nradio,250\nSource: a survey\n", PAIRS),
        ("Medium,Audience (mn)\nTotal,1\ntv,0.6\nweb,0.4\nradio,0.25\n", PAIRS),
        (AUDIENCES, ",tv,web,radio\ntv,100,50,20\nweb,75,100,22.5\nradio,48,36,100\n"),
        (AUDIENCES, ",tv,web,radio\ntv,-,75%,48%\nweb,50%,-,36%\nradio,20%,22.5%,-\n"),
        (AUDIENCES, (",web,radio\ntv,50%,20%\nweb,,22.5%\n", {"layout": "wide", "percent_of": "row"})),
        (
            AUDIENCES,
            pd.DataFrame([[0.6, 0.3, 0.12], [0.3, 0.4, 0.09], [0.12, 0.09, 0.25]], *[["tv", "web", "radio"]] * 2),
        ),
        (
            [("tv", 600_000), ("web", 400_000), ("radio", 250_000)],
            [("tv", "web", 3e5), ("tv", "radio", 12e4), ("web", "radio", 9e4)],
        ),
    ],
)
def test_every_published_form_gives_the_same_figures(figures, audiences, overlaps):
    problem = figures(audiences=audiences, overlaps=overlaps)
    fit = fit_of(problem)
    assert fit["given"].tolist() == pytest.approx(GIVEN) and fit["fitted"].tolist() == pytest.approx(GIVEN, abs=100)
    assert not adalloc.solve(problem).warnings


def test_small_bare_overlaps_are_percentages_beside_audiences_that_are(figures):
    for audiences in ("channel,Audience %\ntv,6\nweb,4\n", "channel,audience\ntv,6%\nweb,4%\n"):
        problem = figures(audiences=audiences, overlaps=",tv,web\ntv,-,0.8\nweb,0.8,-\n")
        assert fit_of(problem)["given"].tolist() == pytest.approx([60_000, 40_000, 8000])


@pytest.mark.parametrize(
    "curves",
    ["channel,Impressions,Reach %\ntv,100000,0.5\ntv,500000,0.9\n", "Platform,GRPs,Reach\ntv,10,5000\n,50,9000\n"],
)
def test_curves_as_platforms_export_them(figures, curves):
    assert fit_of(figures(curves=curves, cost=5))["given"].tolist() == pytest.approx([5000, 9000])


def test_a_curve_with_spend_and_impressions_gives_the_price(figures):
    curves = "channel,Amount spent (USD),impressions,reach\na,2500,500000,280000\nb,10000,500000,280000\n"
    assert adalloc.evaluate(figures(curves=curves, budget=None), {"a": 100, "b": 10}).details["spend"] == pytest.approx(
        700
    )


def test_percentages_need_no_population(figures):
    result = adalloc.evaluate(figures(audiences="channel,audience\ntv,60\nweb,40\n", population=None), ["tv"])
    assert result.details["share"] == pytest.approx(0.6, abs=1e-4)
    with pytest.raises(adalloc.InputError, match="population"):
        figures(audiences=AUDIENCES, population=None)


@pytest.mark.parametrize(
    ("tables", "setting"),
    [
        ({"audiences": "channel,audience\ntv,60.5\nweb,40\n"}, "unit"),
        ({"audiences": "channel,audience\ntv,600\nweb,400\n"}, "unit"),
        ({"audiences": "channel,Audience %\ntv,0.9\nweb,0.4\n"}, "unit"),
        ({"audiences": AUDIENCES, "overlaps": ",web,radio\ntv,30,15\nweb,,20\n"}, "unit"),
        ({"audiences": AUDIENCES, "overlaps": ",tv,web,radio\ntv,100,50,20\nweb,,100,22\nradio,,,100\n"}, "percent_of"),
    ],
)
def test_what_the_figures_do_not_tell_is_asked(figures, tables, setting):
    with pytest.raises(adalloc.InputError, match=setting) as error:
        figures(**tables)
    assert error.value.fields["setting"] == setting


def test_rounded_figures_fit_and_get_a_range(figures):
    """In truth b and c are the halves of a, at 10.4%, 5.2% and 5.2%. As rounded, they would have to overlap."""
    audiences = "channel,audience\na,9.9%\nb,5%\nc,5%\n"
    problem = figures(audiences=audiences, overlaps="channel,other,both\na,b,5%\na,c,5%\nb,c,0%\n", budget=3)
    result = adalloc.evaluate(problem, ["a", "b", "c"])
    assert result.value == pytest.approx(99_500, abs=1500)
    assert 90_000 < result.details["range"]["low"] <= 99_400 <= result.details["range"]["high"] < 110_000


def halves(count, both):
    names = [f"c{number}" for number in range(count)]
    pairs = [(one, other, both) for at, one in enumerate(names) for other in names[:at]]
    return {"audiences": [*((name, 500_000) for name in names), ("other", 200_001)], "overlaps": pairs}


CURVE = "channel,impressions,reach\ntv,100000,90000\n"


@pytest.mark.parametrize(
    ("tables", "channels"),
    [
        ({"audiences": AUDIENCES, "overlaps": PAIRS.replace("90000", "260000")}, ["web", "radio"]),
        ({"audiences": AUDIENCES.replace("400000", "800000"), "overlaps": PAIRS}, ["tv", "web"]),
        (
            {"audiences": AUDIENCES, "overlaps": "channel,other,both\ntv,web,390000\ntv,radio,240000\nweb,radio,1\n"},
            ["tv", "web", "radio"],
        ),
        (halves(3, 150_001), ["c0", "c1", "c2"]),
        (halves(7, 190_001), 5),  # k halves overlap by at least 1/6 for k = 3 or 4, and by 1/5 for k = 5 or 6
        ({"curves": CURVE + "tv,200000,80000\n"}, ["tv"]),
        ({"curves": CURVE.replace("90000", "20000") + "tv,200000,150000\n"}, ["tv"]),
        ({"curves": CURVE.replace("90000", "190000")}, ["tv"]),
        ({"curves": CURVE, "audiences": "channel,audience\ntv,80001\n"}, ["tv"]),
        ({"audiences": AUDIENCES, "campaigns": "campaign,channel,units,reach\nx,tv,1,500000\nx,web,1,\n"}, ["tv"]),
        (
            {"audiences": AUDIENCES, "campaigns": "campaign,channel,units,reach\nx,radio,1,700000\nx,web,1,\n"},
            ["web", "radio"],
        ),
    ],
)
def test_figures_in_conflict_name_a_smallest_group(figures, tables, channels):
    with pytest.raises(adalloc.InputError, match="No population") as error:
        figures(**tables)
    named = list(error.value.fields["channels"])
    assert named == channels or (len(named) == channels and "other" not in named)


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"audiences": AUDIENCES, "edges": "channel,customer\ntv,a\n"}, "conflicting_keys"),
        ({"audiences": AUDIENCES, "target_audience": "young"}, "conflicting_keys"),
        ({"curves": CURVE, "period": "week"}, "conflicting_keys"),
        ({"curves": CURVE, "population": None}, "needs_other_key"),
        ({"audiences": AUDIENCES, "impressions_per_unit": 1000}, "needs_other_key"),
        ({"overlaps": PAIRS}, "missing_audience"),
        ({"campaigns": "campaign,channel,units,reach\nx,tv,1,5\n"}, "missing_table"),
        ({"audiences": "channel,readers\ntv,5\n"}, "missing_column"),
        ({"audiences": AUDIENCES + "tv,5\n"}, "repeated_name"),
        ({"audiences": AUDIENCES + "cinema,2000000\n"}, "out_of_range"),
        ({"audiences": AUDIENCES, "overlaps": PAIRS + "tv,wbe,5\n"}, "unknown_name"),
        ({"audiences": AUDIENCES, "overlaps": PAIRS + "web,tv,200000\n"}, "conflicting_values"),
        (
            {"audiences": AUDIENCES, "campaigns": "campaign,channel,units,reach\nx,tv,1,600000\nx,web,1,400000\n"},
            "conflicting_values",
        ),
    ],
)
def test_bad_input(figures, tables, code):
    with pytest.raises(adalloc.InputError) as error:
        figures(**tables)
    assert error.value.code == code


def test_a_duplication_table_as_edges_gets_a_warning():
    square = pd.DataFrame(np.full((3, 3), 0.2), *[["tv", "web", "radio"]] * 2)
    notes = adalloc.ReachProblem({"path": square, "layout": "wide"}).notes
    assert "square_edges" in [note.code for note in notes]


@pytest.mark.parametrize(("has_edges", "value"), [(False, 600), (True, 1)])
def test_a_workbooks_figures_count_only_in_place_of_edges(write, has_edges, value):
    sheets = {
        "settings": [("key", "value"), ("kind", "reach"), ("budget", 1), ("population", None if has_edges else 1000)]
    }
    sheets |= {"Audiences": [("channel", "audience"), ("tv", 600), ("web", 400)]}
    sheets |= {"edges": [("channel", "customer"), ("tv", "a")]} if has_edges else {}
    assert adalloc.solve(adalloc.load(xlsx(**sheets))).value == pytest.approx(value, rel=1e-4)
