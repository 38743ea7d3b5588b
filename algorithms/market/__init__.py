"""Competing advertisers under the random-order rule."""
