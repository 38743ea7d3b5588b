"""The key `constraints`: the rules as they were written, and as rows."""
