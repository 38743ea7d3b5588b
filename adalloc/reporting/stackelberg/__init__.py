"""The words and the pictures of a stackelberg result."""
