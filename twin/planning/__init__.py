"""Answering events: the planner with its strategies and triggers, or dispatching."""
