"""Closed-loop Monte Carlo: strategies compared over the same futures."""

from scenarios.study.comparing import compare as compare
from scenarios.study.results import Difference as Difference
from scenarios.study.results import Study as Study
from scenarios.study.results import read_study as read_study
