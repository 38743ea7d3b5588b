"""Logs with anonymous rows or durations, and reports of paths."""

import pandas as pd
import pytest

import adalloc
from adalloc.instances.errors import cautions
from adalloc.instances.tables.formats import grids
from references.tables import audiences_of, weights_of

PATHS = "path,people,sales\nPaid Search > Email > Email,30,2\nEmail,50,1\nSocial > Paid Search,30,7\n"
REACHED = {"Paid Search": "1 3", "Email": "1 2", "Social": "3"}


def warnings_of(source, **keys):
    return {note.code: note for note in cautions(adalloc.ReachProblem(source, **keys).notes)}


def traffic_of(source):
    problem = adalloc.ReachProblem(source, impressions_per_unit=1)
    return dict(zip(problem.channels, problem.log.traffic(problem.audience.weight), strict=True))


@pytest.mark.parametrize("form", ["file", "large file", "frame"])
def test_anonymous_rows_are_left_out_with_a_warning(write, monkeypatch, form):
    path = write("log.csv", "channel,customer\ntv,a\ntv,\nweb,--\nweb,b\n")
    if form == "large file":
        monkeypatch.setattr(grids, "_LARGE", 0)
    source = pd.read_csv(path) if form == "frame" else path
    assert audiences_of(source) == {"tv": "a", "web": "b"}
    assert warnings_of(source)["anonymous_rows"].fields["skipped_rows"] == 2


def test_a_placeholder_is_pointed_out_and_can_be_left_out(write):
    path = write("log.csv", "channel,customer\ntv,a\ntv,(not set)\nweb,(not set)\n")
    assert "placeholder_customer" in warnings_of(path)
    assert audiences_of({"path": path, "where": {"customer": "!= (not set)"}}) == {"tv": "a"}


def test_durations_are_mentioned_or_read_as_seconds(write):
    path = write("log.csv", "channel,customer,watched\ntv,a,00:01:30\ntv,b,0:00:10\n")
    assert traffic_of(path) == {"tv": 2}
    assert "durations_ignored" in [note.code for note in adalloc.ReachProblem(path).notes]
    source = {"path": path, "columns": {"visits": "watched"}}
    assert traffic_of(source) == {"tv": 100}
    assert "durations_as_visits" in warnings_of(source, impressions_per_unit=1)


def test_a_price_is_never_a_duration():
    with pytest.raises(adalloc.InputError, match="not a number"):
        adalloc.ReachProblem([("tv", "a")], channels=[("tv", "00:01:30")])


@pytest.mark.parametrize(
    "settings",
    [
        {"layout": "wide", "only": "path", "columns": {"weight": "people"}},
        {"layout": "lists", "columns": {"weight": "people"}},
        {"layout": "lists", "columns": {"weight": 2}},
        {"columns": {"channel": "path", "weight": "people"}},
    ],
)
def test_each_mention_in_a_path_is_a_visit(write, settings):
    source = {"path": write("p.csv", PATHS), "split": ">", **settings}
    assert traffic_of(source) == {"Paid Search": 60, "Email": 110, "Social": 30}
    assert audiences_of(source) == REACHED
    assert list(weights_of(source).values()) == [30, 50, 30]


@pytest.mark.parametrize("settings", [{"layout": "lists"}, {"layout": "wide", "only": "path"}])
def test_counts_beside_a_path_are_no_channels(write, settings):
    source = {"path": write("p.csv", PATHS), "split": ">", **settings}
    assert audiences_of(source) == REACHED
    assert "people" in warnings_of(source)["counts_unused"].fields["unused_columns"]


def test_paths_alone_keep_their_spaces(write):
    path = write("p.txt", "path\nPaid Search > Email\nEmail\nSocial > Paid Search\n")
    assert audiences_of({"path": path, "layout": "lists", "split": ">"}) == REACHED


def test_paths_that_are_not_split_get_a_warning(write):
    assert "unsplit_names" in warnings_of({"path": write("p.csv", PATHS), "layout": "lists"})
    assert "numbers_as_channels" in warnings_of({"path": write("p.csv", "tv,3\nweb,4\ntv,9\n"), "layout": "lists"})
