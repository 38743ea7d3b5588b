import gzip
import io
import zipfile
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import adalloc
from adalloc.instances.reach import EDGES
from adalloc.instances.tables import read_table
from adalloc.instances.tables.formats import grids
from adalloc.instances.tables.formats.scanning import scan

CLEAN = "channel,customer,probability\nTélé,007,0.25\nTélé,7,0.5\nradio one,NA,1\n"
ROWS = [("Télé", "007", 0.25), ("Télé", "7", 0.5), ("radio one", "NA", 1.0)]


def rows_of(source):
    table = read_table(source, EDGES, [])
    names = [labels[codes] for codes, labels in map(table.names, ("channel", "customer"))]
    return list(zip(*names, table.numbers("probability", 1, high=1).tolist(), strict=True))


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("folder/edges.csv", text)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace("radio one", '"radio one"').replace(",", "   "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "percentages": CLEAN.replace("0.25", "25%").replace("0.5", "50 %"),
    "loose header": CLEAN.replace("channel,customer", " Channel , CUSTOMER"),
    "padded cells": CLEAN.replace(",", " , "),
    "title and comments": "List of each channel and customer\n\n# exported today\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "extra columns": CLEAN.replace("\n", ",region,\n"),
    "no header": CLEAN.split("\n", 1)[1],
    "workbook": workbook(
        Sheet=[["Report"], [], ["Channel", "Customer", "Probability"], ROWS[0], ["Télé", 7, "50%"], ROWS[2]]
    ),
    "sheet named after the table": workbook(notes=[["x"]], Edges=[["channel", "customer", "probability"], *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_files_read_like_the_clean_one(write, form):
    assert rows_of(write("edges.dat", FORMS[form])) == ROWS


def test_settings(write):
    path = write("u.data", "5\t10\t0.5\t99\n6\t10\t0.25\t98\n")
    assert rows_of({"path": path, "columns": {"customer": 1, "channel": 2}}) == [("10", "5", 1), ("10", "6", 1)]
    path = write("r.csv", "Сайт,Кто\nдом,я\n".encode("cp1251"))
    source = {"path": path, "encoding": "cp1251", "columns": {"channel": "сайт", "customer": "Кто"}}
    assert rows_of(source) == [("дом", "я", 1)]
    assert rows_of({"path": write("h.csv", "tv,ann\n"), "header": False}) == [("tv", "ann", 1)]
    path = write("w.csv", "id,tv,radio,none\n1,1,0,0\n2,,0.5,0\n")
    assert rows_of({"path": path, "layout": "wide"}) == [("tv", "1", 1), ("radio", "2", 0.5)]


@pytest.mark.parametrize(
    "names", [["007", "7"], ["1.0", "1", "1.00"], ["1e5", "100000"], ["NA", "null", "nan"], ["#a", "%b"]]
)
def test_names_stay_text(write, names):
    path = write("e.csv", "channel,customer\n" + "".join(f"{name},1\n" for name in names))
    assert [row[0] for row in rows_of(path)] == names


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (['"$1,200"', '"1,200.50"'], ",", [1200, 1200.5]),
        (["1.200", "3,5"], ";", [1200, 3.5]),
        (["1 200,5 €", "2"], ";", [1200.5, 2]),
        (["1.200", "2"], ",", [1.2, 2]),
    ],
)
def test_money(write, cells, delimiter, expected):
    text = "".join(f"{a}{delimiter}{b}\n" for a, b in zip(["channel", "a", "b"], ["cost", *cells], strict=True))
    problem = adalloc.ReachProblem(
        write("e.csv", "channel,customer\na,1\nb,1\n"), channels=write("c.csv", text), budget=1
    )
    assert problem.rules.cost.tolist() == expected


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("edges", 'channel,customer,probability\n"a\nb",x,1\n\ntv,y,12\n', r'line 5, column "probability": 12 is not between 0 and 1\. For a percentage, write 12% or 0\.12'),
        ("edges", "channel,customer,probability\ntv,y,NaN\n", 'line 2, column "probability": "NaN" is not a number'),
        ("edges", "channel,customer,probability\ntv,y,\n", 'line 2, column "probability": the cell is empty'),
        ("edges", "channel,customer,probabilty\ntv,y,1\n", 'line 1, column "probabilty": unknown column. Did you mean "probability"'),
        ("edges", "channel,client\ntv,y\n", 'line 1, column "customer": missing'),
        ("edges", "site,visitor\ntv,y\n", 'line 1, column "site": unknown column'),
        ("edges", "channel,customer,channel\ntv,y,x\n", "appears 2 times"),
        ("edges", "channel,customer\ntv,\n", 'line 2, column "customer": the cell is empty'),
        ("edges", "channel,customer,probability\ntv,y,0,5\n", "line 2, column 4: more cells"),
        ("edges", "channel,customer\n" + "tv,y\n" * 300 + "a,b,c\n", "line 302: 3 cells"),
        ("edges", 'channel,customer\ntv,y\n"tv,z\n', "line 3: a quote is opened"),
        ("edges", "channel,customer,probability\ntv,y,0.1\ntv,z,1\ntv,y,0.2\n", "line 4, .* on line 2.*repeats"),
        ("edges", "channel,customer\n", "has no edges"),
        ("edges", "", "is empty"),
        ("edges", b"\x1f\x8bbroken", "cannot be unpacked"),
        ("edges", workbook(a=[["x"]], b=[["y"]]), 'several sheets: a, b. Set the table\'s "sheet"'),
        ("channels", "channel,cost\ntv,-1\n", 'line 2, column "cost": -1 is negative'),
        ("channels", "channel;cost\ntv;1.200\n", 'line 2, column "cost": .* two ways.*"decimal"'),
        ("channels", "channel,cost\ntv,9.000 €\n", "two ways"),
        ("channels", "channel\tcost\ntv\t9.000\n", "two ways"),
        ("channels", "channel,cost\ntv,1$5\n", "not a number"),
        ("channels", "channel,price\ntv,5\n", 'column "price": unknown column'),
        ("channels", workbook(a=[["channel", "capacity"], ["tv", "=1+2"]]), "cell B2: the formula has no saved value"),
        ("channels", "channel,cost\nTV,1\n", 'line 2, column "channel": unknown channel "TV". Did you mean "tv"'),
        ("channels", "channel,minimum\ntv,2\n", 'line 2, column "minimum": 2 is above the capacity, 1'),
        ("groups", "group,max_spend\ng,1\n", 'line 2, column "group": unknown group'),
        ("customers", "customer,weight\nanne,1\n", 'line 2, column "customer": .* Did you mean "ann"'),
    ],
)  # fmt: skip
def test_errors_name_the_file_line_and_column(write, table, text, message):
    tables = {"edges": write("e.csv", "channel,customer\ntv,ann\n"), table: write("bad.csv", text)}
    with pytest.raises(adalloc.InputError, match=f"^bad.csv.*{message}"):
        adalloc.ReachProblem(**tables, budget=1)


