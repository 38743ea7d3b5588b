"""Rows, arrays, typed columns and plans from Python; and the fast reader against the slow one."""

import random

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.instances.tables.formats import grids
from references.seeds import mostly_long, seeds
from references.tables import arcs_of, edges_of, weights_of

EDGES = [("tv", "a"), ("tv", "b"), ("web", "c")]


@pytest.mark.parametrize(
    "rows",
    [
        [(7, 1, 0.5), (8, 2, 0.25)],
        np.array([[7, 1, 0.5], [8, 2, 0.25]]),
        (np.array([7, 8]), np.array([1, 2]), np.array([0.5, 0.25])),
        [{"customer": 1, "channel": 7, "probability": 0.5}, {"customer": 2, "channel": 8, "probability": 0.25}],
    ],
)
def test_rows_and_arrays_as_edges(rows):
    assert edges_of(rows) == {("7", "1"): 0.5, ("8", "2"): 0.25}


def test_pairs_as_a_graph():
    assert arcs_of([(1, 2), (2, 3)]) == {"1>2": 1, "2>3": 1}


def test_typed_columns_come_through_whole(write):
    frame = pd.DataFrame(EDGES, columns=["channel", "customer"])
    assert list(weights_of(frame.astype("category").iloc[1:])) == ["b", "c"]
    costs = np.float32([0.1, 1234.56])
    problem = adalloc.ReachProblem(frame, channels=pd.DataFrame({"channel": ["tv", "web"], "cost": costs}))
    assert problem.rules.cost.tolist() == [0.1, 1234.56]
    pyarrow = pytest.importorskip("pyarrow")
    ids = [2**60 + 1, 2**60 + 2, None]
    table = pyarrow.table(
        {"channel": [b"tv", b"tv", b"web"], "customer": [b"\xff\x01", b"\xff\x02", b"c"], "advertiser": ids}
    )
    pytest.importorskip("pyarrow.parquet").write_table(table, write("e.parquet", ""))
    market = adalloc.MarketProblem("e.parquet", advertisers=[(each, 1) for each in ids[:2]])
    assert (list(market.channels), list(market.customers)) == (["tv", "web"], ["ff01", "ff02", "c"])
    assert list(market.advertisers) == [str(each) for each in ids[:2]]


@pytest.mark.parametrize(
    "plan", [{"tv": 1, "web": 0}, ["tv"], {"tv"}, [("tv", 1)], {"channel": ["tv"]}, pd.Series({"tv": 1})], ids=repr
)
def test_a_plan_needs_no_table_and_no_budget(plan):
    assert adalloc.evaluate(adalloc.ReachProblem(EDGES), plan).value == 2


def test_solving_still_needs_a_question(tmp_path):
    problem = adalloc.ReachProblem(EDGES)
    for call in (adalloc.solve, adalloc.formulate, adalloc.alternatives):
        with pytest.raises(adalloc.InputError, match='needs a "budget"'):
            call(problem)
    adalloc.report(adalloc.evaluate(problem, {"tv": 1}), tmp_path / "r.html")
    assert "no budget" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_nested_plans():
    market = adalloc.MarketProblem(EDGES, advertisers=[("A", 1), ("B", 1)])
    for plan in ({"A": {"tv": 1}, "B": {"web": 1}}, {("A", "tv"): 1, ("B", "web"): 1}, {"A": ["tv"], "B": ["web"]}):
        assert adalloc.evaluate(market, plan).value == 3
    social = adalloc.SocialProblem([("a", "b")], advertisers=[("A", 2)], total_seeds=1)
    assert adalloc.evaluate(social, {"A": ["a"]}).value == adalloc.evaluate(social, ["a"]).value == 4
    page = adalloc.SlateProblem([("x", 1, 0.5, 0.5), ("y", 2, 0.5, 0.5)], slates={"top": 2})
    assert adalloc.evaluate(page, {"top": ["y", "x"]}).value == 1


