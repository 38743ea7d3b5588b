"""How hot loops are compiled, and how a first run does without most of that."""

from adalloc.instances.compiling.kernels import first_run, kernel
from adalloc.instances.compiling.timer import working_time

__all__ = ["first_run", "kernel", "working_time"]
