"""A first plan for due dates and flow times: the tuned rule's numbers are fitted to the whole plan, and then
varied from stretch to stretch."""

import math
from collections.abc import Iterable
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from scheduler.algorithms.hybrid import beam, stretches
from scheduler.algorithms.hybrid.snapshots import Snapshot
from scheduler.algorithms.hybrid.tuned_rule import LARGEST_STEP, OTHER_NUMBERS, Numbers, TunedRule
from scheduler.algorithms.rules import OPERATIONS_WORTH_A_THREAD
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.builder import Builder
from scheduler.kernels.dispatch.priorities import Policy
from scheduler.kernels.schedule.arrays import Solution, Times, operation_of_modes
from scheduler.kernels.schedule.timing import schedule_of
from scheduler.problem.problem import Problem

SHARE_CHANGED, LARGEST_STEP_IN_A_STRETCH = 0.35, 0.4
FEWEST_TRIES, OPERATIONS_FOR_A_TRY = 30, 10
# Annealing gains less, the larger the shop. From this many operations, tuning gets its greatest share.
OPERATIONS_FOR_MOST, LEAST_SHARE, MOST_SHARE = 12_000, 0.05, 0.6
SHARE_FOR_THE_WHOLE = 1 / 3  # beside that, which goes to the stretches
SHARES_WITH_WORKERS, SHARES_WITH_SHARING = (0.06, 0.9), (0.1, 0.5)  # for the whole, and then of the rest
SHARES_BEFORE_A_BEAM, SHARES_OF_A_BEAM = (0.1, 0.2), (0.15, 0.95)  # in the smallest and the largest shops
OPERATIONS_IN_A_MOVE, MOVES_TO_BEGIN = 4, 100  # the effort of a try
SHARED_TRY_COST, TRIES_BY_STRETCHES = 4, 10
SHARE_THAT_COUNTS = 0.7
POLICIES_OF_A_BEAM, SHARE_CHANGED_IN_A_BEAM, NOISE_ON_PRIORITIES = 64, 0.5, 0.07


class Tried(NamedTuple):
    cost: float
    numbers: Numbers
    solution: Solution


