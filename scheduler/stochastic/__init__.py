"""Random streams, distributions of durations, and what a sample says."""
