"""The reach kind."""
