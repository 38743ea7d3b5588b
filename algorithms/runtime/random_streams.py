"""Random numbers that do not depend on the number of threads: each job has a stream of its own."""

import numpy as np
from numpy.typing import NDArray

from adalloc.instances.compiling import kernel

Stream = tuple[int, ...]  # the random seed, then what the numbers are for
State = NDArray[np.uint64]  # one number, which a kernel can advance

# The second number of a stream, so that no two uses share numbers.
PILOT, CHOICE, WORLDS, EVALUATION, ROUNDING, EXTENSION, SEARCH, CURVE = range(8)


def first_state(stream: Stream) -> State:
    return np.random.SeedSequence(stream).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """SplitMix64: the next state, and a number strictly between 0 and 1. The state stays in a register."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return state, (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52
