import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import adalloc
from adalloc.kinds import KINDS
from references.pages import NASTY, QUICK, figure_texts, with_nasty_names
from references.seeds import mostly_long

PICTURES = {"reach": 4, "market": 1, "stackelberg": 2, "social": 2, "slates": 2}


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_opens_with_the_answer_and_keeps_names_as_text(kind, write):
    result = adalloc.solve(with_nasty_names(kind), QUICK[kind])
    adalloc.report(result, "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    order = [page.index(part) for part in ("<strong>", "<dd>", "<img", "<table", "Assumptions", "Found by", "Bound:")]
    assert order == sorted(order) and ("The bound is a limit" in page) == (result.gap > 1e-4)
    assert not re.search(r"\.\d{4}|utility|Lagrang", page[page.index("<strong>") : page.index("</section>")])
    count, texts = figure_texts(page)
    assert count == PICTURES[kind] and any(text.startswith(NASTY) for text in texts)
    for markup in (page, result._repr_html_()):
        assert (
            "<script" not in markup and html.escape(NASTY) in markup and "http" not in markup.replace("http-equiv", "")
        )
    assert all(isinstance(figure, Figure) for figure in adalloc.figures(result).values())


@pytest.mark.parametrize("kind", mostly_long(KINDS, quick=1))
def test_an_empty_plan_has_a_report_and_can_be_a_start(kind, write, command):
    result = adalloc.solve(adalloc.example(kind), QUICK[kind])
    write("empty.csv", ",".join(result.plan.columns) + "\n")
    assert command("evaluate", f"example:{kind}", "empty.csv", "--report", "e.html")[0] == 0
    out = command("solve", f"example:{kind}", "--method", QUICK[kind], "--start", "empty.csv", "--report", "r.html")[1]
    page = Path("r.html").read_text(encoding="utf-8")
    assert (
        "our plan" in out and page.count("<h2>Before and after</h2>\n<p") == 1 and "your plan" in figure_texts(page)[1]
    )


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
    assert result.details["spend"] <= 5000 and any("above the budget 5,000" in note for note in result.notes)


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
    page = Path("r.html").read_text(encoding="utf-8")
    assert figure_texts(page)[0] == (1 if name == "compare" else 2) and ("is negative" in page) == ("-1" in verb)


def test_a_chart_that_says_nothing_is_left_out():
    equal = adalloc.ReachProblem([(channel, channel) for channel in range(40)], budget=30)
    drawn = adalloc.figures(adalloc.solve(equal, "greedy"))
    assert list(drawn) == ["What more budget would buy"]
    assert isinstance(drawn["Each channel's spend and unique reach"], Figure)  # for programs that ask by title
    alone = adalloc.figures(adalloc.solve(adalloc.example("social", advertisers=None, accuracy=0.1), "greedy"))
    assert list(alone) == ["What each further seed adds"]


def test_the_potential_has_its_own_axis():
    result = adalloc.solve(adalloc.example("market"), "best-response")
    won, potential = (axes.lines[0].get_ydata()[-1] for axes in adalloc.figures(result)["Convergence"].axes)
    assert (won, potential) == pytest.approx((result.value, result.details["potential"]))


def test_response_curves_follow_the_reach():
    edges = [("tv", "a", 0.5), ("web", "a", 0.2), ("web", "b", 0.1)]
    result = adalloc.evaluate(adalloc.ReachProblem(edges, capacity=2, cost=10), {"tv": 2, "web": 1})
    tv = adalloc.figures(result)["Each channel's response curve"].axes[0].lines[0]
    assert tv.get_xydata() == pytest.approx(np.array([[0, 0], [10, 0.8 * 0.5], [20, 0.8 * 0.75]]))


def test_the_seeds_curve_adds_the_best_first():
    arcs = [("small", "a"), ("large", "a"), ("large", "b"), ("large", "c")]
    result = adalloc.evaluate(adalloc.SocialProblem(arcs, probability=1), ["small", "large"])
    assert adalloc.figures(result)["What each further seed adds"].axes[0].lines[0].get_ydata() == pytest.approx(
        [0, 4, 5]
    )


def test_a_reach_page_has_what_applies(write):
    adalloc.report(adalloc.solve(adalloc.example("panel"), "greedy"), "panel.html")
    adalloc.report(adalloc.solve(adalloc.example("reach")), "reach.html")
    adalloc.report(adalloc.evaluate(adalloc.example("reach"), {"Radio": 1}), "mine.html")
    parts = ["How often people", "Reach by segment", "The best alternatives", "in the whole audience"]
    found = {
        name: [part in Path(f"{name}.html").read_text(encoding="utf-8") for part in parts]
        for name in ("panel", "reach", "mine")
    }
    assert found == {"panel": [True] * 4, "reach": [True, False, True, True], "mine": [False] * 4}


def test_a_page_names_files_without_their_folders(write, tmp_path):
    write("v.csv", "tv,a\nweb,b\n")
    adalloc.report(
        adalloc.solve(adalloc.ReachProblem({"path": tmp_path / "v.csv", "header": False}, budget=1)), "r.html"
    )
    assert "v.csv has no header" in Path("r.html").read_text(encoding="utf-8") and str(tmp_path) not in Path(
        "r.html"
    ).read_text(encoding="utf-8")
