"""Simulated annealing of a window of a plan, for the objectives that depend on when each job ends."""
