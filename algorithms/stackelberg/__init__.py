"""The budget game of a leader and a follower: utilities, exact responses, and heuristics."""
