"""A shop in motion: scenarios, the simulated floor, and the planner that answers it."""

from scheduler.model.durations import Exact, MostProbable, Triangular
from scheduler.rescheduling import Pins
from twin.dispatching import Dispatch
from twin.fixed_plan import Robustness, robustness
from twin.run import Run
from twin.scenario import Arrivals, Breakdowns, Rework, Scenario, Skips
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
    "Rework",
    "Robustness",
    "Run",
    "Scenario",
    "Situation",
    "Skips",
    "Stable",
    "Triangular",
    "robustness",
    "simulate",
]
