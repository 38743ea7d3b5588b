"""Files that are one step from a form that reads well, and could be misread in silence."""

import pytest

import adalloc
from references.tables import arcs_of, audiences_of, edges_of, warnings_of, weights_of

WIDE = {"layout": "wide"}
LISTS = {"layout": "lists"}
TV_RADIO = {"tv": "1 2", "radio": "3"}


@pytest.fixture
def table(write):
    return lambda text, settings: {"path": write("in.csv", text.replace("¦", "\n") + "\n"), **settings}


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("id,tv,radio¦1,Yes,Don't know¦2,Yes,No¦3,No,Yes", WIDE, TV_RADIO),
        ("id,tv,radio¦1,1,.¦2,1,0¦3,.,1", WIDE, TV_RADIO),
        ("id,tv,radio,None of the above¦1,1,0,0¦2,1,0,0¦3,0,1,0¦4,0,0,1", WIDE, TV_RADIO),
        ("id,tv,radio,Total¦1,1,0,1¦2,1,0,1¦3,0,1,1¦Total,2,1,3", WIDE, TV_RADIO),
        ("id,tv,radio,Total¦1,1,0,0¦2,1,0,1¦3,0,1,0", WIDE, TV_RADIO | {"Total": "2"}),
        ("id,tv,radio¦1,1,0¦2,1,0¦3,0,1¦Reach,67%,33%", WIDE, TV_RADIO),
        ("id,tv,radio¦1,4,1 - Never¦2,5 - Often,2¦3,1,5 - Often", WIDE | {"yes": [4, 5]}, TV_RADIO),
        ('"tv" "radio"¦"1" 1 0¦"2" 1 0¦"3" 0 1', WIDE, TV_RADIO),
        ("id,Which?,¦,TV - ITV,FM¦1,TV - ITV,¦2,,FM", WIDE | {"header_rows": 2}, {"TV - ITV": "1", "FM": "2"}),
        ("Item(s),Item 1¦1,tv¦1,tv¦1,radio", LISTS, TV_RADIO),
        ("0,1¦tv,¦tv,¦radio,", LISTS, TV_RADIO),
        ('"tv"¦"tv,web"¦"radio"', LISTS | {"split": ","}, TV_RADIO | {"web": "2"}),
        ("channel,customer¦Total: Sport,a¦Total: Sport,b", {}, {"Total: Sport": "a b"}),
        ("0,0,0.5¦0,1,0.2¦1,0,0.3", {}, {"0": "0 1", "1": "0"}),
    ],
)
def test_they_are_read_rightly(table, text, settings, expected):
    assert audiences_of(table(text, settings)) == expected


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("id,weight,q1¦1,0.5,1¦2,NA,0", WIDE, '"NA" is not a number'),
        ("Media,Region¦TV;Radio,North¦TV,North", WIDE | {"split": ";"}, '"Region" would be bought'),
        ("id,Region,tv¦1,1,1¦2,3,2", WIDE | {"yes": [1]}, '"Region" would be bought'),
        ("RID,Q1¦Respondent ID,Rate TV¦R_1,5", WIDE | {"yes": [5]}, "header_rows"),
        ('"tv,web"¦"radio"', LISTS, 'split = ","'),
        ("a b {}¦b c {'probability': 0.5}", {}, "line 1: the edge has no probability"),
    ],
)
def test_they_are_refused(table, text, settings, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.ReachProblem(table(text, settings))


@pytest.mark.parametrize(
    ("text", "settings", "warning"),
    [
        ("id,tv,Remarks¦1,1,ok¦2,0,", WIDE, '"ok" counts as a tick'),
        ("id,tv¦1,Agree¦2,Strongly agree", WIDE | {"yes": ["Agree", "Strongly agreed"]}, 'mean "Strongly agree"'),
        ("id,design_weight,weight,q1¦1,2,0.5,1¦2,1,2,0", WIDE | {"only": ["q*"]}, "look like weights"),
        ("customer,channel,seen¦1,tv,Yes¦1,web,No", {}, 'yes = ["Yes"]'),
        ("1 2 {'weight': 0.5}", {}, '"weight" was not used'),
    ],
)
def test_they_get_a_warning(table, text, settings, warning):
    assert warning in warnings_of(adalloc.ReachProblem(table(text, settings), budget=1))


@pytest.mark.parametrize("header", ["final_weight", "finalwt", "WTFINAL", "Weight (final)"])
def test_weights_by_other_names(table, header):
    assert weights_of(table(f"id,{header},q1¦a,0.25,1¦b,0.75,0", WIDE)) == {"a": 0.25, "b": 0.75}


def test_an_item_called_lightweight_among_probabilities(table):
    assert edges_of(table("id,Lightweight,Cheap¦a,0.25,0.5", WIDE)) == {("Lightweight", "a"): 0.25, ("Cheap", "a"): 0.5}


def test_an_empty_python_list_is_a_customer():
    assert len(weights_of({"path": [["tv", "web"], ["tv"], []], **LISTS})) == 3


def test_a_header_in_percent(table):
    source = table("channel,customer,Reach %¦tv,a,30", {"columns": {"probability": "Reach %"}})
    assert edges_of(source) == {("tv", "a"): 0.3}


@pytest.mark.parametrize(
    ("text", "settings", "arcs"),
    [
        ("1: 2, 3¦2: 3¦3:", LISTS, "1>2 1>3 2>3"),
        ("1\t2,3¦2\t3", LISTS, "1>2 1>3 2>3"),
        ("% asym unweighted¦1\t2 1¦2\t3 1", {}, "1>2 2>3"),
        ("# Undirected graph: a.txt¦# FromNodeId\tToNodeId¦1\t2", {}, "1>2 2>1"),
        (",V1,V2,V3¦1,0,1,0¦2,0,0,1¦3,0,0,0", WIDE, "1>2 2>3"),
    ],
)
def test_graphs(table, text, settings, arcs):
    assert sorted(arcs_of(table(text, settings))) == arcs.split()


def test_rate_cards(table):
    edges = [("tv", "a"), ("Radio 1", "b")]
    with pytest.raises(adalloc.InputError, match='"Price": unused'):
        adalloc.ReachProblem(edges, channels=table("Site,Price¦tv,3000¦Radio 1,POA", {"columns": {"channel": "Site"}}))
    with pytest.raises(adalloc.InputError, match="no-break space"):
        adalloc.ReachProblem(edges, channels=table("channel,cost¦tv,300¦Radio\xa01,500", {"unmatched": "ignore"}))
    analytics = table("# Traffic¦¦channel,cost¦,50,Grand total¦tv,30¦Radio 1,20", {})
    assert adalloc.ReachProblem(edges, channels=analytics).rules.cost.tolist() == [30, 20]
