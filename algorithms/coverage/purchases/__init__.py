"""What to buy within the rules, for a reach that is given as a line, as gains or as a smooth function."""
