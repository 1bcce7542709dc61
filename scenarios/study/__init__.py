"""Closed-loop Monte Carlo: strategies compared over the same futures."""

from scenarios.study.comparing import compare
from scenarios.study.results import Difference, Study, read_study

__all__ = ["Difference", "Study", "compare", "read_study"]
