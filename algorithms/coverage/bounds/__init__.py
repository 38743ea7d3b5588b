"""Relaxations of the objectives, and the bounds that they prove without a solver."""
