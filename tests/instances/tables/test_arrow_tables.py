"""Polars and Arrow tables in place of DataFrames."""

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import adalloc
from adalloc.instances.files.recipe import Recipe
from references.tables import audiences_of
from references.workbooks import HEARD, costs_of

VISITS = {"channel": ["bus", "bus", "mail"], "customer": ["ann", "bob", "cy"]}
each_library = pytest.mark.parametrize("table", [pl.DataFrame, pl.LazyFrame, pa.table, pa.RecordBatch.from_pydict])


@each_library
def test_as_tables_and_plans(table):
    problem = adalloc.ReachProblem(
        table(VISITS), channels=table({"channel": ["bus", "mail"], "cost": [3, 2]}), budget=3
    )
    assert (audiences_of(problem), costs_of(problem)) == (HEARD, {"bus": 3, "mail": 2})
    plan = table({"channel": ["mail"], "units": [1]})
    assert adalloc.evaluate(problem, plan).value == 1
    assert adalloc.solve(problem, start=plan).value == 2


@each_library
def test_with_settings_and_empty_cells(table):
    ticks = table({"id": [2**60, 2**60 + 1], "bus": [True, None], "mail": [None, 1]})
    assert audiences_of({"path": ticks, "layout": "wide"}) == {"bus": str(2**60), "mail": str(2**60 + 1)}


@each_library
def test_a_problem_keeps_its_own_copy(table):
    def recipe(chances):
        return Recipe.of(adalloc.ReachProblem({"path": table({**VISITS, "probability": chances})}, budget=1))

    chances = np.array([0.5, 0.25, 0.5])
    first = recipe(chances)
    chances[:] = 1  # both libraries share an array's memory
    assert adalloc.solve(first.build({})).value == 0.75
    assert first.fingerprint() == recipe(np.array([0.5, 0.25, 0.5])).fingerprint() != recipe(chances).fingerprint()


def test_categories_that_a_filter_left_are_no_channels():
    visits = pl.DataFrame(VISITS).cast({"channel": pl.Categorical}).filter(pl.col("channel") == "mail")
    encoded = pa.table({**VISITS, "channel": pa.array(VISITS["channel"]).dictionary_encode()}).slice(2)
    assert list(adalloc.ReachProblem(visits).channels) == list(adalloc.ReachProblem(encoded).channels) == ["mail"]


def test_a_failing_query_and_a_stream_are_bad_input():
    for source in (pl.LazyFrame(VISITS).select("site"), pa.table(VISITS).to_reader()):
        with pytest.raises(adalloc.InputError):
            adalloc.ReachProblem(source)
