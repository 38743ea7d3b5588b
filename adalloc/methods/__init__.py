"""Where algorithms and models meet: a package per kind, behind the types of `contract`."""
