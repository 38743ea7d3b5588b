"""Searches for good seeds on a sample."""
