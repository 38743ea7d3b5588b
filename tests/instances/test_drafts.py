import gzip
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import adalloc
from adalloc.api.checking import problem_data
from adalloc.api.loading import class_of, find_example
from adalloc.instances.drafts.cells import cells_of
from adalloc.instances.drafts.columns import columns_to_pick, schemas_of
from adalloc.instances.drafts.draft import Draft, Source
from adalloc.instances.drafts.editing import with_cells, with_column
from adalloc.instances.drafts.opening import draft_from_disk, draft_from_example
from adalloc.instances.drafts.starts import STARTS, WHOLE, started, with_source
from adalloc.instances.drafts.uploads import with_uploads, without_upload
from adalloc.instances.tables.settings import settings_of
from adalloc.instances.tables.workbooks.writing import workbook_bytes
from adalloc.kinds import EXAMPLES, KINDS

SURVEY = "id,TV,Radio,Café\n1,1,0,0\n2,1,1,0\n3,0,0,1\n"
LOG = "channel,customer\n" + "".join(f"{'ab'[n % 2]},{n}\n" for n in range(40))


def dropped(start, files, draft=None):
    uploads = {name: content.encode() if isinstance(content, str) else content for name, content in files.items()}
    empty = Draft(adalloc.ReachProblem)
    return with_uploads(draft or (empty if start == WHOLE else started(start, empty, None)), start, uploads, class_of)[
        0
    ]


def reading(problem):
    """Without the names of its files."""
    return {key: value for key, value in problem_data(problem).items() if key not in ("tables", "notes")}


def downloaded(draft):
    Path("problem.zip").write_bytes(draft.archive())
    return adalloc.load("problem.zip")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_stays_the_same_problem_through_a_workbook_and_a_zip_file(name, write):
    expected = reading(adalloc.example(name))
    assert reading(draft_from_example(find_example(name), class_of).problem()) == expected
    draft = dropped(WHOLE, {"book.xlsx": workbook_bytes(find_example(name).sheets())})
    assert reading(draft.problem()) == reading(downloaded(draft)) == expected
    assert reading(dropped(WHOLE, {"again.zip": draft.archive()}).problem()) == expected


def test_a_problem_on_disk_brings_its_files_from_any_folder(write):
    for folder, text in (("one", LOG), ("two", "channel,cost\na,3\nb,4\n")):
        Path(folder).mkdir()
        write(f"{folder}/data.csv.gz", gzip.compress(text.encode()))
    write("one/problem.toml", 'kind = "reach"\nedges = "data.csv.gz"\nchannels = "../two/data.csv.gz"\nbudget = 3\n')
    draft = draft_from_disk(Path("one"), class_of)
    assert reading(downloaded(draft)) == reading(adalloc.load("one"))
    zipfile.ZipFile("problem.zip").extractall("unpacked")
    assert reading(adalloc.load("unpacked")) == reading(adalloc.load("one"))


def test_a_bare_table_on_disk_waits_to_be_told_what_it_is(write):
    draft = draft_from_disk(Path(write("survey.csv", SURVEY)), class_of)
    assert not draft.keys and len(started("survey", draft, None).problem().channels) == 3


def _in_a_zip(toml):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("problem.toml", toml)
        archive.writestr("other.csv", LOG)
    return stream.getvalue()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("path", ["{folder}/secret.csv", "secret.csv", "../{name}/secret.csv", "~/secret.csv", "-"])
def test_no_table_of_an_upload_can_name_a_file_on_the_machine(kind, path, write, tmp_path, monkeypatch):
    write("secret.csv", LOG)
    monkeypatch.setenv("HOME", str(tmp_path))
    path = path.format(folder=tmp_path.as_posix(), name=tmp_path.name)
    for table in class_of(kind).tables:
        uploads = [{"p.zip": _in_a_zip(f"kind = '{kind}'\n{table} = '{path}'")}]
        for line in (f"= '{path}'", f".path = '{path}'", f".path.path = '{path}'"):
            uploads.append({"p.toml": f"kind = '{kind}'\n{table}{line}"})
        for key in (table, f"{table}.path"):
            settings = pd.DataFrame([("kind", kind), (key, path)], columns=["key", "value"])
            uploads.append({"p.xlsx": workbook_bytes({"settings": settings})})
        for files in uploads:
            with pytest.raises(adalloc.InputError) as raised:
                dropped(WHOLE, files).problem()
            assert (raised.value.code, raised.value.key) == ("no_such_file", table)


