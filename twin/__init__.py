"""A shop in motion: scenarios, the simulated floor, and the planner that answers it."""

from scheduler.rescheduling import Pins
from twin.dispatching import Dispatch
from twin.durations import Exact, MostProbable, Triangular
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
    "Run",
    "Scenario",
    "Situation",
    "Stable",
    "Triangular",
    "simulate",
]
