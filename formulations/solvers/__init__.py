"""The way from a model to a solver or a file. Importing this package loads no solver."""
