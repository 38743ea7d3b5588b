"""Cascades on social networks: sampling, simulation, seed selection and bounds."""
