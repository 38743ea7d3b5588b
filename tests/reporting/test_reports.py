import base64
import html
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.figure import Figure

import adalloc
from adalloc.api.loading import find_example
from adalloc.kinds import KINDS

NASTY = "<script>$x^$&"
QUICK = {"reach": "greedy", "market": "best-response", "stackelberg": "exact", "social": "greedy", "slates": "exact"}
PICTURES = {"reach": 2, "market": 2, "stackelberg": 2, "social": 1, "slates": 3}


def with_nasty_names(kind):
    tables = {key: table for key, table in find_example(kind).values().items() if isinstance(table, pd.DataFrame)}
    for table in tables.values():
        for column in {"channel", "advertiser", "ad"} & set(table):
            table[column] = NASTY + table[column]
    return adalloc.example(kind, **tables)


def figure_texts(page):
    images = [base64.b64decode(code) for code in re.findall(r'base64,([^"]+)"', page)]
    return len(images), [text for image in images for text in ElementTree.fromstring(image).itertext()]


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_opens_with_the_answer_and_keeps_names_as_text(kind, write):
    result = adalloc.solve(with_nasty_names(kind), QUICK[kind])
    adalloc.report(result, "r.html")
    page = Path("r.html").read_text()
    assert page.index("<strong>") < page.index("The bound is a limit") < page.index("<table") < page.index("<img")
    assert f"{result.value:,.2f}"[:-1] in page[page.index("<strong>") : page.index("</strong>")]
    count, texts = figure_texts(page)
    assert count == PICTURES[kind] and any(text.startswith(NASTY) for text in texts)
    for markup in (page, result._repr_html_()):
        assert (
            "<script" not in markup and html.escape(NASTY) in markup and "http" not in markup.replace("http-equiv", "")
        )
    assert all(isinstance(figure, Figure) for figure in adalloc.figures(result).values())


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_plan_has_a_report_and_can_be_a_start(kind, write, command):
    result = adalloc.solve(adalloc.example(kind), QUICK[kind])
    write("empty.csv", ",".join(result.plan.columns) + "\n")
    assert command("evaluate", f"example:{kind}", "empty.csv", "--report", "e.html")[0] == 0
    out = command("solve", f"example:{kind}", "--method", QUICK[kind], "--start", "empty.csv", "--report", "r.html")[1]
    assert "Before: 0. After: " in out and "Plan before" in Path("r.html").read_text()


@pytest.mark.parametrize("kind", ["reach", "stackelberg", "slates", "market"])
def test_with_no_time_to_search_the_users_plan_is_kept(kind):
    best = adalloc.solve(adalloc.example(kind), time_limit=200)
    assert adalloc.solve(adalloc.example(kind), time_limit=0).value != best.value
    result = adalloc.solve(adalloc.example(kind), time_limit=0, start=best.plan)
    assert result.value == result.details["before"]["value"] == pytest.approx(best.value)


def test_a_social_start_that_beats_greedy_is_kept():
    edges = pd.DataFrame(
        [(s, t) for s, ts in {"m": "bcde", "l": "abc", "r": "def"}.items() for t in ts], columns=["source", "target"]
    )
    problem = adalloc.SocialProblem(edges, probability=1, total_seeds=2)
    assert adalloc.solve(problem, "greedy").value == 7
    assert adalloc.solve(problem, "greedy", start=pd.DataFrame({"user": ["l", "r"]})).value == 8


def test_a_start_that_breaks_a_rule_is_explained():
    start = adalloc.solve(adalloc.example("reach"), "greedy").plan
    result = adalloc.solve(adalloc.example("reach", budget=5000), "greedy", start=start)
    assert "before" not in result.details and "above the budget 5,000" in result.notes[-1]


@pytest.mark.parametrize(
    "verb",
    [
        "compare --only greedy --only solver-free",
        "sweep --over budget=-1,9000,20000",
        "sweep --over budget=9000,20000 --over decay=0.5,1",
    ],
)
def test_reports_of_tables(command, verb):
    name, *options = verb.split()
    assert command(name, "example:reach", *options, "--report", "r.html")[0] == 0
    page = Path("r.html").read_text()
    assert figure_texts(page)[0] == 1 and ("is negative" in page) == ("-1" in verb)


@pytest.mark.skipif(shutil.which("chromium") is None, reason="needs Chromium")
def test_in_a_real_browser(write):
    adalloc.report(adalloc.solve(with_nasty_names("reach"), "greedy"), "r.html")
    write(
        "probe.html",
        '<iframe src="r.html"></iframe><script>onload = () => { const page = frames[0].document; '
        "document.title = [page.scripts.length, [...page.images].map(i => i.naturalWidth > 0), "
        'page.querySelector("td").innerText].join(" ") }</script>',
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --allow-file-access-from-files --user-data-dir=profile --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    done = subprocess.run(
        ["chromium", *flags.split(), Path("probe.html").resolve().as_uri()], capture_output=True, text=True
    )
    assert html.unescape(re.search("<title>(.*)</title>", done.stdout)[1]).startswith(f"0 true,true {NASTY}")
