"""What the thesis's four methods share: parameters, a first population, and counting generations."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.search import Search
from scheduler.algorithms.thesis.decoder import Decoding, without_constraints
from scheduler.algorithms.thesis.initialising import SINGLES, mixed, shares_of
from scheduler.errors import InputError, located
from scheduler.formats.validation import validated
from scheduler.kernels.schedule.arrays import Solution
from scheduler.kernels.schedule.scoring import NO_IDLE, TOTAL_WORKLOAD
from scheduler.kernels.search.archive import new_archive
from scheduler.kernels.thesis.population import BEST_ROW, COST, new_population, score_member
from scheduler.model.record import Record
from scheduler.problem.bounds import target_and_prices
from scheduler.problem.problem import Problem

MOST_POPULATION_CELLS = 250_000_000  # two gigabytes
LEAST_POPULATION = 3  # a bee, and two others to choose its partner from
SHARE_FOR_THE_FIRST_POPULATION = 0.05  # of a budget


def _checked_mix(mix: str) -> str:
    shares_of(mix)
    return mix


Probability = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Size = Annotated[Count, Field(ge=LEAST_POPULATION)]
Mix = Annotated[str, AfterValidator(_checked_mix)]


class Method(Record, Algorithm):
    """A method of the thesis. Its fields are its parameters.

    Attributes:
        generations: The most generations to run. None runs until the budget of seconds or effort is spent, or
            without a budget, as many as the thesis does.
    """

    name: ClassVar[str]
    takes_own_objectives: ClassVar[bool] = False
    # As in chapter 9. `hybrid` is not judged so, because that only disturbs the floor more.
    is_judged_by_fuzzy_value: ClassVar[bool] = True
    keeps_constraints: ClassVar[bool] = True  # every algorithm does, but released programs may ask
    generations: Count | None = None

    def __str__(self) -> str:
        changed = ",".join(f"{key}={value}" for key, value in self.model_dump(exclude_defaults=True).items())
        return f"{self.name}:{changed}" if changed else self.name

    @abstractmethod
    def thesis_generations(self, problem: Problem) -> int:
        """Returns how many generations the thesis runs on a `problem` of this size."""

    def changed_by(self, text: str) -> Self:
        """Returns a copy with the parameters in `text`, such as `hmcr=0.9,par=0.3`."""
        changes: dict[str, Any] = {}
        with located(f"algorithm {self.name}"):
            for key, equals, value in (part.partition("=") for part in text.split(",")):
                if not equals or key.strip() in changes:
                    raise InputError(f"give each parameter once, as in generations=100, not {key!r}")
                changes[key.strip()] = value.strip()
            return validated(self.model_validate, self.model_dump() | changes)


class Evolution:
    """One run's population. Its effort is the number of solutions made."""

    def __init__(self, problem: Problem, search: Search, size: int, *, fills_gaps: bool) -> None:
        self.problem, self.search, operations = problem, search, len(problem.keys)
        if size * operations > MOST_POPULATION_CELLS:
            raise InputError(
                f"{size} solutions of {operations} operations are too many: use fewer, or hybrid"
            )
        constraints = problem.arrays.constraints
        if problem.goal.is_front and constraints and len(constraints.pinned):
            raise InputError("dhs finds no Pareto front in a shop with pinned starts: use hybrid")
        measured = np.union1d(problem.scoring.measured, TOTAL_WORKLOAD).astype(np.uint32)  # to tell copies
        # The methods know no idle time. Where it is wanted, it is added to their answer.
        scoring = problem.scoring._replace(idle_horizon=NO_IDLE, measured=measured)
        self._decoding = Decoding(problem, scoring, search.new_seed(), fills_gaps=fills_gaps)
        self.space, self._plain = self._decoding.space, without_constraints(problem)
        archive = new_archive(
            problem.goal.indices if problem.goal.is_front else [], len(scoring.weight), operations
        )
        self.population = new_population(size, operations, self._decoding.decoder, archive)
        self._offered = np.inf
        self._good_enough = target_and_prices(problem, 20)[0] if problem.goal.is_only("makespan") else 0

    def populate(self, mix: str, start: Solution | None) -> None:
        """When rescheduling, the plan in force is one of the members. A budget that is too small to fill the
        population and then search gets a smaller one."""
        population, search = self.population, self.search
        for row, solution in enumerate(mixed(mix, population.size, self._plain, search.random)):
            self._settle(row, start if start and not row else solution)
            self.count(1)
            is_time_to_search = search.is_over or search.share_spent >= SHARE_FOR_THE_FIRST_POPULATION
            if is_time_to_search and (size := row + 1) >= LEAST_POPULATION:
                self.population = population._replace(size=size, failures=population.failures[:size])
                return

    def generations(self, method: Method) -> Iterator[int]:
        """Even the least budget gets one. They end early at a lower bound, where nothing is left to gain."""
        has_budget = self.search.seconds is not None or self.search.effort is not None
        count = method.generations
        if count is None and not has_budget:
            count = method.thesis_generations(self.problem)
        for generation in [0] if self.search.is_over and count != 0 else self.search.rounds(count):
            if self.search.best_cost <= self._good_enough:
                return
            yield generation

    def scout(self, limit: int, most: int) -> NDArray[np.int64]:
        """Sources with more failures than `limit` give way to random ones."""
        rows = np.flatnonzero(self.population.failures > limit)[:most]
        for row in rows:
            self._settle(row, SINGLES["random"].build(self._plain, self.search.random))
        return rows

    def _settle(self, row: int, solution: Solution) -> None:
        population = self.population
        population.mode[row], population.order[row], population.failures[row] = *solution, 0
        score_member(self.space, population, row)

    def count(self, solutions: int) -> None:
        """Note that this many were made, and hand in the best."""
        population, search = self.population, self.search
        search.effort_spent += solutions
        if self.problem.goal.is_front:
            search.offer_front(population.archive)
        elif population.score[BEST_ROW, COST] < self._offered:
            self._offered = population.score[BEST_ROW, COST]
            best = Solution(population.mode[BEST_ROW], population.order[BEST_ROW]).copy()
            search.offer(best, self.problem.cost(best))
        search.report()
