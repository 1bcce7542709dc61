"""The shop's state, as a fold over its events."""
