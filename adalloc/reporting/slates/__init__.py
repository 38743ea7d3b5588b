"""The words and the pictures of a slates result."""
