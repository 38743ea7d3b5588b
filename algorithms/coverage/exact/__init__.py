"""Searches that close the gap. `stages.py` says which of them run, and in what order."""
