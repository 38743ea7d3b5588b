"""The words and the pictures of a social result."""
