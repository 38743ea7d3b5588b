"""The slates kind."""
