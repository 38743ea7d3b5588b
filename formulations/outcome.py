"""What is asked of a solver, and what it answers."""

import math
import threading
from dataclasses import dataclass, field
from typing import Literal

FEASIBILITY = 1e-9  # asked of MILP solvers; their usual 1e-6 is the size of a real click rate

Stop = Literal["solved", "infeasible", "stopped"]


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    gap: float = 0.0
    interrupt: threading.Event = field(default_factory=threading.Event)
    interior_point: bool = False  # for a large, degenerate LP, whose central duals price better; HiGHS only
    warm_start: bool = False  # from the values of the integer variables


@dataclass(frozen=True)
class Outcome:
    """With an `objective`, the model's variables hold the solution. "solved" may mean within the gap."""

    stop: Stop
    objective: float | None = None
    bound: float | None = None
