"""The functions and the result type that `adalloc` exports, and their helpers."""
