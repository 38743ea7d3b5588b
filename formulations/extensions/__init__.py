"""The way back for a model to which the user has added rows and variables."""
