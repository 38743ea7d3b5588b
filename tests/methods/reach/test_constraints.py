"""The key `constraints`: its words, its errors, and what the verbs make of it."""

import pandas as pd
import pytest

import adalloc
from adalloc.instances.generators import bipartite_edges
from adalloc.methods.reach import relaxations
from references.reach import plan_of

EDGES = "channel,customer\nTV,a\nTV,b\nTV,c\nWeb,c\nWeb,d\nRadio,e\nPrint,f\nPrint,a\n"
CHANNELS = "channel,cost,group,CO2\nTV,2,air,5\nRadio,1,air,1\nWeb,1,,2\nPrint,1,,\n"
CUSTOMERS = "customer,segment\na,old\nb,old\nc,young\nd,young\ne,young\nf,old\n"


@pytest.fixture
def problem_with(write):
    tables = {"channels": write("channels.csv", CHANNELS), "customers": write("customers.csv", CUSTOMERS)}
    edges = write("edges.csv", EDGES)

    def build(*constraints, **keys):
        return adalloc.ReachProblem(edges, **{"budget": 3, **tables, **keys}, constraints=list(constraints))

    return build


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ({"sum": "units", "of": ["TVV"], "max": 1}, '"TVV" is neither a channel nor a group.*"TV"'),
        ({"sum": "co3", "max": 1}, 'no column "co3"'),
        ({"sum": "reach", "of": ["yong"], "min": 1}, 'segment "yong".*"young"'),
        ({"sum": "reach", "max": 1}, 'only a "min"'),
        ({"sum": "units"}, 'needs a "min" or a "max"'),
        ({"max": 1}, '"sum" must be'),
        ({"sum": "units", "most": 1}, "most"),
        ({"sum": "units", "min": 2, "max": 1}, "is above its max"),
        ({"sum": "units", "max": "50%"}, "a percentage is"),
        ({"sum": "units", "max": "many"}, "max"),
        ({"sum": "units", "max": float("nan")}, "max"),
        ({"sum": "units", "of": [], "max": 1}, "at least one name"),
        ({"sum": "group", "max": 1}, "air"),
    ],
)
def test_bad_constraints_name_their_fault(problem_with, constraint, message):
    with pytest.raises(adalloc.InputError, match=message):
        problem_with(constraint)


def test_two_constraints_cannot_share_a_name(problem_with):
    with pytest.raises(adalloc.InputError, match='the name "x"'):
        problem_with(*[{"name": "x", "sum": "units", "max": 1}] * 2)


def test_columns_count_only_when_a_constraint_asks_for_them(problem_with, write):
    write("channels.csv", "channel,cost,co2\nTV,2,unknown\nRadio,1,\nWeb,1,\nPrint,1,\n")
    assert adalloc.solve(problem_with()).value == 5
    with pytest.raises(adalloc.InputError, match="unknown"):
        problem_with({"sum": "co2", "max": 1})


def test_a_blank_in_a_summed_column_is_noted(problem_with):
    assert 'counts 0 for 1 channel without a "co2", such as "Print"' in " ".join(
        problem_with({"sum": "co2", "max": 4}).notes
    )


def test_evaluate_reports_and_checks_them(problem_with):
    problem = problem_with(
        {"name": "carbon", "sum": "co2", "max": 7},
        {"sum": "spend", "of": "air", "min": "10%", "max": "100%"},
        {"name": "young", "sum": "reach", "of": ["young"], "min": "60%"},
        {"name": "few", "sum": "channels", "max": 4},
    )
    rows = adalloc.evaluate(problem, pd.DataFrame({"channel": ["TV", "Web"]})).details["constraints"]
    assert rows == [
        {"name": "carbon", "value": 7, "min": None, "max": 7, "binds": True},
        {"name": "constraint 2", "value": 2, "min": pytest.approx(0.3), "max": 3, "binds": True},
        {"name": "young", "value": 2, "min": pytest.approx(1.8), "max": None, "binds": True},
        {"name": "few", "value": 2, "min": None, "max": 4, "binds": False},
    ]
    with pytest.raises(adalloc.InfeasibleError, match=r'has 1 in the constraint "young", below its min 1\.8'):
        adalloc.evaluate(problem, pd.DataFrame({"channel": ["TV"]}))
    with pytest.raises(adalloc.InfeasibleError, match='has 5 in the constraint "carbon", above its max 4'):
        adalloc.evaluate(problem_with({"name": "carbon", "sum": "co2", "max": 4}), pd.DataFrame({"channel": ["TV"]}))


