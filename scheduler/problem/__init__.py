"""The work to be planned, and its translation into the arrays that kernels search."""
