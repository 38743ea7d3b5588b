"""Each file hands one model to the algorithms that ask for it."""
