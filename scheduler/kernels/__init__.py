"""The hot loops, compiled by numba. They see only numbers in arrays."""
