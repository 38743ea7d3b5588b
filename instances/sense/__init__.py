"""Checks of a built problem for sense. They look at its numbers, so they hold however its files were spelt."""
