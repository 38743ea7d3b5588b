"""Weighted probabilistic coverage: the core of reach, of a market's responses, and of social's sampled sets."""
