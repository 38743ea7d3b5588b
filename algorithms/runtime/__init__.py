"""When and where work runs: the clock, threads, and clusters."""
