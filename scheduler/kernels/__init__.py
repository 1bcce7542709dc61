"""The hot loops, compiled by numba. They see only whole numbers in arrays."""
