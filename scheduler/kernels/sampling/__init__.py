"""Schedules in sampled futures."""
