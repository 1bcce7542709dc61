"""The SimPy floor, and one run on it."""