def test_a_start_that_breaks_one_is_set_aside(problem_with):
    result = adalloc.solve(problem_with({"sum": "co2", "max": 2}), start=pd.DataFrame({"channel": ["TV"]}))
    assert plan_of(result) == {"Web": 1, "Print": 1}
    assert "could not start from your plan" in " ".join(result.notes)


def test_a_conflict_leaves_out_the_innocent(problem_with):
    problem = problem_with(
        {"name": "carbon", "sum": "co2", "max": 2},
        {"name": "few", "sum": "channels", "max": 3},
        {"name": "young", "sum": "reach", "of": ["young"], "min": "100%"},
    )
    for method in ("auto", "exact", "greedy", "branch-and-bound"):
        with pytest.raises(adalloc.InfeasibleError, match=r'together: "carbon", "young"\.$'):
            adalloc.solve(problem, method)


def test_a_sweep_varies_a_limit(problem_with):
    problem = problem_with({"name": "carbon", "sum": "co2", "max": 7}, {"sum": "channels", "min": 0})
    table = adalloc.sweep(problem, **{"constraints.carbon.max": [7, 0, 1, 2, 3]})
    assert table["value"].tolist() == [5, 2, 3, 4, 5]
    table = adalloc.sweep(problem, **{"constraints.constraint 2.min": [3, 4]})
    assert table["status"].tolist() == ["optimal", "infeasible"]
    with pytest.raises(adalloc.InputError, match=r"constraints\.carbon\.max"):
        adalloc.sweep(problem, **{"constraints.carbn.max": [1]})


def test_a_problem_file_through_every_verb(problem_with, command, write):
    write(
        "p.toml",
        'kind = "reach"\nedges = "edges.csv"\nchannels = "channels.csv"\nbudget = 3\n'
        '[[constraints]]\nname = "<b>carbon"\nsum = "co2"\nmax = 2\n',
    )
    code, out, _ = command("solve", "p.toml", "--plan", "plan.csv", "--report", "report.html")
    assert code == 0
    assert "<b>carbon" in out
    with open("report.html", encoding="utf-8") as page:
        assert "&lt;b&gt;carbon" in page.read()
    assert command("evaluate", "p.toml", "plan.csv")[0] == 0
    assert command("compare", "p.toml")[0] == 0
    assert command("export", "p.toml", "m.lp", "--formulation", "cuts")[0] == 0
    code, out, _ = command("sweep", "p.toml", "--over", "constraints.<b>carbon.max=0,3", "--json")
    assert pd.read_json(write("sweep.json", out))["value"].tolist() == [2, 5]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("exclusions", 4349.1777, 4349.1779), ("exclusions-high", 17604.28, 17639.17), ("carbon", 6539.52, 6546.35)],
)
def test_known_problems(known_problems, name, least, most):
    gap = 1e-4 if name == "exclusions" else 3e-3
    result = adalloc.solve(adalloc.load(known_problems / f"msweb-{name}.toml"), gap=gap, time_limit=120)
    assert result.gap <= gap
    assert result.value <= most
    assert result.bound >= least


def test_every_relaxation_feels_a_constraint(problem_with):
    table = adalloc.compare(problem_with({"sum": "co2", "max": 0}), ["lp", "cuts", "concave", "solver-free"])
    assert table["bound"].tolist() == pytest.approx([2] * 4, rel=1e-4)


@pytest.mark.long
def test_compare_refuses_an_lp_that_cannot_end(monkeypatch):
    monkeypatch.delattr(relaxations, "instance_model")
    problem = adalloc.ReachProblem(bipartite_edges(100, 10_000, 100_000), budget=10)
    lp, cuts = adalloc.compare(problem, ["lp", "cuts"]).itertuples()
    assert (lp.status, cuts.status) == ("refused", "bound")
    assert 'Use "cuts"' in lp.note
