"""Combinatorial code on arrays. Nothing here talks to a solver."""