def test_nan_in_a_dataframe_names_the_row():
    edges = pd.DataFrame({"channel": "a", "customer": [1, 2], "probability": [0.5, np.nan]}, index=[10, 11])
    with pytest.raises(adalloc.InputError, match='row 11, column "probability"'):
        adalloc.ReachProblem(edges, budget=1)


def test_repeated_rows(write):
    path = write("e.csv", "channel,customer,probability\ntv,a,0.5\nradio,a,0.1\ntv,a,0.5\n")
    once = adalloc.solve(adalloc.ReachProblem(path, budget=1))
    assert once.value == 0.5 and any("1 repeated edge counted once" in note for note in once.notes)
    assert adalloc.solve(adalloc.ReachProblem(path, budget=1, repeats="independent")).value == 0.75


@pytest.mark.long
@settings(max_examples=300)
@given(
    st.sampled_from(["", "channel,customer\n", "channel;customer;probability\n"]),
    st.text('ab01,;.\t \n\r"#%é', max_size=40),
)
def test_any_text_is_read_or_refused(tmp_path_factory, header, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes((header + text).encode())
    try:
        rows = rows_of(path)
    except adalloc.InputError as error:
        assert "fuzz.csv" in str(error)
    else:
        with mock.patch.object(grids, "_LARGE", 0):
            assert rows_of(path) == rows
        assert all(channel and customer and 0 <= chance <= 1 for channel, customer, chance in rows)


def test_parquet_and_standard_input(write, monkeypatch):
    pd.DataFrame(ROWS, columns=["channel", "customer", "probability"]).set_index("channel").to_parquet("e.parquet")
    assert rows_of("e.parquet") == ROWS
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode())), encoding="utf-8"))
    assert rows_of("-") == ROWS


