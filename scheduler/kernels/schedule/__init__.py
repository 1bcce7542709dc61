"""A schedule in arrays: timing it, changing it and scoring it."""
