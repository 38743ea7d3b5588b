"""The words and the pictures of a reach result."""
