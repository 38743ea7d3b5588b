"""What a plan is worth. `objective.py` has the protocol, and each other file one objective."""
