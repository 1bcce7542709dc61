"""Random streams, distributions of durations, and Monte Carlo of a fixed plan."""
