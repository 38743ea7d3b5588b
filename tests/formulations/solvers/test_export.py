from pathlib import Path

import pandas as pd
import pytest

import adalloc
from references.model_files import optimum_of_file
from references.reach import random_case
from references.seeds import mostly_long

READERS = pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"], indirect=True)


@READERS
@pytest.mark.parametrize("suffix", mostly_long([".lp", ".mps"], quick=1))
def test_files_have_the_problems_optimum(solver, suffix, tmp_path):
    solved = 0
    for seed in range(25):
        case = random_case(seed, money=1e6 if seed % 2 else 1)
        if (optimum := case.optimum()) is not None:
            adalloc.export(case.problem(), path := tmp_path / f"model{suffix}")
            is_negated = suffix == ".mps" and case.target is None
            assert path.read_text(encoding="utf-8").startswith("* This file minimises the negated") == is_negated
            assert optimum_of_file(path, solver) == pytest.approx(-optimum if is_negated else optimum, abs=1e-5)
            solved += 1
    assert solved > 15


@READERS
def test_names_stay_out_of_the_file(solver, write):
    names = ["a b", "a_b", "テレビ", "x" * 300, "=1+1\nend"]
    edges = pd.DataFrame(
        [(name, i) for k, name in enumerate(names) for i in range(k + 1)], columns=["channel", "customer"]
    )
    adalloc.export(adalloc.ReachProblem(edges, budget=1), "m.lp")
    assert optimum_of_file("m.lp", solver) == 5
    assert Path("m.lp").read_text(encoding="utf-8").isascii()
    listed = pd.read_csv("m.lp.names.csv")
    assert listed["channel"].tolist() == [*names[:4], "'=1+1\nend"]
    assert all(name in Path("m.lp").read_text(encoding="utf-8") for name in listed["name"])


def test_a_relaxed_file_has_no_integers(write):
    edges = write("e.csv", "channel,customer\na,1\nb,2\n")
    adalloc.export(
        adalloc.ReachProblem(edges, channels=write("c.csv", "channel,cost\na,2\nb,2\n"), budget=3), "m.lp", True
    )
    assert optimum_of_file("m.lp", "highs") == 1.5
