"""The words and the pictures of a market result."""
