"""Plain, slow statements of each problem, which share no code with the product."""