def test_a_problems_tables_may_come_before_it_with_it_or_after_it():
    toml = {"p.toml": 'kind = "reach"\nedges = "../data/log.csv"\nbudget = 1\n'}
    log = {"log.csv": LOG}
    for first, second in ((toml, log), (log, toml), (toml | log, {})):
        assert list(dropped(WHOLE, second, dropped(WHOLE, first)).problem().channels) == ["a", "b"]


@pytest.mark.parametrize(
    ("start", "files"),
    [
        ("survey", {"channels": ("b.csv", "Site,Price\nTV,3\n"), "edges": ("a.csv", SURVEY)}),
        ("survey", {"edges": ("price survey.csv", "id,Price comparison,TV\n1,1,0\n")}),
        (
            "survey",
            {"edges": ("x.csv", "id,weight,TV,Radio,Web\n1,2,1,0,1\n"), "channels": ("y.csv", "Medium,Preis\n")},
        ),
        ("log", {"edges": ("x.csv", LOG), "customers": ("panel.csv", "id,weight\n1,2\n")}),
        (
            "log",
            {"discounts": ("x.csv", "from_spend,discount\n5,1%\n"), "current_plan": ("y.csv", "channel,spend\na,1\n")},
        ),
        ("figures", {"curves": ("x.csv", "site,spend,reach\na,1,1\n"), "audiences": ("y.csv", "site,reach\na,1\n")}),
        ("figures", {"overlaps": ("x.csv", ",a,b\na,5,1\nb,1,4\n"), "channels": ("z.csv", "site,cpm\na,1\n")}),
    ],
)
def test_each_file_is_taken_for_its_table(start, files):
    sources = dropped(start, dict(files.values())).used_sources()
    assert sources == {table: Source(name) for table, (name, _) in files.items()}


def test_a_second_survey_is_not_taken_for_a_rate_card():
    draft = dropped("survey", {"survey 2.csv": SURVEY}, dropped("survey", {"survey.csv": SURVEY}))
    assert draft.used_sources() == {"edges": Source("survey.csv")}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_column_in_the_lists_is_one_that_the_problem_takes(name):
    draft = draft_from_example(find_example(name), class_of)
    assert set(schemas_of(draft)) == set(draft.problem_class.tables)
    for table in draft.used_sources():
        schema = schemas_of(draft)[table]
        for column in columns_to_pick(schema, None):
            settings_of({"columns": {column: 1}}, schema)
            with pytest.raises(adalloc.InputError) as raised:
                draft.with_keys({f"{table}.columns.{column}": "absent"}).problem()
            assert raised.value.code == "missing_column", (table, column)


def _workbook():
    book = openpyxl.Workbook()
    for row in (["Offer for 2027"], [], ["channel", "cost"], ["TV", 1200.5], ["Radio", 1.234], ["Café", 7]):
        book.active.append(row)
    book.active["B4"].number_format = '"€"#,##0.00'
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


_RATES = pd.DataFrame({"channel": ["TV", "Radio", "Café"], "cost": [1200.5, 1.234, 7]})
CARDS = {
    "commas": ('Offer for 2027\n\nchannel,cost\nTV,"1,200.50"\nRadio,1.234\nCafé,7\n', "8.5"),
    "semicolons": ("channel;cost\r\nTV;1.200,50\r\nRadio;1,234\r\nCafé;7\r\n".encode("cp1252"), "8,5"),
    "tabs": (_RATES.to_csv(index=False, sep="\t").encode("utf-16"), "8.5"),
    "spaces": ("TV 1200.5\nRadio 1.234\nCafé 7\n", "8.5"),
    "packed": (gzip.compress(_RATES.to_csv(index=False).encode()), "8.5"),
    "workbook": (_workbook(), "8.5"),
    "parquet": (_RATES.to_parquet(), "8.5"),
}


