"""Every LP, ILP and convex program as a declarative model, the solver adapter, and export."""
