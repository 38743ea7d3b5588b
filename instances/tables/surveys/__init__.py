"""Tables with a row for each respondent."""