def test_a_name_typed_as_a_number_matches_its_text(write):
    book = openpyxl.Workbook()
    for row in (["channel", "cost"], [12.0, 5], [7, 3]):
        book.active.append(row)
    book.active["A3"].number_format = "000"
    book.save("c.xlsx")
    problem = adalloc.ReachProblem(write("e.csv", "channel,customer\n12,a\n007,b\n"), channels="c.xlsx", budget=1)
    assert problem.rules.cost.tolist() == [5, 3]


@pytest.mark.parametrize("top", ["#,tv,web\n", "Survey,2026\n\nid,tv,web\n", "# a, b, c, d\nid,tv,web\n"])
def test_wide_headers(write, top):
    assert rows_of({"path": write("w.csv", top + "a,1,0\nb,0,1\n"), "layout": "wide"}) == [
        ("tv", "a", 1),
        ("web", "b", 1),
    ]


def test_rows_are_neither_lost_nor_invented(write):
    assert [row[0] for row in rows_of(write("e.csv", "#news,a\n#news,b\ntv,a\n"))] == ["#news", "#news", "tv"]
    assert rows_of(write("e.csv", CLEAN + CLEAN)) == ROWS * 2
    with pytest.raises(adalloc.InputError, match=r"line 2.*stray quote"):
        rows_of(write("e.csv", 'channel,customer\ntv,"a\ntv,b\nradio,"c\n'))


@pytest.mark.parametrize("twin", ["TV\u00a0café", "tv café", "TV cafe\u0301"])
def test_names_that_look_alike_are_kept_apart_with_a_note(write, twin):
    problem = adalloc.ReachProblem(write("e.csv", f"channel,customer\nTV café,a\n{twin},b\n"), budget=1)
    assert list(problem.channels) == ["TV café", twin] and any("look alike" in note for note in problem.notes)


def test_a_customer_that_matches_nothing_is_reported(write):
    weights = write("w.csv", "customer,weight\nann,2\nbobb,3\n")
    problem = adalloc.ReachProblem(write("e.csv", "channel,customer\ntv,ann\ntv,bob\n"), customers=weights, budget=1)
    assert any('line 3, column "customer": "bobb" has no edge. Did you mean "bob"' in note for note in problem.notes)


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize(
    "late",
    [
        "5,6,0.5",
        "007,6,0.5",
        "+7,1.50,1e-3",
        "7,1.50,1",
        "x,True,50%",
        "",
        "5,6,nan",
        "5,6,1,9",
        "5,6",
        '"5""",6,1',
        "5,6,1e",
        ",,",
        "channel,customer,probability",
    ],
)
def test_large_files_read_like_small_ones(write, monkeypatch, delimiter, late):
    lines = ["channel,customer,probability", *(f"{i % 7},{i},0.{i}" for i in range(1, 300)), late, "1,2,0.5"]
    path = write("e.csv", "\n".join(lines).replace(",", delimiter) + "\n\n")

    def outcome():
        try:
            return rows_of(path)
        except adalloc.InputError as error:
            return str(error)

    careful = outcome()
    monkeypatch.setattr(grids, "_LARGE", 0)
    assert outcome() == careful


