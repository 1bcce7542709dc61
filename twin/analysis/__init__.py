"""Judging runs and plans: metrics, robustness and hindsight."""
