"""A shop in motion: scenarios, the simulated floor, and the planner that answers it."""

from scheduler.rescheduling import Pins
from scheduler.stochastic.distributions import (
    Constant,
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Uniform,
    Weibull,
)
from scheduler.stochastic.durations import Exact, MostProbable, Triangular
from scheduler.stochastic.generator import JobGenerator
from twin.analysis.promises import JobPromise, Promises, promise
from twin.analysis.robustness import Robustness, robustness
from twin.planning.choice import Choice
from twin.planning.decision import Decision
from twin.planning.dispatching import Agent, Dispatch
from twin.planning.situation import Situation
from twin.planning.strategies import Stable
from twin.planning.triggers import Periodic
from twin.scenario import Arrivals, Breakdowns, Rework, Scenario, Skips
from twin.simulation.run import Run
from twin.simulation.simulate import simulate
from twin.simulation.stepping import Simulation
from twin.waits import Wait, Waits

__all__ = [
    "Agent",
    "Arrivals",
    "Breakdowns",
    "Choice",
    "Constant",
    "Decision",
    "Dispatch",
    "Empirical",
    "Exact",
    "Exponential",
    "Gamma",
    "JobGenerator",
    "JobPromise",
    "Lognormal",
    "MostProbable",
    "Periodic",
    "Pins",
    "Promises",
    "Rework",
    "Robustness",
    "Run",
    "Scenario",
    "Simulation",
    "Situation",
    "Skips",
    "Stable",
    "Triangular",
    "Uniform",
    "Wait",
    "Waits",
    "Weibull",
    "promise",
    "robustness",
    "simulate",
]
