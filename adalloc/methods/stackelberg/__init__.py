"""The stackelberg kind."""
