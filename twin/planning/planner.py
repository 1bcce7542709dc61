"""The planner: it answers what happened with a plan, and tells each machine what to start."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from events import ClockTicked, Event, JobArrived, OperationStarted, PlanRevised
from scheduler.algorithms import Algorithm, serving
from scheduler.algorithms.search import Search
from scheduler.algorithms.timed_problem import TimedProblem
from scheduler.errors import InputError, first_few
from scheduler.model.clock import Clock, shown_moment
from scheduler.model.job import label
from scheduler.model.plan import Assignment, dated
from scheduler.model.times import DECIMALS, exceeds, shown
from scheduler.objectives.goal import Goal
from scheduler.rescheduling import Pins, completed, improved
from scheduler.schedule.graph import DisjunctiveGraph
from twin.planning.appraisal import completions, end_of, value_of
from twin.planning.arrivals import ArrivalRates
from twin.planning.published import PublishedPlan
from twin.planning.situation import Repair, Review, Situation, fitted_into_gaps
from twin.planning.strategies import Strategy
from twin.planning.triggers import Trigger
from twin.state.readiness import planned_starts
from twin.state.shop_state import ShopState

# Placing new jobs takes more search than mending a plan that was good a moment ago.
EFFORT_FACTOR_FOR_NEW_JOBS = 25
# Where each job pays for its own delay, a few new operations leave most of the plan as good as it was.
LEAST_FACTOR_FOR_NEW_JOBS, NEW_OPERATIONS_FOR_A_FACTOR = 2, 4
MOST_REASONS_TOLD = 8
BEHIND_THE_PLAN = "the floor is behind the plan"


@dataclass
class Planner:
    strategy: Strategy
    trigger: Trigger
    algorithm: Algorithm
    goal: Goal
    effort: int
    seed: tuple[int, ...]
    threads: int | None
    first_plan: Assignment | None = None  # instead of a search
    only_repairs: bool = False  # then the trigger, which may time the whole plan, is not asked in vain
    arrivals: ArrivalRates = field(default_factory=ArrivalRates)
    # Called between the slow steps of an answer, which compete with other threads for the interpreter.
    give_way: Callable[[], None] = lambda: None

    def __post_init__(self) -> None:
        self.published = PublishedPlan()
        self._review = Review(0.0, 0.0, {})
        self._searches = 0
        self._has_left_room = False  # whether the last search counted on more arrivals
        self._measure = self.goal.in_one_future()  # what a plan is judged by, without sampling
        self._search_in_hand: Search | None = None
        self.times: list[float] = []  # the seconds that each of `revise`'s answers took

    def observe(self, event: Event) -> None:
        if isinstance(event, OperationStarted):
            self.published.graph.remove(event.key)
        elif isinstance(event, JobArrived):
            self.arrivals.note(event.time, event.jobs)

    def starts(self, state: ShopState) -> Assignment:
        return planned_starts(state)

    def next_review(self, state: ShopState) -> float:
        """When the trigger wants to be woken, or the arrivals that the plan counts on are overdue."""
        ended_at = self.arrivals.ended_at if self._has_left_room and state.planned else math.inf
        return min(self._next_time_of_trigger(state), ended_at if ended_at > state.now else math.inf)

    def _next_time_of_trigger(self, state: ShopState) -> float:
        next_time = getattr(self.trigger, "next_time", None)
        if next_time is None or not state.planned:
            return math.inf
        # While no job is released, there is nothing new to review.
        since = state.now
        if not any(progress.ready_since <= since for progress in state.jobs.values()):
            since = min(progress.ready_since for progress in state.jobs.values())
        moment = round(float(next_time(since)), DECIMALS)
        if not moment > since:
            raise InputError(f"the trigger's next_time({since}) must be later than that, not {moment}")
        return moment

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> PlanRevised | None:
        """A new plan, if the events call for one that differs from the published one."""
        if state.revision and state.plan_fits and (self.only_repairs or not (events and state.planned)):
            return None
        began = time.perf_counter()
        revision = self._answer(state, events, relieved) if state.revision else self._first_plan(state)
        self.times.append(time.perf_counter() - began)
        return revision

    def reconsider(self, state: ShopState, events: Sequence[Event], relieved: bool) -> PlanRevised | None:
        """Like `revise`, where others change the plan too, and a delay can come without an overrun."""
        self.published.is_current = False
        for key in set(self.published.graph.digraph).difference(state.planned):
            self.published.graph.remove(key)
        if not state.revision:
            return self._first_plan(state)
        on_hold = state.on_hold()
        if not any(it.waiting and name not in on_hold for name, it in state.jobs.items()):
            return None
        if not events and state.plan_fits:
            repair = Repair(state)
            if not Situation(repair, (), relieved=False, goal=self._measure, review=self._review).affected:
                return None
            events = [ClockTicked(time=state.now, reason=BEHIND_THE_PLAN)]
        return self._answer(state, events, relieved)

    def accept(self, repair: Repair) -> None:
        """Take this plan as the one that later ones are measured against."""
        self._note_review(repair, None)

    def halt(self) -> None:
        """Cut short the search that another thread is waiting for."""
        if search := self._search_in_hand:
            search.cancel()

    def _answer(self, state: ShopState, events: Sequence[Event], relieved: bool) -> PlanRevised | None:
        repair = Repair(state, self.published)
        has_room_again = self._has_left_room and state.now >= self.arrivals.ended_at
        if has_room_again:
            self._has_left_room, relieved = False, True
        situation = Situation(repair, events, relieved=relieved, goal=self._measure, review=self._review)
        tries_gaps_first = getattr(self.trigger, "tries_gaps_first", False)
        if tries_gaps_first and (revision := self._without_a_search(situation, repair)):
            return revision
        reviewed = self.trigger(situation)
        self.give_way()
        pins = self._pins(situation) if reviewed else None
        goal = self.goal
        if pins and pins.objective:
            goal = replace(Goal.of(pins.objective), durations=state.durations)
        better = None
        if pins:
            to_place = len(repair.assignment) if has_room_again else len(situation.new)
            better = self._search(repair, pins, goal, to_place)
        self.give_way()
        if reviewed:
            self._note_review(repair, better)
        if state.plan_fits and not better:
            return None
        graph = better or repair.graph
        self.published.replace(state, repair.backlog, graph)
        self.give_way()
        end, end_if_left = (
            shown_moment(each, state.clock) for each in (self._review.makespan, repair.makespan)
        )
        if better and goal.is_risk:
            answer = f"Replanned for a lower {goal}, to end at {end}"
        elif better and not goal.is_only("makespan"):
            new, old = (shown(value_of(goal, repair.backlog, each)) for each in (better, repair.graph))
            answer = f"Replanned for {goal}: {new} for the waiting work; left alone, {old}"
            answer += ". The plan leaves room for more arrivals" * self._has_left_room
        elif better:
            answer = f"Replanned to end at {end}; left alone, at {end_if_left}"
        else:
            return repaired(repair, events)
        return revision_of(state, graph, _cause(events), f"{_summary(events, state.clock)}. {answer}.")

    def _without_a_search(self, situation: Situation, repair: Repair) -> PlanRevised | None:
        state, events = repair.state, situation.events
        if situation.relieved or not situation.affected or not (graph := fitted_into_gaps(situation)):
            return None
        self.published.replace(state, repair.backlog, graph)
        if self._review.completions:  # from now on, the new jobs count too
            ends = completions(repair.backlog, graph)
            self._review = self._review._replace(completions={**ends, **self._review.completions})
        end = shown_moment(end_of(state, graph), state.clock)
        reason = f"{_summary(events, state.clock)}. The work fits into idle time, and the plan ends at {end}."
        return revision_of(state, graph, _cause(events), reason)

    def _note_review(self, repair: Repair, better: DisjunctiveGraph | None) -> None:
        makespan = end_of(repair.state, better) if better else repair.makespan
        ends = (
            {} if self._measure.is_only("makespan") else completions(repair.backlog, better or repair.graph)
        )
        self._review = Review(repair.state.now, makespan, ends)
        self.arrivals.note_plan([(repair.backlog.jobs[name].job, end) for name, end in ends.items()])

    def _first_plan(self, state: ShopState) -> PlanRevised:
        repair = Repair(state)
        backlog, assignment = repair.backlog, {}
        if self.first_plan is not None:
            self._searches += 1  # later searches get the seeds that they would have had
            waiting = set(backlog.operation_keys())
            assignment = completed(
                backlog, {key: held for key, held in self.first_plan.items() if key in waiting}
            )
        elif backlog.jobs:
            problem = TimedProblem(backlog, self.goal, fuzzy=state.durations.uses_bounds)
            with self._new_search(EFFORT_FACTOR_FOR_NEW_JOBS) as search:
                serving(self.goal, self.algorithm).run(problem, search, None)
            assert search.best is not None
            assignment = problem.assignment(search.best)
        graph = DisjunctiveGraph(backlog, assignment)
        self.published.replace(state, backlog, graph)
        self._note_review(repair, graph)
        end = shown_moment(self._review.makespan, state.clock)
        return revision_of(state, graph, "start", f"The first plan ends at {end}.")

    def _pins(self, situation: Situation) -> Pins | None:
        pins = self.strategy(situation)
        if pins is not None and not isinstance(pins, Pins):
            raise InputError(f"a strategy must return Pins or None, not {pins!r:.60}")
        return pins

    def _search(self, repair: Repair, pins: Pins, goal: Goal, to_place: int) -> DisjunctiveGraph | None:
        """The graph of a plan that is better than the repaired one, if a search finds one. `to_place`
        is the number of operations that need a new place."""
        if goal.is_front:
            raise InputError(f"a strategy's objective needs weights, but is {pins.objective!r}")
        self.algorithm.require_able(goal, repair.state.is_constrained)
        state = repair.state
        goal.require_rates(state.layout)
        plans, fuzzy = (repair.backlog, repair.assignment, state.planned), state.durations.uses_bounds
        anticipates = pins.anticipate and goal.minds_delays and self.algorithm.leaves_room_for_arrivals
        rates = self.arrivals.at(state.now) if anticipates else {}
        if not goal.minds_flow:  # then only those arrivals count that may be late
            rates = {machine: rate * self.arrivals.share_at_risk for machine, rate in rates.items()}
        self._has_left_room |= bool(rates)
        self.give_way()
        with self._new_search(_effort_factor(goal, to_place)) as search:
            best = improved(*plans, pins, self.algorithm, search, goal=goal, fuzzy=fuzzy, arrival_rates=rates)
        if best is repair.assignment:
            return None
        self.give_way()
        graph = DisjunctiveGraph(repair.backlog, best)
        if goal.is_risk or rates:  # the search has weighed more than these times show
            return graph if to_place or search.has_gained else None
        if fuzzy and search.has_gained and self.algorithm.is_judged_by_fuzzy_value:
            return graph
        # New jobs need a good place even if none is late, and the search's tie-break has found it.
        ties_win = to_place > 0 and (goal.minds_delays or self.algorithm.wins_ties_for_new_work)
        return graph if beats(graph, repair, goal, ties_win=ties_win) else None

    def _new_search(self, effort_factor: int) -> Search:
        self._searches += 1
        effort = self.effort * effort_factor
        self._search_in_hand = Search(seed=(*self.seed, self._searches), effort=effort, threads=self.threads)
        return self._search_in_hand


def _effort_factor(goal: Goal, to_place: int) -> int:
    if not to_place:
        return 1
    factor = max(to_place // NEW_OPERATIONS_FOR_A_FACTOR, LEAST_FACTOR_FOR_NEW_JOBS)
    return min(factor, EFFORT_FACTOR_FOR_NEW_JOBS) if goal.minds_delays else EFFORT_FACTOR_FOR_NEW_JOBS


def beats(graph: DisjunctiveGraph, repair: Repair, goal: Goal, *, ties_win: bool = False) -> bool:
    if repair.state.is_constrained:
        missed, missed_before = (sum(each.missed_pins().values()) for each in (graph, repair.graph))
        if exceeds(missed, missed_before) or exceeds(missed_before, missed):
            return missed < missed_before
    if goal.is_only("makespan"):
        old, new = repair.makespan, end_of(repair.state, graph)
    else:
        old, new = (value_of(goal, repair.backlog, each) for each in (repair.graph, graph))
    return not exceeds(new, old) if ties_win else exceeds(old, new)


def repaired(repair: Repair, events: Sequence[Event]) -> PlanRevised:
    end = shown_moment(repair.makespan, repair.state.clock)
    reason = f"{_summary(events, repair.state.clock)}. The order was kept, and the plan ends at {end}."
    return revision_of(repair.state, repair.graph, _cause(events), reason)


def first_reasons(reasons: Iterable[str], count: int) -> str:
    """`count` is the number of all of them, since only the first are put into words."""
    more = f"; and {count - MOST_REASONS_TOLD} more" if count > MOST_REASONS_TOLD else ""
    return "; ".join(islice(reasons, MOST_REASONS_TOLD)) + more


def _summary(events: Sequence[Event], clock: Clock | None) -> str:
    return first_reasons((it.in_words(clock) for it in events), len(events)) or "the floor left the plan"


def _cause(events: Sequence[Event]) -> str:
    causes = [event.type for event in events if not isinstance(event, ClockTicked)]
    return causes[0] if causes else "clock.ticked" if events else "operation.started"


def revision_of(state: ShopState, graph: DisjunctiveGraph, cause: str, reason: str) -> PlanRevised:
    if state.is_constrained and (missed := [*map(label, graph.missed_pins())]):
        reason += f" The pinned start of {first_few(missed)} is missed."
    return PlanRevised(
        id=f"plan-{state.revision + 1}",
        time=state.now,
        revision=state.revision + 1,
        cause=cause,
        reason=reason,
        makespan=end_of(state, graph),
        operations=dated(graph.rows(), state.clock),
    )
