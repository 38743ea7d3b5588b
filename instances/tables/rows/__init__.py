"""The rows that are no data: totals, captions, and visits by nobody."""