class RuleTuning:
    def __init__(self, problem: Problem, rule: TunedRule, search: Search) -> None:
        self._problem, self._rule, self._search = problem, rule, search
        self._share_of_a_try = math.inf  # of the budget, once one has been measured

    def offer_untuned(self) -> Tried:
        others = OTHER_NUMBERS if self._problem.arrays.sharing else ()
        return self._offer((numbers, None) for numbers in (Numbers(), *others))

    def run(self, untuned: Tried, *, is_large: bool) -> None:
        """It goes by stretches where annealing is slow to gain: in a large shop, and most of all where a
        delay sends work to another shift's workers."""
        problem, sharing = self._problem, self._problem.arrays.sharing
        size = min(len(problem.keys) / OPERATIONS_FOR_MOST, 1.0)
        whole = max(size * MOST_SHARE * SHARE_FOR_THE_WHOLE, LEAST_SHARE)
        of_stretches, of_beam = size * MOST_SHARE * is_large, 0.0
        if sharing:
            whole, of_stretches = SHARES_WITH_WORKERS if sharing.mode_worker.any() else SHARES_WITH_SHARING
        if of_stretches and stretches.suit(problem):
            whole = float(np.interp(size, (0, 1), SHARES_BEFORE_A_BEAM))
            of_beam = max(float(np.interp(size, (0, 1), SHARES_OF_A_BEAM)), of_stretches)
        best = self._climb(untuned, whole)
        beam_until = 1 - (1 - of_beam) * (1 - self._search.share_spent)
        if self._can_afford_a_beam(beam_until):
            self._search_by_beams(best, beam_until)
        elif of_stretches:
            self._climb(best, of_stretches, self._empty(best.numbers))

    def _empty(self, numbers: Numbers) -> Builder:
        return Builder.of(self._problem.arrays, self._problem.facts, self._rule.policy(numbers))

    def _tried(self, numbers: Numbers, begun: Builder | None) -> Tried:
        problem, policy = self._problem, self._rule.policy(numbers)
        builder = Snapshot(begun).builder if begun else Builder.of(problem.arrays, problem.facts, policy)
        solution = builder.finished(policy)
        return Tried(problem.cost(solution), numbers, solution)

    def _offer(self, tries: Iterable[tuple[Numbers, Builder | None]]) -> Tried:
        """Each has its numbers, and any beginning to go on from. Returns the best."""
        tasks = [partial(self._tried, *each) for each in tries]
        is_worth_threads = len(tasks) > 1 and len(self._problem.keys) > OPERATIONS_WORTH_A_THREAD
        best = min(self._search.run_all(tasks, worth_threads=is_worth_threads), key=attrgetter("cost"))
        self._search.offer(best.solution, best.cost, math.inf)
        return best

    def _effort_to_build(self, operations: int) -> int:
        effort = MOVES_TO_BEGIN + operations // OPERATIONS_IN_A_MOVE
        return effort * SHARED_TRY_COST if self._problem.arrays.sharing else effort

    def _climb(self, best: Tried, share: float, begun: Builder | None = None) -> Tried:
        """Hill climbing, with a `share` of what is left. With a builder, it keeps ever more of the best plan
        in that, and so finds the numbers that suit each part of it."""
        search, operations = self._search, len(self._problem.keys)
        count, began = search.lanes, search.share_spent
        share *= 1 - began
        effort = count * self._effort_to_build(operations)
        most_tries = (FEWEST_TRIES + operations // OPERATIONS_FOR_A_TRY) * (
            TRIES_BY_STRETCHES if begun else 1
        )
        moments = self._starts_that_count(best.solution) if begun else ()
        for tries in range(0, most_tries, count):
            spent = search.share_spent - began
            if best.cost <= 0 or search.is_over or spent + effort / (search.effort or math.inf) >= share:
                break
            if begun:
                until = moments[int(max(spent / share, tries / most_tries) * len(moments))]
                begun.go_on(begun.fitted(self._rule.policy(best.numbers)), int(until))
            step = LARGEST_STEP_IN_A_STRETCH if begun else LARGEST_STEP
            numbers = [best.numbers.changed(search.random, SHARE_CHANGED, step) for _ in range(count)]
            best = min(best, self._offer((it, begun) for it in numbers), key=attrgetter("cost"))
            search.effort_spent += effort
            self._share_of_a_try = (search.share_spent - began) / (tries + count) or math.inf
        return best

    def _starts_that_count(self, solution: Solution) -> Times:
        """In order, until most of the tardiness has come about."""
        problem, order = self._problem, solution.order
        facts, end = problem.facts, schedule_of(problem.arrays, solution).end[order]
        starts = np.sort(end - problem.arrays.mode_time[solution.mode[order]])
        if not problem.goal.is_only("weighted_tardiness"):
            return starts
        tardiness = np.maximum(end - facts.due[order], 0)
        late = ((facts.operations_left[order] == 1) * facts.weight[order] * tardiness).cumsum()
        return starts[: late.searchsorted(SHARE_THAT_COUNTS * late[-1]) + 1]

    def _can_afford_a_beam(self, until_share: float) -> bool:
        return until_share - self._search.share_spent >= beam.FEWEST_TRIES * self._share_of_a_try

    def _search_by_beams(self, best: Tried, until_share: float) -> None:
        """One beam uses only so much of a budget. The next takes its prices from the best plan by then."""
        search, operations = self._search, len(self._problem.keys)
        while best.cost > 0 and not search.is_over and self._can_afford_a_beam(until_share):
            parts = stretches.Stretches(self._problem, best.solution)
            if not len(parts.work_price):  # all delays end within the first
                return
            one_beam = beam.Beam(self._empty(best.numbers), self._variations(best.numbers), search)
            effort = self._effort_to_build(parts.operations_in_each)
            share_to_finish = search.lanes * self._share_of_a_try
            found = one_beam.best_beginnings(parts, effort, until_share - share_to_finish)[: search.lanes]
            best = min(best, self._offer((best.numbers, begun) for begun in found), key=attrgetter("cost"))
            search.effort_spent += len(found) * self._effort_to_build(operations)

    def _variations(self, numbers: Numbers) -> list[Policy]:
        """The first is that of the numbers themselves."""
        problem, random = self._problem, self._search.random
        owner, policies = operation_of_modes(problem.arrays.mode_start), [self._rule.policy(numbers)]
        while len(policies) < POLICIES_OF_A_BEAM:
            policy = self._rule.policy(numbers.changed(random, SHARE_CHANGED_IN_A_BEAM))
            noise = random.normal(0, NOISE_ON_PRIORITIES, len(problem.keys))
            policies.append(policy._replace(handicap=policy.handicap + noise[owner]))
        return policies
