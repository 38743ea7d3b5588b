"""Reports of ad platforms, rate cards, workbooks, and formats that are not read."""

import gzip
import io
import json
import zipfile

import openpyxl
import pandas as pd
import pytest

import adalloc
from references.tables import audiences_of, edges_of, warnings_of, weights_of

EDGES = [("tv", "a"), ("tv", "b"), ("web", "c")]
HEARD = {"tv": "a b", "web": "c"}


def costs_of(channels, edges=EDGES, **keys):
    problem = adalloc.ReachProblem(edges, channels=channels, **keys)
    return dict(zip(problem.channels, problem.rules.cost.tolist(), strict=True))


def workbook(write, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path := write("book.xlsx", ""))
    return path


@pytest.mark.parametrize(
    "row", ["Total,", "Grand total,--", "Total: All campaigns, --", "tv Total,", "Average,", "Total,Total"]
)
def test_totals_among_edges_are_skipped(write, row):
    problem = adalloc.ReachProblem(write("e.csv", f"channel,customer\ntv,a\ntv,b\n{row}\nweb,c\n"))
    assert audiences_of(problem) == HEARD
    assert "of totals or averages skipped" in " ".join(problem.notes)


def test_a_channel_may_be_called_total(write):
    edges = [("Total", "a"), ("Total Film", "b"), ("web", "c")]
    card = write("c.csv", "channel,cost\nweb,1\nTotal Film,2\nTotal,3\n")
    assert costs_of(card, edges) == {"Total": 3, "Total Film": 2, "web": 1}


@pytest.mark.parametrize(
    "text",
    [
        "channel,cost\ntv,5\nweb,3\nTOTAL,8\nAverage,4\n",
        "channel,cost\n,8\ntv,5\nweb,3\n",
        "state,channel,cost,capacity\non,tv,5,--\non,web,3, --\nTotal: Account,--,8,\n",
    ],
)
def test_rate_cards_with_totals(write, text):
    assert costs_of(write("c.csv", text)) == {"tv": 5, "web": 3}


def test_totals_among_advertisers_and_customers(write):
    advertisers = write("a.csv", "advertiser,budget\nA,1\nB,2\nTotal,3\n")
    assert list(adalloc.MarketProblem(EDGES, advertisers=advertisers).advertisers) == ["A", "B"]
    customers = write("w.csv", "customer,weight\na,1\nb,2\nc,3\nTotal,6\n")
    assert adalloc.ReachProblem(EDGES, customers=customers, target="50%").target == 3


def test_a_rate_card_may_list_more(write):
    card = write("c.csv", "channel,cost\ncinema,on request\ntv,5\nweb,3\n")
    with pytest.raises(adalloc.InputError, match='unmatched = "ignore"'):
        costs_of(card)
    assert costs_of({"path": card, "unmatched": "ignore"}) == {"tv": 5, "web": 3}
    with pytest.raises(adalloc.InputError, match='line 4, column "cost"'):
        costs_of({"path": write("c.csv", "channel,cost\ncinema,1\ntv,5\nweb,?\n"), "unmatched": "ignore"})


def test_a_no_break_space_is_shown():
    with pytest.raises(adalloc.InputError, match=r"no-break space: 'Prime\\xa0TV' and 'prime tv'"):
        costs_of([("Prime\xa0TV", 2)], [("prime tv", "a")])


@pytest.mark.parametrize(
    "second", ["Day,Users\n1,40\n2,55", "# ---\nchannel,cost\ntv,x", "Day,Users,New\n1,40,3\n2,55,4"]
)
@pytest.mark.parametrize("rows", [2, 300])
def test_several_tables_in_one_file_are_named(write, second, rows):
    first = "".join(f"tv,c{number}\n" for number in range(rows))
    with pytest.raises(adalloc.InputError, match="several tables"):
        edges_of(write("e.csv", f"channel,customer\n{first}\n{second}\n"))


def test_a_channel_without_a_cost():
    with pytest.raises(adalloc.InputError, match=r'no cost for "tv".*costs 11\.'):
        costs_of([("web", 11)])
    assert '"tv"' in warnings_of(adalloc.ReachProblem(EDGES, channels=[("web", 10)], budget=1))
    assert costs_of([("web", 11)], cost="2k") == {"tv": 2000, "web": 11}
    assert not warnings_of(adalloc.ReachProblem(EDGES, channels=[("web", 11, 1), ("tv", None, 0)], budget=1))
    with pytest.raises(adalloc.InputError, match='no cost for "tv"'):
        adalloc.MarketProblem(EDGES, advertisers=[("A", 50)], channels=[("web", 11)])


@pytest.mark.parametrize("header", ["Price", "Rate", "Net price (USD)"])
def test_a_column_that_plainly_is_the_cost(write, header):
    card = write("c.csv", f"channel,{header},capacity\ntv,$5,1\nweb,$3,1\n")
    with pytest.raises(adalloc.InputError, match=r"columns = { cost ="):
        costs_of(card)
    assert costs_of({"path": card, "columns": {"cost": header}}) == {"tv": 5, "web": 3}
    assert costs_of(card, cost=1) == {"tv": 1, "web": 1}


