"""A problem while it is being put together in a form: its keys as in a problem file, and its files in memory."""
