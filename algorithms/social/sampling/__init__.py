"""Random cascades: the samples that seeds are chosen on, and the simulations that value them."""
