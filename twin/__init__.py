"""A shop in motion: scenarios, the simulated floor, and the planner that answers it."""

from scheduler.model.durations import Exact, MostProbable, Triangular
from scheduler.rescheduling import Pins
from twin.dispatching import Dispatch
from twin.fixed_plan import Robustness, robustness
from twin.run import Run
from twin.scenario import Arrivals, Breakdowns, Scenario
from twin.simulation import simulate
from twin.situation import Situation
from twin.strategies import Stable
from twin.triggers import Periodic

__all__ = [
    "Arrivals",
    "Breakdowns",
    "Dispatch",
    "Exact",
    "MostProbable",
    "Periodic",
    "Pins",
    "Robustness",
    "Run",
    "Scenario",
    "Situation",
    "Stable",
    "Triangular",
    "robustness",
    "simulate",
]
