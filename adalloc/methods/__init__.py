"""Where algorithms and models meet, behind the types of `contract`.

Each kind's package has the same four files: `methods` for plans, `relaxations` for bounds alone, `models` for export,
and `evaluation`. The files in `solvers` hand models to the algorithms that ask for one.
"""
