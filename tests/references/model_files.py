"""Solve a model file with a solver's own reader, without Pyomo."""

import re
import subprocess
from pathlib import Path

import highspy


def optimum_of_file(path, solver):
    path = Path(path)
    if solver == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getInfo().objective_function_value
    answer = path.with_suffix(".out")
    if solver == "glpk":
        command = ["glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", answer]
        pattern = r"OPTIMAL\s+Objective: .* = (\S+)"
    else:
        command, pattern = ["cbc", path, "solve", "solution", answer], r"Optimal - objective value (\S+)"
    subprocess.run(command, check=True, capture_output=True)
    return float(re.search(pattern, answer.read_text(encoding="utf-8"))[1])
