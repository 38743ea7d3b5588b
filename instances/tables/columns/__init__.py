"""Where the header is, and what the columns that were not read may mean."""
