import json
import zipfile
from pathlib import Path

import pytest

import adalloc

HEAD = 'kind = "reach"\nedges = "e.csv"\n'


@pytest.fixture(autouse=True)
def edges(write):
    write("e.csv", "channel,customer\na,1\nb,2\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_and_keywords_override_it(write, encoding):
    Path("plans").mkdir()
    path = write("plans/p.toml", "format = 1\r\nkind = 'reach'\r\nedges = '..\\e.csv'\r\nbudget = 1".encode(encoding))
    assert adalloc.solve(adalloc.load(path)).value == 1
    assert adalloc.solve(adalloc.load(path, budget=2)).value == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "budgit = 1", 'p.toml, line 3, column 1: Unknown reach key "budgit". Did you mean "budget"'),
        (HEAD + "budget = -1", "p.toml, line 3, column 1: .* is negative"),
        (HEAD + "budget = nan", "line 3.* is not a number"),
        (HEAD + 'budget = "lots"', "line 3.* must be a number"),
        (HEAD + "budget = 1\nprobability = 30", "line 4.* write 30% or 0.3"),
        (HEAD + "budget = 1\ntarget = 1", "not both"),
        (HEAD + "format = 2", "reads format 1, not 2"),
        (HEAD + "budget = ", "not a valid TOML"),
        ('edges = "e.csv"', '"kind" is missing'),
        ('kind = "raech"', 'line 1.* Did you mean "reach"'),
        ('kind = "reach"\nbudget = 1', 'needs the table "edges"'),
        ('kind = "reach"\nbudget = 1\nedges = "ee.csv"', 'no such file. Did you mean "e.csv"'),
        ('kind = "reach"\nbudget = 1\nedges = { path = "e.csv", colums = {} }', 'line 3.* Did you mean "columns"'),
        ('kind = "reach"\nedges = "C:\\Users\\e.csv"', "Windows path"),
        ('kind = "reach"\nedges = "data\\new.csv"', "forward slashes"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.load(write("p.toml", text))


def test_a_problem_cannot_change():
    problem = adalloc.ReachProblem("e.csv", budget=1)
    with pytest.raises(AttributeError):
        problem.budget = 2
    with pytest.raises(ValueError, match="read-only"):
        problem.rules.cost[0] = 5


def zipped(members, name="problem.zip"):
    with zipfile.ZipFile(name, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return name


_EDGES = "channel,customer\ntv,a\ntv,b\nweb,b\nweb,c\nweb,d\n"


@pytest.mark.parametrize("folder", ["", "brief/", "brief\\"])
def test_a_zip_file_is_a_whole_problem(folder, command):
    toml = 'kind = "reach"\nedges = "./data/edges.csv"\nbudget = 1\n'
    name = zipped({f"{folder}problem.toml": toml, f"{folder}data/edges.csv": _EDGES})
    assert adalloc.solve(adalloc.load(name)).value == 3
    assert json.loads(command("solve", name, "--kind", "reach", "--set", "budget=2", "--json")[1])["value"] == 4
    assert adalloc.sweep(adalloc.load(name), budget=[1, 2])["value"].tolist() == [3, 4]


@pytest.mark.parametrize("path", ["edges.csv", "../edges.csv", "{folder}/edges.csv", "-"])
def test_a_zip_file_names_no_file_outside_it(path, write, tmp_path):
    write("edges.csv", _EDGES)
    toml = f"kind = 'reach'\nedges = '{path.format(folder=tmp_path)}'\nbudget = 1\n"
    with pytest.raises(adalloc.InputError, match=r"line 2.*not at that place in problem\.zip"):
        adalloc.load(zipped({"problem.toml": toml, "other.csv": _EDGES}))


def test_a_zipped_problem_file_alone_still_has_its_tables_beside_it(write):
    write("edges.csv", _EDGES)
    name = zipped({"problem.toml": 'kind = "reach"\nedges = "edges.csv"\nbudget = 1\n'})
    assert list(adalloc.load(name).channels) == ["tv", "web"]
