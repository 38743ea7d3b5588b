"""The tables and keys that problems are built from."""