def test_other_unused_numbers(write):
    with pytest.raises(adalloc.InputError, match='"Reach %"'):
        edges_of(write("e.csv", "channel,customer,Reach %\ntv,a,12\n"))
    edges = write("e.csv", "channel,customer,Clicks,town\ntv,a,12,Ulm\n")
    assert 'values in "Clicks" were' in warnings_of(adalloc.ReachProblem(edges, budget=1))
    assert not warnings_of(adalloc.ReachProblem(edges, budget=1, probability=1))
    card = write("c.csv", "channel,capacity,Tier\ntv,1,2\n")
    assert '"Tier"' in warnings_of(adalloc.ReachProblem(EDGES, channels=card, budget=1))


def test_warnings_stand_apart(command, write):
    write("e.csv", "channel,customer,Clicks\ntv,a,12\n")
    solve = ["e.csv", "--kind", "reach", "--set", "budget=1", "--report", "r.html"]
    for arguments in (["solve", *solve], ["compare", *solve], *[["sweep", *solve, "--over", "budget=1,2k"]] * 2):
        lines = command(*arguments)[2].splitlines()
        assert [line.partition(":")[0] for line in lines[-2:]] == ["Note", "Warning"]
        with open("r.html", encoding="utf-8") as stream:
            page = stream.read()
        assert page.count("its values in") == 1
        assert page.index("its values in") < page.index("<table")
    saved = json.loads(command("solve", *solve, "--json")[1])
    assert len(saved["warnings"]) == 1
    assert saved["warnings"][0] in saved["notes"]


def test_one_workbook_holds_the_tables_of_any_kind(write):
    sheets = {
        "Visits": [("channel", "customer"), *EDGES],
        "Channels": [("channel", "cost", "group"), ("tv", 5, "air"), ("web", 3, None)],
        "customers": [("customer", "weight"), ("a", 2), ("b", 1), ("c", 1)],
        "groups": [("group", "max_spend"), ("air", 4)],
        "advertisers": [("advertiser", "budget"), ("A", 5)],
    }
    path = workbook(write, **sheets)
    assert adalloc.solve(adalloc.ReachProblem(path, budget=8)).value == 1
    assert adalloc.solve(adalloc.MarketProblem(path)).value == 3
    assert adalloc.sweep(adalloc.ReachProblem(path), budget=[2, 3])["value"].tolist() == [0, 1]
    assert costs_of([("tv", 2), ("web", 2)], path, groups=[]) == {"tv": 2, "web": 2}


def test_a_sheet_of_other_things_is_passed_over_with_a_warning(write):
    path = workbook(write, edges=[("channel", "customer"), *EDGES], customers=[("customer", "town"), ("a", "Ulm")])
    assert weights_of(path) == dict.fromkeys("abc", 1)
    assert 'sheet "customers" was not used' in warnings_of(adalloc.ReachProblem(path, budget=1))


def test_merged_cells(write):
    rows = [("My visits",), ("channel", "customer"), ("tv", "a"), (None, "b"), ("web", "c")]
    assert audiences_of(workbook(write, ["A1:B1", "A3:A4"], edges=rows)) == HEARD
    rows = [("id", "Which?", None), (None, "tv", "web"), ("a", "x", None), ("b", "x", None)]
    path = workbook(write, ["A1:A2", "B1:C1", "B4:C4"], edges=rows)
    assert audiences_of({"path": path, "layout": "wide", "header_rows": 2}) == {"tv": "a b", "web": "b"}


@pytest.mark.parametrize("row", [("tv", "#REF!", 1), ("#N/A", "a", 1), ("tv", "a", "#DIV/0!")])
def test_error_cells(write, row):
    with pytest.raises(adalloc.InputError, match=r"row 3.*#.* a spreadsheet's error"):
        edges_of(workbook(write, edges=[("channel", "customer", "probability"), ("web", "b", 1), row]))


def zipped(*members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for member in members:
            archive.writestr(member, "x")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "encrypted"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data"),
        (zipped("mimetype", "content.xml"), "OpenDocument"),
        (zipped("xl/workbook.bin", "[Content_Types].xml"), r"\.xlsb"),
        (b"%PDF-1.7\n", "PDF"),
        (b'[{"channel": "tv", "customer": "a"}]', "JSON"),
        (b"<html><table>", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_formats_that_are_not_read_are_named(write, content, name):
    with pytest.raises(adalloc.InputError, match=f"{name}.*does not read.*CSV"):
        edges_of(write("data", content))


@pytest.mark.parametrize(
    ("typed", "amount"),
    [
        ("30k", 3e4),
        ("1.1K", 1100),
        ("1.5M", 1.5e6),
        ("$30,000", 3e4),
        ("30 000 €", 3e4),
        ("1,5m", 1.5e6),
        ("£2.5k", 2500),
    ],
)
def test_amounts_as_typed(typed, amount):
    assert adalloc.ReachProblem(EDGES, budget=typed).budget == amount
    assert costs_of(pd.DataFrame({"channel": ["tv", "web"], "cost": typed})) == {"tv": amount, "web": amount}


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"budget": "30.000"}, "two ways"), ({"budget": "60%"}, "number"), ({"target": "120%"}, "above 100%")],
)
def test_amounts_in_doubt(keys, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.ReachProblem(EDGES, **keys)


def test_a_sweep_takes_shares_of_the_customers():
    table = adalloc.sweep(adalloc.ReachProblem(EDGES), target=["50%", "100%"])
    assert table[["target", "value"]].to_numpy().tolist() == [[1.5, 1], [3, 2]]
