"""Tabu searches and annealing, on a whole plan."""
