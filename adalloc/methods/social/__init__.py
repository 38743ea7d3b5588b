"""The social kind."""
