"""Rerunning the tables of Gao (2015)."""

from scenarios.reproduction.comparing import Comparison
from scenarios.reproduction.rerun import reproduce

__all__ = ["Comparison", "reproduce"]