@pytest.mark.parametrize("form", FORMS)
def test_the_scanner_reads_every_form(write, monkeypatch, form):
    monkeypatch.setattr(grids, "_LARGE", 0)
    assert rows_of(write("edges.dat", FORMS[form])) == ROWS


def test_the_scanner_against_pandas():
    random = np.random.default_rng(0)
    names = [f"{'é, long' * (n % 3)}{n}" for n in random.integers(0, 20_000, 50_000)]
    frame = pd.DataFrame({0: names, 1: random.random(len(names)) * 10.0 ** random.integers(-30, 30, len(names))})
    scanned = scan(frame.to_csv(header=False, index=False).encode(), 0, ",", [False, True])
    assert scanned[0].tolist() == names and list(scanned[0].cat.categories) == list(dict.fromkeys(names))
    assert np.allclose(scanned[1], frame[1], rtol=1e-15, atol=0)


@given(
    st.binary(max_size=60),
    st.sampled_from(
        [b"", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"PAR1", b"graph [", b"<graphml", b"%%MatrixMarket "]
    ),
)
def test_any_bytes_are_read_or_refused(tmp_path_factory, tail, start):
    path = tmp_path_factory.getbasetemp() / "fuzz.bin"
    path.write_bytes(start + tail + start[:4])
    try:
        assert len(adalloc.SocialProblem(path).users) > 0
    except adalloc.InputError as error:
        assert "fuzz.bin" in str(error)


@pytest.mark.long
@given(
    st.lists(
        st.text(min_size=1).map(str.strip).filter(lambda n: n not in ("", "--") and not set(n) & set("\0\r\n")),
        min_size=1,
        unique=True,
    )
)
@example(["\ufeff"])
@example(["0", "00|0"])
@example(["0", '{"ImportId"'])
def test_any_names_come_back_from_a_written_plan(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "plan.csv"
    edges = pd.DataFrame({"channel": names, "customer": range(len(names))})
    problem = adalloc.ReachProblem({"path": edges, "split": False}, budget=len(names))
    adalloc.solve(problem, "greedy").write_plan(path)
    assert adalloc.evaluate(problem, path).plan["channel"].tolist() == names


@pytest.mark.parametrize("delimiter", [";", "\t", "|"])
def test_decimal_commas_without_a_header(write, delimiter):
    text = "tv;ann;0,1\ntv;bob;0,2\n"
    assert rows_of(write("e.csv", text.replace(";", delimiter))) == [("tv", "ann", 0.1), ("tv", "bob", 0.2)]
    with pytest.raises(adalloc.InputError, match=r'commas or at its spaces.*"delimiter"'):
        rows_of(write("e.csv", text.replace(";", " ")))


@pytest.mark.parametrize("row", [262_143, 262_144, 262_145])
def test_a_long_row_is_noticed_at_the_border_of_a_chunk(write, row):
    lines = ["channel,customer", *["tv,1"] * 270_000]
    lines[row] = "tv,1,2"
    with pytest.raises(adalloc.InputError, match=f"line {row + 1}: 3 cells"):
        adalloc.ReachProblem(write("e.csv", "\n".join(lines)), budget=1)


def test_a_survey_with_decimal_commas_and_a_comma_in_its_header_is_split_at_semicolons(write):
    path = write("s.csv", "id;weight;News, daily;Radio\na;1,5;1;0\nb;2,25;1;1\n")
    problem = adalloc.ReachProblem({"path": path, "layout": "wide"}, budget=1)
    assert list(problem.channels) == ["News, daily", "Radio"] and problem.whole_weight == 3.75
