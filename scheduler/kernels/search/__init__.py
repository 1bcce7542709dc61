"""The greedy builder and the local searches."""
