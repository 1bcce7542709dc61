"""What a search minimises: one objective, a weighted sum, or several at once."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from scheduler.errors import InputError, located, unknown
from scheduler.model.job import Job
from scheduler.model.layout import Layout
from scheduler.model.times import DECIMALS, Fuzzy, most_probable
from scheduler.objectives.definitions import OBJECTIVES, RISKS
from scheduler.objectives.own import ObjectiveFunction, OwnObjective
from scheduler.stochastic.durations import Durations, Triangular

LARGEST_WEIGHT = 1e12
GivenObjective = str | Mapping[str, float] | ObjectiveFunction


@dataclass(frozen=True)
class Goal:
    weights: Mapping[str, float]
    is_front: bool = False
    idle: bool = False  # whether early jobs may wait
    durations: Durations = field(default_factory=Triangular)  # of the futures, for a risk
    own: OwnObjective | None = None  # in place of any weights

    @classmethod
    def of(cls, objective: GivenObjective, *, idle: bool = False) -> "Goal":
        """From `makespan`, `makespan=1,flow_time=2` or `makespan,flow_time`, or a mapping of weights, or a
        user's function."""
        if callable(objective):
            if idle:
                raise InputError("idle time helps only earliness_tardiness, not an objective of your own")
            return cls({}, own=OwnObjective(objective))
        with located(f"objective {objective!r}"):
            terms = _terms(objective)
            for name, _ in terms:
                if name not in (*OBJECTIVES, *RISKS):
                    raise InputError(unknown("name", name, [*OBJECTIVES, *RISKS]))
            if len(dict(terms)) < len(terms):
                raise InputError("it names an objective twice")
            unweighted = [name for name, weight in terms if weight is None]
            if unweighted and len(unweighted) < len(terms):
                raise InputError("give each name a weight for a sum, or none of them for a Pareto front")
            weights = {name: 1.0 if weight is None else _weight(name, weight) for name, weight in terms}
            weights = {name: weight for name, weight in weights.items() if weight}
            if not weights:
                raise InputError("at least one weight must be above 0")
            if (risks := [name for name in weights if name in RISKS]) and (idle or len(unweighted) > 1):
                raise InputError(f"{risks[0]} can be in a weighted sum, but has no fronts and no idle time")
            if idle and "earliness_tardiness" not in weights:
                raise InputError("idle time helps only earliness_tardiness")
            for name in weights if idle else ():
                if name != "makespan" and OBJECTIVES[name].is_of_jobs and not OBJECTIVES[name].is_linear:
                    raise InputError(f"idle time is planned by a linear programme, which cannot hold {name}")
        return cls(weights if len(weights) > 1 else dict.fromkeys(weights, 1.0), len(unweighted) > 1, idle)

    def __str__(self) -> str:
        if self.own:
            return self.own.name
        if self.is_front or len(self.weights) == 1:
            return ",".join(self.weights)
        return ",".join(f"{name}={weight:.12g}" for name, weight in self.weights.items())

    @property
    def is_risk(self) -> bool:
        return any(name in RISKS for name in self.weights)

    @property
    def minds_delays(self) -> bool:
        """Whether each job pays for being done later, so that jobs which are still to come will too."""
        counted = (OBJECTIVES[name] for name in self.weights if not self.is_risk)
        return any(objective.amount in ("tardiness", "flow time") for objective in counted)

    @property
    def minds_flow(self) -> bool:
        """Whether they do so even if they are not late."""
        return self.minds_delays and any(OBJECTIVES[name].amount == "flow time" for name in self.weights)

    def in_one_future(self) -> "Goal":
        """With each risk replaced by its plain objective."""
        weights: dict[str, float] = {}
        for name, weight in self.weights.items():
            weights[RISKS.get(name, name)] = weights.get(RISKS.get(name, name), 0.0) + weight
        return replace(self, weights=weights if len(weights) > 1 else dict.fromkeys(weights, 1.0))

    @property
    def indices(self) -> list[int]:
        """Of its objectives, among the kernels' values."""
        return list(map(list(OBJECTIVES).index, self.weights))

    def is_only(self, *names: str) -> bool:
        """Whether it is exactly one of these objectives."""
        return len(self.weights) == 1 and next(iter(self.weights)) in names

    @property
    def on_due_dates(self) -> list[str]:
        """Those of its objectives that need them."""
        return [name for name in self.weights if OBJECTIVES[RISKS.get(name, name)].needs_due_dates]

    def require_due_dates(self, jobs: Iterable[Job]) -> None:
        if (wanted := self.on_due_dates) and all(job.due is None for job in jobs):
            raise InputError(
                f"{wanted[0]} needs due dates, and no job has one: "
                "add them, or let solve --due-dates 0.3, convert --due-dates 0.3 or with_due_dates() set them"
            )

    def require_rates(self, layout: Layout) -> None:
        if "cost" in self.weights and not layout.has_rates:
            raise InputError(
                "the objective cost needs rates, and no machine or worker has a 'cost': add them"
            )

    def point(self, figures: Mapping[str, float | Fuzzy]) -> tuple[float, ...]:
        """Its objectives, from a plan's. A fuzzy one counts with its expected value."""
        chosen = (
            figures.get(name if self.idle else f"fuzzy_{name}", figures.get(name, 0.0))
            for name in self.weights
        )
        return tuple(round(each.expected, DECIMALS) if isinstance(each, Fuzzy) else each for each in chosen)

    def value(self, figures: Mapping[str, float | Fuzzy]) -> float:
        if self.own:
            return most_probable(figures[self.own.name])
        terms = zip(self.weights.values(), self.point(figures), strict=True)
        return round(sum(weight * figure for weight, figure in terms), DECIMALS)


def _terms(objective: object) -> list[tuple[str, object]]:
    if isinstance(objective, Mapping | list | tuple) and any(map(callable, objective)):
        raise InputError(
            "your own objective cannot be in a weighted sum or a front: add the terms in your function"
        )
    if isinstance(objective, Mapping):
        return list(objective.items())
    if not isinstance(objective, str):
        raise InputError("it must be text, or a mapping of names to weights, or a function of a Schedule")
    parts = (part.partition("=") for part in objective.split(","))
    return [(name.strip(), weight if equals else None) for name, equals, weight in parts]


def _weight(name: str, given: object) -> float:
    try:
        weight = float(str(given))
    except ValueError:
        weight = math.nan
    if not 0 <= weight <= LARGEST_WEIGHT:
        raise InputError(f"the weight of {name} must be a number from 0 to {LARGEST_WEIGHT:g}, not {given!r}")
    return weight


LEAST_MAKESPAN = Goal({"makespan": 1.0})
