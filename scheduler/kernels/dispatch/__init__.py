"""Dispatching rules, and the builder that makes a plan by them."""
