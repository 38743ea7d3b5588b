"""Surveys as their tools export them."""

import pandas as pd
import pytest

import adalloc
from references.tables import audiences_of, edges_of, warnings_of, weights_of

LIKES = {"tea": "a b", "cola": "b"}  # c ticked nothing


def wide(write, text, **settings):
    return {"path": write("survey.csv", text), "layout": "wide", **settings}


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("1", "0"),
        ("1.0", ""),
        ("Yes", "no"),
        ("TRUE", "False"),
        ("x", ""),
        ("Checked", "Unchecked"),
        ("{}", ""),
        ("{}", "Not selected"),
        ("{}", "NO TO: {}"),
        ("{}", "0"),
        ("1", "NA"),
        ("1", "--"),
    ],
)
def test_ticks(write, yes, no):
    rows = [("a", yes, no), ("b", yes, yes), ("c", no, no)]
    text = "".join(f"{who},{tea.format('tea')},{cola.format('cola')}\n" for who, tea, cola in rows)
    source = wide(write, f"id,tea,cola\n{text}")
    assert audiences_of(source) == LIKES
    assert weights_of(source) == {"a": 1, "b": 1, "c": 1}
    assert audiences_of({"path": pd.read_csv("survey.csv"), "layout": "wide"}) == LIKES


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("id,tea,cola\na,1,2\nb,1,1\nc,2,2\n", {"yes": 1}),
        ("id,tea,cola\na,5,3\nb,4.0,5\nc,1,\n", {"yes": [4, "5"]}),
        ("id,tea,cola\na,Often,Never\nb,often,Daily\nc,Never,Never\n", {"yes": ["Often", "Daily"]}),
        ("tea,Respondent ID,cola\n1,a,0\n1,b,1\n0,c,0\n", {}),
        ("tea,who,cola\n1,a,0\n1,b,1\n0,c,0\n", {"columns": {"customer": "who"}}),
        ("id,Started,tea,cola,\na,2025-01-03 10:00,1,0,\nb,3/1/2025,1,1,\nc,,0,0,\n", {}),
        ("id,town,tea,cola,male\na,Ulm,1,0,1\nb,Rye,1,1,0\nc,Ulm,0,0,1\n", {"only": ["TEA", 4]}),
        ("id,tea,cola\na,1,0\nb,1,1\nc,0,0\nTotal,2,1\nMean,67%,33%\n", {}),
        (
            "Respondent ID,Which?,,Age\n,tea,cola,Response\na,tea,,30\nb,tea,cola,41\nc,,,52\n",
            {"header_rows": 2, "only": "Which?"},
        ),
        ("My survey\nid,Which?,\n,tea,cola\na,tea,\nb,tea,cola\nc,,\n", {"header_rows": 2}),
        (
            'ResponseId,Q1_1,Q1_2,Q2\nResponse ID,Which? - tea,Which? - cola,Why?\n"{""ImportId"":""_recordId""}",'
            '"{""ImportId"":""1""}","{""ImportId"":""2""}","{""ImportId"":""3""}"\na,tea,,warm\nb,tea,cola,\nc,,,no\n',
            {"only": ["Q1_*"]},
        ),
        ('id,drinks,town\na,tea,Ulm\nb,"tea, cola",Rye\nc,,Ulm\n', {"only": "drinks", "split": ","}),
    ],
)
def test_wide_forms(write, text, settings):
    assert audiences_of(wide(write, text, **settings)) == LIKES
    assert list(weights_of(wide(write, text, **settings))) == ["a", "b", "c"]


def test_two_header_rows_that_pandas_has_read(write):
    path = write("survey.csv", "id,Which?,\n,tea,cola\na,tea,\nb,tea,cola\nc,,\n")
    assert audiences_of({"path": pd.read_csv(path), "layout": "wide", "header_rows": 2}) == LIKES
    assert audiences_of({"path": pd.read_csv(path, header=[0, 1]), "layout": "wide"}) == LIKES


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("tea,cola\n1,0\n1,1\n0,0\n", {}),
        ("tea,cola\nYes,No\nYes,Yes\nNo,No\n", {}),
        ("tea,cola\n5,1\n4,5\n2,2\n", {"yes": [4, 5]}),
        ("tea,cola\n.9,0\n.8,.3\n0,0\n", {}),
        ("tea,cola\nx,\nx,x\n,\n", {}),
    ],
)
def test_without_ids_the_rows_are_the_customers(write, text, settings):
    assert audiences_of(wide(write, text, **settings)) == {"tea": "1 2", "cola": "2"}
    assert len(weights_of(wide(write, text, **settings))) == 3


def test_weights_and_segments_beside_the_items(write):
    source = wide(write, "id,final_wt,Segment,tea,weight_loss\na,0.5,young,1,0\nb,2,old,1,1\nc,1.5,young,0,0\n")
    assert weights_of(source) == {"a": 0.5, "b": 2, "c": 1.5}
    assert audiences_of(source) == {"tea": "a b", "weight_loss": "b"}
    problem = adalloc.ReachProblem(source, target="50%", constraints=[{"sum": "reach", "of": "young", "min": "25%"}])
    assert problem.target == 2
    assert adalloc.solve(problem).plan["channel"].tolist() == ["tea"]


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("id,tea,cola\na,1,2\nb,2,1\n", {}, r'line 3, column "tea": "2" is no tick.*yes = \[1\]'),
        ("id,tea,town\na,1,Ulm\nb,0,Rye\n", {}, 'column "town".*"only"'),
        ("id,tea,cola\na,1,0\nb,l,1\nc,0,1\n", {}, 'line 3, column "tea": "l"'),
        ("id,tea,age_18_24,female\na,1,0,1\nb,0,1,1\n", {}, '"age_18_24", "female" would be bought.*"only"'),
        ("id,Which?,,Why?\n,tea,cola,Response\na,tea,,x\n", {}, "header_rows"),
        ("id,drinks\na,tea;cola\nb,tea\n", {}, '"split"'),
        ("id,tea\na,#N/A\nb,1\n", {}, "#N/A"),
        ("id,tea\na,1\nb,2\n", {"yes": ["Yes"]}, 'no answer is one of.*"1", "2"'),
        ("id,tea\na,1\n", {"only": ["Q*"]}, "no such column"),
        ("id,tea\na,1\na,0\n", {}, "already listed"),
    ],
)
def test_a_doubtful_survey_is_refused_with_its_remedy(write, text, settings, message):
    with pytest.raises(adalloc.InputError, match=message):
        edges_of(wide(write, text, **settings))


