"""Times in every form give the same days."""

import datetime

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.instances.tables.formats import grids
from references.workbooks import xlsx

TIMES = pd.Series(pd.date_range("2026-02-23 00:30", "2026-03-15 23:59", freq="5h"))
SECONDS = (TIMES - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
KEYS = {"impressions_per_unit": 1, "period": "day"}
FORMS = {
    **{
        form: TIMES.dt.strftime(form)
        for form in (
            *("%Y-%m-%d", "%Y/%m/%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M:%S+09:00"),
            *(
                "%Y-%m-%d %H:%M:%S UTC",
                "%Y%m%d",
                "%Y%m%d%H",
                "%Y%m%d%H%M%S",
                "%Y%m%dT%H%M%SZ",
                "%d/%m/%Y",
                "%m/%d/%Y %I:%M %p",
            ),
            *("%d.%m.%y %H:%M", "%d-%b-%y", "%B %d, %Y", "%d %B %Y at %H:%M", "%a %b %d %H:%M:%S +0000 %Y"),
            *("%a, %d %b %Y %H:%M:%S GMT", "%d/%b/%Y:%H:%M:%S -0700"),
        )
    },
    "seconds": SECONDS,
    "fractions of seconds": SECONDS + 0.25,
    "milliseconds": SECONDS * 10**3,
    "microseconds": SECONDS * 10**6,
    "nanoseconds": SECONDS * 10**9,
    "a spreadsheet's numbers": SECONDS / 86_400 + 25_569,
    "timestamps": TIMES,
    "timestamps with a zone": TIMES.dt.tz_localize("Asia/Tokyo"),
    "dates": TIMES.dt.date,
}


def log_of(times):
    return pd.DataFrame({"channel": "tv", "customer": np.arange(len(times)) % 7, "time": times})


def days_read(edges, **keys):
    """Each period's first day, and its visits."""
    problem = adalloc.ReachProblem(edges, **KEYS | keys)
    plan = pd.DataFrame({"channel": "tv", "period": range(1, len(problem.inventory) + 1), "units": problem.inventory})
    return {row["first_day"]: row["impressions"] for row in adalloc.evaluate(problem, plan).details["periods"]}


EXPECTED = TIMES.dt.strftime("%Y-%m-%d").value_counts().to_dict()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_days(form, write, monkeypatch):
    log = log_of(FORMS[form])
    assert days_read(log) == EXPECTED
    assert days_read(write("log.csv", log.to_csv(index=False))) == EXPECTED
    monkeypatch.setattr(grids, "_LARGE", 0)  # the scanner cuts the time of day off by itself
    assert days_read("log.csv") == EXPECTED


def test_a_workbooks_dates_and_other_headers(write):
    rows = [("tv", number % 7, time.to_pydatetime()) for number, time in enumerate(TIMES)]
    assert days_read(xlsx(edges=[("channel", "customer", "Date"), *rows])) == EXPECTED
    assert days_read(rows) == EXPECTED
    assert days_read(write("log.csv", log_of(SECONDS).to_csv(index=False, header=False))) == EXPECTED
    renamed = log_of(TIMES).rename(columns={"time": "When"})
    assert days_read({"path": renamed, "columns": {"time": "When"}}) == EXPECTED


def test_day_and_month_that_cannot_be_told_apart():
    log = log_of(["01/02/2026", "02/02/2026"])
    with pytest.raises(adalloc.InputError, match="day_first") as error:
        days_read(log)
    assert error.value.fields["setting"] == "day_first"
    assert list(days_read({"path": log, "day_first": True})) == ["2026-02-01", "2026-02-02"]
    assert list(days_read({"path": log, "day_first": False}, period="month")) == ["2026-01-02", "2026-02-02"]


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        ("", "empty_cell"),
        ("2026-02-30", "not_a_date"),
        ("12", "not_a_date"),
        ("10:30", "not_a_date"),
        ("5 Brumaire 2026", "not_a_date"),
        ("March 5", "not_a_date"),
    ],
)
def test_a_bad_time_is_blamed_on_its_line(write, cell, code):
    with pytest.raises(adalloc.InputError, match=r'log\.csv, line 3, column "time"') as error:
        days_read(write("log.csv", f"channel,customer,time\ntv,a,2026-02-01\ntv,b,{cell}\n"))
    assert error.value.code == code


def test_dates_in_both_orders_are_refused():
    with pytest.raises(adalloc.InputError, match=r"13/02/2026.*02/14/2026"):
        days_read(log_of(["13/02/2026", "02/14/2026"]))
    with pytest.raises(adalloc.InputError, match="year first"):
        days_read(log_of(TIMES.dt.strftime("%y-%m-%d")))


@pytest.mark.parametrize("day", ["2026-03-02", "2 March 2026", 20260302, datetime.date(2026, 3, 2), TIMES[35]])
def test_the_first_day_in_any_form(day):
    assert list(days_read(log_of(TIMES), period="week", first_day=day)) == ["2026-03-02", "2026-03-09"]


def test_months_keep_their_day_where_they_have_it():
    log = log_of(pd.date_range("2026-01-31", "2026-05-01"))
    assert days_read(log, period="month") == {"2026-01-31": 28, "2026-02-28": 31, "2026-03-31": 30}
    assert list(days_read(log_of(["January 2026", "Feb 2026", "2026-03"]), period="month").values()) == [1, 1, 1]
