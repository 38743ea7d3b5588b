"""The models of reach, which a market uses too."""
