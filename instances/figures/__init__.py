"""Summary figures in place of people: their tables, their checks, and a panel that is fitted to them."""
