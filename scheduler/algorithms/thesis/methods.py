"""The four methods of Gao (2015). Their defaults are the thesis's parameters."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from scheduler.algorithms.search import Search
from scheduler.algorithms.thesis.evolution import Count, Evolution, Method, Mix, Probability, Size
from scheduler.kernels.schedule.arrays import Solution
from scheduler.kernels.thesis import abc, dhs, fabc, fdhs
from scheduler.problem.problem import Problem

Positive = Annotated[Count, Field(ge=1)]


class Dhs(Method):
    """Discrete harmony search (chapters 4 and 6). It can find Pareto fronts.

    Attributes:
        generations: The most to run. None runs for the budget, or without one, for 10 x jobs x machines.
        memory_size: The number of solutions in the harmony memory.
        groups: How many random groups the memory is split into in each generation.
        hmcr: The harmony memory considering rate. One operation of a new solution takes its next machine with
            the chance `hmcr` x `par`, and otherwise a random one.
        par: The pitch adjusting rate.
        start: The rules that build the first population: an ensemble's name, or shares such as
            `minend:20/gs+mwr:80`.
    """

    name: ClassVar[str] = "dhs"
    finds_fronts: ClassVar[bool] = True

    memory_size: Size = 1000
    groups: Positive = 50
    hmcr: Probability = 0.95
    par: Probability = 0.5
    start: Mix = "ensemble"

    def thesis_generations(self, problem: Problem) -> int:
        return 10 * len(problem.backlog.jobs) * len(problem.machines)

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        run = Evolution(problem, search, self.memory_size, fills_gaps=True)
        run.populate(self.start, start)
        size = run.population.size
        groups = max(1, min(self.groups * size // self.memory_size, size // 2))
        for _ in run.generations(self):
            for group in np.array_split(search.random.permutation(size), groups):
                dhs.improvise_in_group(run.space, run.population, group, self.hmcr, self.par)
                run.count(len(group))
                if search.is_over:
                    return

    def rehearsal(self) -> "Dhs":
        return Dhs(memory_size=40)


class Abc(Method):
    """The two-stage artificial bee colony (chapter 5).

    Attributes:
        generations: The most to run. None runs for the budget, or without one, for 3,000.
        food_sources: The number of solutions in the population.
        crossover: The chance that a new solution is made by crossover.
        local_search: The number of trials to improve each new solution. None means five for each machine.
        limit: The generations without improvement after which a random solution replaces a food source.
        hmcr: The harmony memory considering rate when a machine is chosen anew, as in `Dhs`.
        par: The pitch adjusting rate, likewise.
        start: The rules that build the first population, as in `Dhs`.
    """

    name: ClassVar[str] = "abc"

    food_sources: Size = 50
    crossover: Probability = 0.4
    local_search: Count | None = None
    limit: Positive = 50
    hmcr: Probability = 0.95
    par: Probability = 0.5
    start: Mix = "ensemble"

    def thesis_generations(self, problem: Problem) -> int:
        return 3000

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        run, machines = Evolution(problem, search, self.food_sources, fills_gaps=True), len(problem.machines)
        trials = 5 * machines if self.local_search is None else self.local_search
        foraging = abc.Foraging(self.crossover, self.hmcr, self.par, trials, np.zeros(machines, np.int64))
        run.populate(self.start, start)
        for _ in run.generations(self):
            run.population.failures[:] += 1
            scouted = run.scout(self.limit, run.population.size)
            abc.send_bees(run.space, run.population, foraging, scouted)
            run.count(2 * run.population.size + len(scouted))

    def rehearsal(self) -> "Abc":
        return Abc(food_sources=20, limit=1)


class _FuzzyMethod(Method):
    def thesis_generations(self, problem: Problem) -> int:
        """Returns 1,000 for a `problem` of up to 100 operations, and 4,000 for a larger, as in the thesis."""
        return 1000 if len(problem.keys) <= 100 else 4000


class Fdhs(_FuzzyMethod):
    """Fuzzy discrete harmony search (chapter 7).

    Attributes:
        generations: The most to run. None runs for the budget, or without one, for 1,000. A shop of over 100
            operations gets 4,000.
        memory_size: The number of solutions in the harmony memory.
        hmcr: The harmony memory considering rate: the chance that a choice comes from memory.
        par: The pitch adjusting rate: the chance that such a choice is taken from a second solution.
        start: The rules that build the first population, as in `Dhs`.
    """

    name: ClassVar[str] = "fdhs"

    memory_size: Size = 150
    hmcr: Probability = 0.95
    par: Probability = 0.5
    start: Mix = "fdhs-ensemble"

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        run = Evolution(problem, search, self.memory_size, fills_gaps=False)
        run.populate(self.start, start)
        members = np.arange(run.population.size)
        for _ in run.generations(self):
            fdhs.improvise_generation(run.space, run.population, members, self.hmcr, self.par)
            run.count(len(members))

    def rehearsal(self) -> "Fdhs":
        return Fdhs(memory_size=20)


class Fabc(_FuzzyMethod):
    """The fuzzy artificial bee colony (chapter 8).

    Attributes:
        generations: The most to run. None runs for the budget, or without one, for 1,000. A shop of over 100
            operations gets 4,000.
        employed: The number of employed bees, each with one solution as its food source.
        onlookers: The number of further trials in each generation, on sources chosen by tournament.
        scouts: The most sources that random ones may replace in one generation.
        limit: The trials without improvement after which a source may be replaced.
        p1: The chance that a trial mixes its source with a partner. Otherwise it makes as many small
            changes as there are operations.
        p2: The chance that a tournament chooses the better source.
        p3: The chance that a mix takes an element from the partner.
        p4: The chance that a small change switches a machine. Otherwise it moves an operation in the order.
        start: The rules that build the first population, as in `Dhs`. `tfabc-ensemble` gives the method of
            chapter 9.
    """

    name: ClassVar[str] = "fabc"

    employed: Size = 50
    onlookers: Count = 100
    scouts: Count = 20
    limit: Positive = 50
    p1: Probability = 0.8
    p2: Probability = 0.95
    p3: Probability = 0.2
    p4: Probability = 0.5
    start: Mix = "fabc-ensemble"

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        run = Evolution(problem, search, self.employed, fills_gaps=False)
        run.populate(self.start, start)
        chances = fabc.Chances(self.p1, self.p2, self.p3, self.p4)
        for _ in run.generations(self):
            fabc.send_bees(run.space, run.population, chances, self.onlookers)
            scouted = run.scout(self.limit, self.scouts)
            run.count(run.population.size + self.onlookers + len(scouted))

    def rehearsal(self) -> "Fabc":
        return Fabc(employed=20)


METHODS: dict[str, Method] = {
    **{method.name: method for method in (Dhs(), Abc(), Fdhs(), Fabc())},
    # The thesis's other names for them.
    "pgdhs": Dhs(),
    "tdhs": Dhs(),
    "tabc": Abc(),
    "tfabc": Fabc(start="tfabc-ensemble"),
}
