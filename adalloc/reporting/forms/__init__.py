"""The wording of a form in which a problem is put together: its fields, its labels, and where each message stands."""
