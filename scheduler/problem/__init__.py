"""A backlog, translated into the arrays that kernels search."""