def test_flags_of_which_everyone_has_one_get_a_warning(write):
    rows = "".join(f"{who},{who % 3 > 0:d},{who % 2},{1 - who % 2}\n" for who in range(8))
    problem = adalloc.ReachProblem(wide(write, f"id,tea,area_north,area_south\n{rows}"), budget=1)
    assert '"area_north", "area_south" count as channels' in warnings_of(problem)


def test_several_answers_in_a_cell(write):
    path = write("form.csv", "customer,channel\na,tea\nb,tea; cola\nc,\n")
    with pytest.raises(adalloc.InputError, match=r'line 3.*split = ";"'):
        edges_of(path)
    assert audiences_of({"path": path, "split": ";"}) == LIKES
    assert audiences_of({"path": path, "split": False}) == {"tea": "a", "tea; cola": "b"}
    assert len(weights_of({"path": path, "split": ";"})) == 3
    path = write("form.csv", 'Timestamp,Which?,weight\n1/2/2025,"Social (X, Y), TV",2\n1/2/2025,TV,3\n')
    source = {"path": path, "split": ",", "columns": {"channel": "Which?"}}
    assert audiences_of(source) == {"Social (X, Y)": "1", "TV": "1 2"}
    assert weights_of(source) == {"1": 2, "2": 3}


def test_names_with_commas_stay_whole():
    problem = adalloc.ReachProblem([("Paris, France", "a"), ("Lyon, France", "b")], budget=1)
    assert list(problem.channels) == ["Paris, France", "Lyon, France"]
    assert not warnings_of(problem)


def test_ratings_in_a_long_table(write):
    path = write("r.csv", "channel,customer,stars\ntea,a,5\ncola,a,2\ntea,b,4\ncola,b,5\ntea,c,1\n")
    source = {"path": path, "columns": {"probability": "stars"}}
    with pytest.raises(adalloc.InputError, match='"yes"') as error:
        edges_of(source)
    assert "%" not in str(error.value)
    assert audiences_of(source | {"yes": [4, 5]}) == LIKES
    assert len(weights_of(source | {"yes": [4, 5]})) == 3


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("green tea,cola,jam\ngreen tea\njam,cola\n", {}, {"green tea": "1 2", "cola": "1 3", "jam": "1 3"}),
        ("7 8 9\n8\n9 7\n", {}, {"7": "1 3", "8": "1 2", "9": "1 3"}),
        ("customer;items\na;tea\nb;tea;cola\nc\n", {}, LIKES),
        ("a\ttea\nb\ttea\tcola\nc\t\t\n", {"columns": {"customer": 1}}, LIKES),
        ("u1,tea\nu2,tea,cola\nu3,cola\n", {}, {"tea": "u1 u2", "cola": "u2 u3"}),
    ],
)
def test_a_basket_per_line(write, text, settings, expected):
    assert audiences_of({"path": write("b.txt", text), "layout": "lists", **settings}) == expected


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("tea,cola,jam\ntea\njam,cola\n", "lists"),
        ("tea,cola,jam\njam,tea,cola\n", "lists"),
        ("7 8 9 4\n8 3\n9 7 5\n", "lists"),
        ("id,tea,cola\na,1,0\n", "wide"),
        ("1,0,1\n0,0,1\n1,1,0\n0,1,1\n1,0,0\n", "wide"),
    ],
)
def test_a_layout_that_was_not_said_is_named(write, text, layout):
    with pytest.raises(adalloc.InputError, match=f'layout = "{layout}"'):
        edges_of(write("in.csv", text))


def test_the_command_line_reaches_any_setting(command, write):
    write("s.csv", "id,tea,cola\na,5,1\nb,4,4\n")
    settings = ["--set", "edges.layout=wide", "--set", "edges.yes=[4,5]", "--set", "budget=1"]
    assert "The reach is 2." in command("solve", "s.csv", "--kind", "reach", *settings)[1]
    write("p.toml", 'kind = "reach"\nedges = "s.csv"')
    assert "The reach is 1." in command("solve", "p.toml", *settings, "--set", "edges.only=cola")[1]


@pytest.mark.parametrize("rows", [2, 40])
def test_a_question_that_holds_the_word_channel_is_not_split_into_words(write, rows):
    header = "id,Q5 Which channel do you use? TV,Q5 Which channel do you use? Radio,Date\n"
    answers = "".join(f"{row},Often,{'Never' if row else 'Daily'},2026-01-02 10:00\n" for row in range(rows))
    edges = {"path": write("s.csv", header + answers), "layout": "wide", "only": "Q5*", "yes": "[Often, Daily]"}
    assert adalloc.ReachProblem(edges).audience.edge_count == rows + 1
