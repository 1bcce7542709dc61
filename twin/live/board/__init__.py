"""The planner's board: what it shows, and the changes that are made on it."""
