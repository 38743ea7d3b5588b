"""What a client gets: the workbook's numbers, the page's first screen, the currency, and no panelist's id."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import adalloc
from adalloc.api.result import content_of
from adalloc.kinds import EXAMPLES
from references.pages import QUICK, words_of
from references.seeds import mostly_long

VISITS = pd.DataFrame(
    {"channel": ["tv", "cinema", "Total", "web"][n % 4], "customer": f"id-{n * n % 37}"} for n in range(200)
)
RATES = pd.DataFrame(
    {
        "channel": ["tv", "cinema", "Total", "web"],
        "cpm": ["$20", "$30", "$5", "$2.50"],
        "group": ["Screen", "Screen", "Online", None],
    }
)
PLAN = {"tv": 3, "cinema": 1, "Total": 2, "web": 4}


def log(**keys):
    usual = {"channels": RATES, "impressions_per_unit": 1000, "population": 10_000, "budget": 200}
    return adalloc.ReachProblem(VISITS, **usual | keys)


def test_the_plans_sheet_adds_up_and_reads_back(write):
    result = adalloc.evaluate(log(), PLAN)
    result.write_plan("plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx")["plan"]
    assert list(sheet.values) == [
        ("channel", "units", "cost", "group", "impressions", "price", "CPM", "share of budget"),
        ("tv", 3, 60, "Screen", 3000, 20, 20, 0.3),
        ("cinema", 1, 30, "Screen", 1000, 30, 30, 0.15),
        ("Subtotal: Screen", None, 90, None, 4000, None, None, pytest.approx(0.45)),
        ("Total", 2, 10, "Online", 2000, 5, 5, 0.05),
        ("Subtotal: Online", None, 10, None, 2000, None, None, 0.05),
        ("web", 4, 10, None, 4000, 2.5, 2.5, 0.05),
        ("Subtotal: no group", None, 10, None, 4000, None, None, 0.05),
        ("Grand total", None, 110, None, 10_000, None, None, pytest.approx(0.55)),
    ]
    assert [sheet[cell].number_format for cell in ("C2", "F2", "H2")] == ['"$"#,##0', '"$"#,##0.00', "0.0%"]
    again = adalloc.evaluate(log(), "plan.xlsx")
    assert again.plan.equals(result.plan) and again.notes == result.notes


@pytest.mark.parametrize("has_start", mostly_long([False, True], quick=1))
@pytest.mark.parametrize("name", mostly_long(EXAMPLES, quick=2))
def test_every_number_is_a_number_with_a_format(name, has_start, write):
    problem = adalloc.example(name, currency="CHF", title="=1+1")
    result = adalloc.solve(problem, QUICK[problem.kind])
    result = adalloc.solve(problem, QUICK[problem.kind], start=result) if has_start else result
    result.write_plan("plan.xlsx")
    for cell in (cell for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet.iter_rows() for cell in row):
        if isinstance(cell.value, str):
            assert cell.data_type == "s" and not re.fullmatch(r"(CHF )?[-+]?[\d,.]+( to .*)?(?<=\d)%?", cell.value), (
                cell
            )
        else:
            assert cell.value is None or cell.number_format != "General", cell
    assert any(part.startswith("xl/charts/chart") for part in zipfile.ZipFile("plan.xlsx").namelist())
    pd.testing.assert_frame_equal(adalloc.evaluate(problem, "plan.xlsx").plan, result.plan)


def priced_book(number_format):
    book = openpyxl.Workbook()
    for row in [("channel", "cpm"), *zip(RATES["channel"], [20, 30, 5, 2.5], strict=True)]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = number_format
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("number_format", "sign"),
    [
        ('"£"#,##0.00', "£"),
        ("#,##0.00\\ [$€-407]", "€"),
        ("[$SEK]\\ #,##0", "SEK"),
        ("[$-409]0.00", None),
        ("0.00", None),
    ],
)
def test_a_sheets_format_gives_the_currency(number_format, sign, write):
    assert log(channels=write("rates.xlsx", priced_book(number_format))).currency == sign


def test_other_signs_of_a_currency():
    plain = RATES.assign(cpm=[20, 30, 5, 2.5])
    headed = {"path": plain.rename(columns={"cpm": "CPM (EUR)"}), "columns": {"cpm": "CPM (EUR)"}}
    problems = log(), log(currency="AUD"), log(currency=""), log(channels=plain, budget="£200"), log(channels=headed)
    assert [each.currency for each in problems] == ["$", "AUD", None, "£", "€"]
    mixed = log(budget="£200")
    assert mixed.currency is None and "mixed_currencies" in [note.code for note in mixed.notes]
    with pytest.raises(adalloc.InputError, match="must be a sign"):
        log(currency=1000)


def test_the_title_and_the_currency_change_only_what_is_shown(write):
    result = adalloc.evaluate(log(title="Spring <b>2027</b>", currency="€"), PLAN)
    adalloc.report(result, "page.html")
    assert "<h1>Spring &lt;b&gt;2027&lt;/b&gt;</h1>" in Path("page.html").read_text(encoding="utf-8")
    assert "A spend of €110 reaches" in words_of("page.html") and "cost (€)" in words_of("page.html")
    assert result.details == adalloc.evaluate(log(), PLAN).details


def test_the_page_leads_with_what_to_expect(write):
    """Each customer has a channel alone, besides one for half of them. So a fitted plan keeps only that half."""
    edges = [(f"own {n}", n) for n in range(60)] + [("wide", n) for n in range(30)]
    result = adalloc.solve(adalloc.ReachProblem(edges, budget=13, population=6000))
    adalloc.report(result, "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    [(share, rest)] = re.findall(r"<strong>Expect 13 channels to reach about (\d+)% of 6,000 people(.*)</strong>", page)
    assert 42 <= int(share) <= 52 and rest == "." and f"<dd>{share}%</dd>" in page and "<dd>70%" not in page
    assert "it reaches 70%. No plan does better." in page
    result.write_plan("plan.xlsx")
    assert ("Expected reach", int(share) / 100) in openpyxl.load_workbook("plan.xlsx")["summary"].values


def test_a_wide_gap_stays_on_top_and_the_search_goes_last(write):
    result = adalloc.solve(adalloc.example("stackelberg"), "exact", time_limit=0)
    adalloc.report(result, "page.html")
    top, end = Path("page.html").read_text(encoding="utf-8").split("<h2>Method</h2>")
    assert result.gap > 0.05 and 'class="alert"' in top and "time limit" in end and "time limit" not in top


@pytest.mark.long
def test_no_id_is_sent_on(command, write):
    rows = "".join(f"{channel},{customer},{0.3},0.5\n" for channel, customer in VISITS.drop_duplicates().to_numpy())
    write("e.csv", f"channel,Panelist,probability,recapture\n{rows}tv,ID-4,0.1,0.1\ntv,id-77,0.1,0.1\n")
    write("c.csv", "customer,weight\nid-1,2\nid-55,3\n")
    keys = ["customers=c.csv", "edges.columns.customer=Panelist", 'edges.where={Panelist=["!= id-77", "!= id-78"]}']
    given = ["e.csv", *(part for key in keys for part in ("--set", key))]
    reach = [*given, "--kind", "reach", "--set", "budget=2"]
    game = [*given, "--kind", "stackelberg", "--set", "leader_budget=1", "--set", "follower_budget=1"]
    code, out, err = command("solve", *reach, "--plan", "a.xlsx", "--report", "a.html", "--json")
    assert code == 0 and all(name in err for name in ("id-55", "ID-4", "id-78"))
    loaded = adalloc.load_result(write("saved.json", out))
    adalloc.report(loaded, "b.html")
    loaded.write_plan("b.xlsx")
    assert (
        command("sweep", *reach, "--over", "customers.id-1.weight=1,5", "--report", "c.html", "--plan", "c.xlsx")[0]
        == 0
    )
    assert command("sweep", *reach, "--over", "budget=1,2", "--report", "d.html")[0] == 0
    assert command("validate", *reach, "--folds", 2, "--report", "e.html")[0] == 0
    assert command("compare", *game, "--only", "reduced-lp", "--only", "greedy", "--report", "f.html")[0] == 0
    texts = {name: words_of(f"{name}.html") for name in "abcdef"}
    texts |= {
        f"{name}.xlsx": str([list(each.values) for each in openpyxl.load_workbook(f"{name}.xlsx")]) for name in "abc"
    }
    for name, text in texts.items():
        assert "has no edge" in text and not re.findall(r"(?i).{0,60}id-\d", text), name


@pytest.mark.parametrize(
    "rule",
    [{"sum": "spend", "of": ["tv"], "min": "50%"}, {"sum": "reach", "min": "60%"}, {"sum": "channels", "max": 2}],
)
def test_the_budget_curve_keeps_the_constraints(rule):
    curve = adalloc.figures(adalloc.solve(log(constraints=[rule]), "greedy"))["What more budget would buy"].axes[0]
    quick, bound = (line.get_xydata() for line in curve.lines[:2])
    assert len(quick) >= 6
    for (budget, reach), (_, most) in list(zip(quick, bound, strict=True))[1::4]:
        best = adalloc.solve(log(constraints=[rule], budget=budget), "exact").value
        assert 0.9 * best <= reach <= best * 1.0001 and most >= best * 0.9999


def test_a_sweep_speaks_of_shares_the_mix_and_the_rules(command, write):
    rule = 'constraints=[{name="spread", sum="spend", each="channel", max="60%"}]'
    given = ["example:reach", "--method", "greedy", "--set", "currency=£", "--set", rule, "--over", "budget=10k,20k"]
    assert command("sweep", *given, "--report", "s.html", "--plan", "s.xlsx")[0] == 0
    page = words_of("s.html")
    assert re.search(r"reach goes from [\d.]+% with budget £10,000 to [\d.]+% with budget £20,000", page)
    assert "The mix" in page and page.count("is at most 60% of the budget (spread).") == 1 and "30,000." not in page
    plans = pd.read_excel("s.xlsx", engine="openpyxl")
    prices = adalloc.example("reach")._given["channels"].set_index("channel")["cost"]
    assert list(plans["cost"]) == list(plans["units"] * plans["channel"].map(prices))


def test_a_notebook_shows_figures_and_a_ranking():
    ranking = adalloc.alternatives(adalloc.ReachProblem(VISITS, budget=2), 2)
    assert isinstance(ranking, list) and "The best alternatives" in ranking._repr_html_()
    drawn = adalloc.figures(ranking)
    assert "<img" in drawn._repr_html_() and drawn["What more budget would buy"]._repr_png_()[0].startswith(b"\x89PNG")
    assert content_of(ranking).key_figures


def test_progress_speaks_of_reach_and_gap(capsys):
    adalloc.solve(adalloc.example("reach"), progress=True)
    shown = capsys.readouterr().err
    assert re.search(r"reach [\d,.]+", shown) and not re.search(r"nodes|e\+0", shown)


def test_a_sweeps_headline_runs_along_its_main_key():
    table = adalloc.sweep(log(), "greedy", budget=[100, 50, 20], min_exposures=[2, 1])
    ends = re.findall(r"with (budget \S+ and least exposures \d)", content_of(table).answer[0])
    assert ends == ["budget $20 and least exposures 2", "budget $100 and least exposures 2"]


def test_small_amounts_keep_their_cents_in_every_column(write):
    adalloc.report(adalloc.evaluate(log(fee=1000, budget=5000), {"web": 1}), "page.html")
    assert "web 2.50 0.00 1,000.00 1,002.50" in words_of("page.html")