@pytest.mark.parametrize("kind", ["reach", "stackelberg", "slates"])
def test_a_result_is_a_plan(kind):
    problem = adalloc.example(kind)
    result = adalloc.solve(problem)
    assert adalloc.evaluate(problem, result).value == pytest.approx(result.value)
    assert adalloc.solve(problem, start=result).details["before"]["value"] == pytest.approx(result.value)
    with pytest.raises(adalloc.InputError, match=f"result of a {kind} problem"):
        adalloc.evaluate(adalloc.example("market"), result)


def random_table(draw):
    """The text, its settings, and whether it is a table of weights."""
    delimiter = draw.choice(",\t;| ")
    names = draw.choice(
        [["a", "b", "007", "7"], ["1.5", "1.50", "2.25"], ['"x y"', '"z "', " w", "é"], ["a", "--", "Total", "#N/A"]]
    )
    numbers = draw.choice(
        [["0.5", "0.25", "1e-3"], ["1.200", "3.400"], ["1", "0"], ["0.5", "5%", "--"], ["1", "2", "4.0"]]
    )
    form = draw.choice(["weights", "edges", "wide"])
    header = {
        "weights": ["customer", "weight"],
        "edges": ["channel", "customer", "probability"],
        "wide": ["id", "tv", "web"],
    }[form]
    rows = []
    for row in range(draw.randint(1, 6)):
        cells = {
            "weights": [f"c{row}"],
            "edges": [draw.choice(names), f"c{row}"],
            "wide": [f"{row}.5", draw.choice(numbers)],
        }[form]
        rows.append([*cells, draw.choice(numbers)])
    rows += draw.choice([[], [], [header], [["Total", "--", "9"][: len(header)]]])
    choices = {
        "decimal": ".,",
        "delimiter": [delimiter],
        "header": [True],
        "header_rows": [1, 2],
        "encoding": ["utf-8"],
    }
    choices |= {"unmatched": ["ignore"]} if form == "weights" else {"yes": [[1], [0.5, 4]], "split": [False, "."]}
    settings = {key: draw.choice(values) for key, values in choices.items() if draw.random() < 0.25}
    settings |= {"layout": "wide"} if form == "wide" else {}
    return "".join(delimiter.join(cells) + "\n" for cells in [header, *rows]), settings, form == "weights"


@pytest.mark.parametrize("block", mostly_long(range(len(seeds(80)) // 10), quick=1))
def test_the_fast_and_the_slow_reader_agree(write, monkeypatch, block):
    def outcome(source, is_weights):
        try:
            keys = {"edges": [("tv", "c0"), ("tv", "c1")], "customers": source} if is_weights else {"edges": source}
            problem = adalloc.ReachProblem(**keys)
        except adalloc.InputError as error:
            return str(error)
        return edges_of(problem), list(problem.customers), problem.audience.weight.tolist(), problem.notes

    read = 0
    for seed in range(50 * block, 50 * block + 50):
        text, settings, is_weights = random_table(random.Random(seed))
        outcomes = []
        for large in (0, 10**9):
            monkeypatch.setattr(grids, "_LARGE", large)
            outcomes.append(outcome({"path": write("t.txt", text), **settings}, is_weights))
        assert outcomes[0] == outcomes[1], (text, settings)
        read += not isinstance(outcomes[0], str)
    assert read >= 10


@pytest.mark.parametrize("header", ["time,channel,customer\n", ""])
def test_an_unused_column_of_times_changes_nothing(write, monkeypatch, header):
    monkeypatch.setattr("adalloc.instances.tables.formats.grids._LARGE", 0)
    monkeypatch.setattr("adalloc.instances.tables.formats.scanning._KEPT_ROWS", 0)
    line = "{2},{0},{1}\n" if header else "{0},{1},{2}\n"
    rows = "".join(line.format(f"site{n % 3}", f"p{n % 7}", 1_700_000_000 + n) for n in range(21 * 500))
    ending = ",,\n" + "Total,--,--\n" * bool(header)
    problem = adalloc.ReachProblem(write("log.csv", header + rows + ending), impressions_per_unit=1)
    assert problem.log.visits.tolist() == [500] * 21
    assert any("totals" in note for note in problem.notes) == bool(header)
