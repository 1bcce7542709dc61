"""Rerunning the tables of Gao (2015)."""

from scenarios.reproduction.comparing import Comparison as Comparison
from scenarios.reproduction.rerun import reproduce as reproduce
