"""Graphs, from files and from NetworkX, as tables of edges."""
