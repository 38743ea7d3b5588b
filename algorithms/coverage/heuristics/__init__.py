"""Searches for good plans, which prove nothing."""