def card_of(draft):
    return cells_of(draft.files[draft.source_of("channels").file], schemas_of(draft)["channels"], {})


def costs(problem):
    return {row["channel"]: row["cost"] for row in problem_data(problem)["channels"]}


@pytest.mark.parametrize("form", CARDS)
def test_an_edit_changes_its_cell_alone(form, write):
    content, typed = CARDS[form]
    draft = dropped("survey", {"survey.csv": SURVEY, "rates": content})
    edited = with_cells(draft, "channels", card_of(draft).with_cell(2, 1, "1"))
    edited = with_cells(edited, "channels", card_of(edited).with_cell(2, 1, typed))
    assert costs(edited.problem()) == costs(downloaded(edited)) == {"TV": 1200.5, "Radio": 1.234, "Café": 8.5}
    assert edited.problem().currency == draft.problem().currency and len(edited.files) == 3
    assert costs(dropped("survey", {"rates": content}, edited).problem())["Café"] == 7


def test_a_row_can_be_added_and_a_term_can_get_a_column():
    draft = dropped("survey", {"survey.csv": SURVEY, "rates.csv": "channel,cost\nTV,20\nRadio,30\n"})
    draft = with_cells(draft, "channels", card_of(draft).with_cell(2, 0, "Café").with_cell(2, 1, "40"))
    draft = with_column(draft.with_keys({"fee": 5}), "channels", card_of(draft), "fee")
    draft = with_cells(draft, "channels", card_of(draft).with_cell(0, 2, "9"))
    rows = problem_data(draft.problem())["channels"]
    assert [(row["cost"], row["fee"]) for row in rows] == [(20, 9), (30, 5), (40, 5)]


def test_edits_can_be_undone_in_three_ways_and_the_column_of_a_term_goes_with_them():
    files = {"survey.csv": SURVEY, "rates.csv": "Site,cost\nTV,2\nRadio,3\nCafé,4\n"}
    draft = dropped("survey", files).with_keys({"channels.columns.channel": "Site"})
    edited = with_column(draft.with_keys({"fee": 5}), "channels", card_of(draft), "fee")
    copy = edited.source_of("channels").file
    for undone in (
        with_source(edited, STARTS["survey"], "channels", Source("rates.csv")),
        dropped("survey", files, edited),
    ):
        assert undone.keys == draft.keys and copy in undone.files
    assert set(costs(without_upload(edited, copy).problem()).values()) == {1}


def test_a_sheet_with_a_formula_that_lacks_its_value_is_not_edited():
    book = openpyxl.Workbook()
    for row in (["channel", "cost"], ["TV", "=2*3"]):
        book.active.append(row)
    stream = io.BytesIO()
    book.save(stream)
    assert not card_of(dropped("survey", {"survey.csv": SURVEY, "rates.xlsx": stream.getvalue()})).is_whole


def test_columns_of_one_header_are_picked_by_position():
    draft = dropped("survey", {"s.csv": "id,Q1_a,Q1_b,Other,,Other\n1,1,0,1,0,1\n"})
    cells = cells_of(draft.files["s.csv"], schemas_of(draft)["edges"], {"layout": "wide"})
    assert list(cells.columns()) == ["id", "Q1_a", "Q1_b", 4, 5, 6] and cells.questions() == ["Q1_*"]


def test_the_answers_to_pick_from_are_those_of_the_channels():
    draft = dropped("survey", {"s.csv": "id,Q1_a,Q1_b,Region\n1,Daily,Never,North\n2,Never,Daily,North\n"})
    cells = cells_of(draft.files["s.csv"], schemas_of(draft)["edges"], {"layout": "wide"})
    assert cells.answers(["Q1_*"]) == cells.answers([2, "Q1_b"]) == ["Daily", "Never"] and "North" in cells.answers()
