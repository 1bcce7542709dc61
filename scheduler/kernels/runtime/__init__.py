"""How kernels are compiled, and what they need of numba."""
