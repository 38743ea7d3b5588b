"""Bounds on a sample's best revenue, and the margin that carries them over to the true one."""
