"""The live twin: one thread repairs, another searches, and any thread may bring events."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from events import PlanRevised
from events.journal.database import JournalError
from events.mapping.rules import read_rules
from events.transports.base import BATCH
from scheduler import InputError, Plan, Shop
from scheduler.algorithms import Algorithm, algorithm_from
from scheduler.algorithms.search import require_count
from scheduler.errors import unknown
from scheduler.garbage import rare_garbage_collection
from scheduler.solving import check_budget
from scheduler.stochastic.durations import Triangular
from scheduler.stochastic.estimates import require_share
from twin.analysis.promises import DEFAULT_REPLICATIONS, Promises
from twin.live.agreed_plan import agree_on
from twin.live.coordinator import Coordinator
from twin.live.corrections import Correction
from twin.live.forecast import Forecast, WhatIf, forecast_of, suppose
from twin.live.intake import Receipt
from twin.live.promises import live_promises
from twin.live.receiving import Receiver, Submitted
from twin.live.store import EventStore
from twin.planning.dispatching import Dispatch
from twin.planning.planner import Planner
from twin.planning.strategies import Strategy, strategy_from
from twin.planning.triggers import Trigger, trigger_from
from twin.scenario import Scenario, as_scenario
from twin.simulation.simulate import DEFAULT_EFFORT, load_kernels_for, one_plan_goal

FUTURES_IN_A_FORECAST = 10_000
SECONDS_BETWEEN_LOOKS = 0.1  # at the wall clock
SECONDS_BETWEEN_RETRIES = 1.0
# While events queue up, a plan is stale before it is made. So the twin catches up first, for this long.
SECONDS_TO_CATCH_UP = 1.0
MOST_SECONDS_OF_GIVING_WAY, SECONDS_TO_FETCH_A_PLAN = 0.1, 0.005

log = logging.getLogger("shoptwin")


class LiveTwin:
    """Follows a real floor's events, and keeps a plan for it. Use it in a `with` block, or `close` it.

    Args:
        scenario: The shop at the start, or a scenario that also gives the durations and breakdowns to expect.
        journal: The path of the SQLite file that keeps the events. If it exists, the twin goes on from it. If
            the shop has changed since, the state is carried over, or else the change is refused.
        strategy: How to answer a disturbance, as in `simulate`. It must make plans, so it cannot dispatch.
        trigger: When the strategy is asked, as in `simulate`.
        algorithm: The algorithm of each search, as in `solve`.
        objective: What each search minimises, as in `solve`.
        effort: The budget of each search. One that places new jobs gets 25 times as much.
        seed: The searches' random seed.
        threads: How many threads search. None uses the available cores.
        wall_clock: Whether time passes without events. None means that it does if the shop has a `start`.
        corrections: Factors that scale the times of all jobs, as `calibrate` gives them. Each is (operation's
            name or None, machine, factor).
        mapping: The path of a mapping file, whose rules turn a plant's own messages into events.
        plan: An agreed plan, to publish instead of searching for one. A journal takes the same plan only
            once.

    Attributes:
        counts: The number of messages with each status, and of plans `dropped` as stale, since it was opened.
        troubles: What is wrong at present, by the part that has the trouble.
    """

    def __init__(
        self,
        scenario: Scenario | Shop,
        journal: str | Path,
        *,
        strategy: str | Strategy = "reoptimize",
        trigger: str | Trigger = "if-affected",
        algorithm: str | Algorithm = "hybrid",
        objective: str | Mapping[str, float] = "makespan",
        effort: int = DEFAULT_EFFORT,
        seed: int = 0,
        threads: int | None = None,
        wall_clock: bool | None = None,
        corrections: Sequence[Correction] = (),
        mapping: str | Path | None = None,
        plan: Plan | None = None,
    ) -> None:
        given = as_scenario(scenario)
        # Jobs with fuzzy times may yet arrive, and crisp times are exact in any case.
        self._scenario = given.model_copy(update={"durations": given.durations or Triangular()})
        shop, clock = given.shop, given.shop.clock
        check_budget(effort=effort, threads=threads, seed=seed)
        chosen, search = strategy_from(strategy), algorithm_from(algorithm)
        goal = one_plan_goal(self._scenario, objective)
        if isinstance(chosen, Dispatch):
            raise InputError(
                "a live twin publishes plans, and dispatching makes none: use the algorithm rule:NAME"
            )
        if wall_clock and not clock:
            raise InputError("the wall clock needs a shop with a 'start' and a 'time_unit'")
        for _, machine, _ in corrections:
            if machine not in shop.machine_ids:
                raise InputError(f"corrections: {unknown('machine', machine, shop.machine_ids)}")
        self._receiver = Receiver(() if mapping is None else read_rules(Path(mapping), shop))
        search.require_able(goal, self._scenario.is_constrained)
        self._planner = Planner(chosen, trigger_from(trigger), search, goal, effort, (seed, 0), threads)
        self._policy: dict[str, Any] = {"strategy": strategy, "trigger": trigger, "algorithm": algorithm}
        self._policy |= {"objective": objective, "effort": effort}
        self._planner.give_way = self._give_way
        self._wall_time = clock.now if clock and wall_clock is not False else None
        self.counts: Counter[str] = Counter()
        self.troubles: dict[str, str] = {}
        self._lock = threading.Condition()
        self._crash: BaseException | None = None
        self._is_closing = self._is_searching = False
        self._catching_up_until = self._may_catch_up_from = 0.0  # between the two, it answers
        store = EventStore(self._scenario, Path(journal), corrections)
        try:
            self._coordinator = Coordinator(store, self._planner, self._wall_time)
            load_kernels_for(self._scenario, search, goal)
            if plan:
                agree_on(plan, self._coordinator)
            if self._coordinator.plan is None:
                task = self._coordinator.search_task()
                self._coordinator.conclude(task, self._planner.reconsider(task.state, (), False))
            self._coordinator.next_alarm = -1.0  # whatever fell due while it was away
        except BaseException:
            store.journal.close()
            raise
        self._threads = [
            threading.Thread(target=self._keep_doing, args=[step], name=f"shoptwin-{name}", daemon=True)
            for name, step in (("repair", self._respond), ("search", self._search))
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the twin's threads, and close its journal. A second call does nothing."""
        with self._lock:
            if self._is_closing:
                return
            self._is_closing = True
            self._lock.notify_all()
        for thread in self._threads:
            while thread.is_alive():
                self._planner.halt()
                thread.join(0.05)
        with self._lock:
            with suppress(JournalError):  # it only spares the next start some work
                self._coordinator.save()
            self._coordinator.store.journal.close()

    @property
    def shop(self) -> Shop:
        """The shop as it was last given, without what events have said about its jobs."""
        return self._coordinator.store.shop

    @property
    def plan(self) -> PlanRevised:
        """The latest plan that was published."""
        assert self._coordinator.plan
        return self._coordinator.plan

    def submit(self, events: Iterable[Submitted]) -> list[Receipt]:
        """Tell the twin what happened. It answers in the background: see `settle`.

        Args:
            events: Events, or their JSON as mappings, text or bytes. With a `mapping`, a plant's too.
                They are on the disk when this returns. If it raises, submit them all again.

        Returns:
            A receipt for each event, in order, so a message that holds several has several. A bad event is
            rejected there, and raises nothing.

        Raises:
            InputError: If the journal cannot be written, or the twin is closed.
        """
        if isinstance(events, str | bytes | Mapping) or hasattr(events, "type"):
            raise InputError("submit takes a list of events, not one")
        read = self._receiver.read(events, self.shop)
        with self.locked() as coordinator:
            receipts = self._receiver.deliver(read, coordinator)
            self.counts.update(receipt.status for receipt in receipts)
            moment = time.monotonic()
            if len(receipts) < BATCH:
                self._catching_up_until = 0.0
            elif moment > self._may_catch_up_from:
                self._catching_up_until = moment + SECONDS_TO_CATCH_UP
                self._may_catch_up_from = self._catching_up_until + SECONDS_BETWEEN_LOOKS
        return receipts

    def settle(self, seconds: float | None = None, *, searches: bool = True) -> bool:
        """Wait until the twin has answered every event so far.

        Args:
            seconds: The longest wall time to wait. None sets no limit.
            searches: Whether to wait for searches too, or only for the plan's repair.

        Returns:
            True, or False if the time ran out.
        """
        coordinator = self._coordinator

        def is_done() -> bool:
            is_searching = coordinator.must_search or self._is_searching or coordinator.owes_replies
            is_busy = coordinator.must_respond or (searches and is_searching)
            return bool(self._crash or self._is_closing or not is_busy)

        with self._lock:
            self._catching_up_until = 0.0
            self._lock.notify_all()
            is_settled = self._lock.wait_for(is_done, seconds)
            self.require_running()
        return is_settled

    def forecast(
        self,
        what_if: WhatIf | None = None,
        *,
        replications: int = FUTURES_IN_A_FORECAST,
        confidence: float = 0.95,
        seed: int = 0,
    ) -> Forecast:
        """Run the plan in many futures, from the present state. The twin itself is not changed.

        Args:
            what_if: Something to suppose. The twin's strategy first plans for it, on a copy of the state.
            replications: The number of futures.
            confidence: The share of futures in which each promise must hold, between 0 and 1.
            seed: The futures' random seed.

        Returns:
            When each job will end, and its chance of being on time.
        """
        require_count("replications", replications, 1)
        require_count("seed", seed, 0)
        require_share("confidence", confidence)
        with self.locked(changes=False) as coordinator:
            state, scenario = coordinator.state(), coordinator.store.scenario
            planner = coordinator.spare_planner()
        if what_if:
            suppose(state, what_if, planner)
        return forecast_of(state, scenario, replications, confidence, seed)

    def promise(
        self,
        what_if: WhatIf | None = None,
        *,
        confidence: float = 0.95,
        replications: int = DEFAULT_REPLICATIONS,
        seed: int = 0,
        workers: int | None = None,
    ) -> Promises:
        """Simulate many futures from the present state, with the scenario's arrivals, breakdowns and rework,
        and this twin's way of planning. The twin goes on meanwhile, and is not changed.

        Args:
            what_if: Something to suppose, such as an order to quote. Each future is then run without it too.
            confidence, replications, seed: As in `twin.promise`.
            workers: How many other processes run the futures. None leaves one core to the twin.

        Returns:
            The date that holds for each job that is not on hold, and the jobs that `what_if` would make late.
        """
        with self.locked(changes=False) as coordinator:
            state = coordinator.state()
        settings, size = self._policy | {"seed": seed}, (confidence, replications)
        return live_promises(state, self._scenario, what_if, settings, size, workers)

    @contextmanager
    def locked(self, *, changes: bool = True) -> Iterator[Coordinator]:
        """For the service and the web app: hold the twin's lock in a `with` block.

        Args:
            changes: Whether the block writes to the journal. If so, waiting threads are woken after it.

        Returns:
            A context manager that gives the coordinator.
        """
        with self._lock:
            self.require_running()
            try:
                yield self._coordinator
            except JournalError as error:
                self.report("journal", f"{error}; nothing is acknowledged until it can be written")
                raise
            if changes:
                self.report("journal", None)
                self._lock.notify_all()

    turn = locked  # its released name

    def wait_for_change(self, seconds: float) -> None:
        """Inside `locked`, release the lock until something changes, for `seconds` at most."""
        self._lock.wait(seconds)

    def report(self, part: str, trouble: str | None) -> None:
        """Note the `trouble` that a `part` has, or None once it works again. Each change is logged once."""
        if trouble is None and self.troubles.pop(part, ""):
            log.warning("the %s works again", part)
        elif trouble is not None and self.troubles.get(part) != trouble:
            self.troubles[part] = trouble
            log.warning("%s", trouble)

    def require_running(self) -> None:
        """Raise the error that stopped one of the twin's threads, or an `InputError` if it is closed."""
        if self._crash:
            raise self._crash
        if self._is_closing:
            raise InputError("this twin is closed")

    @rare_garbage_collection()
    def _keep_doing(self, step: Callable[[], None]) -> None:
        while not self._is_closing:
            try:
                step()
            except JournalError:
                with self._lock:
                    self._lock.wait_for(lambda: self._is_closing, SECONDS_BETWEEN_RETRIES)
            except BaseException as error:
                with self._lock:
                    self._crash = None if self._is_closing else self._crash or error
                    self._lock.notify_all()
                return

    def _await(self, has_work: Callable[[], bool]) -> bool:
        """With the lock held. False if the twin closes first."""
        while not self._is_closing:
            delay = self._catching_up_until - time.monotonic()
            if delay <= 0 and has_work():
                return True
            self._lock.wait(delay if delay > 0 else SECONDS_BETWEEN_LOOKS if self._wall_time else None)
        return False

    def _respond(self) -> None:
        coordinator = self._coordinator

        def can_reply() -> bool:
            return coordinator.owes_replies and not (coordinator.must_search or self._is_searching)

        with self._lock:
            if self._await(lambda: coordinator.must_respond or can_reply()):
                with self.locked():
                    if coordinator.must_respond:
                        coordinator.respond()
                    else:
                        coordinator.reply()

    def _give_way(self) -> None:
        """A search lets a repair that is due go first, and lets its plan be sent."""
        if self._is_searching and self._coordinator.is_disturbed:
            with self._lock:
                self._lock.wait_for(lambda: not self._coordinator.is_disturbed, MOST_SECONDS_OF_GIVING_WAY)
            time.sleep(SECONDS_TO_FETCH_A_PLAN)

    def _search(self) -> None:
        with self._lock:
            if not self._await(lambda: self._coordinator.must_search):
                return
            with self.locked() as coordinator:
                task = coordinator.search_task()
                self._is_searching = True
        try:
            proposal = None
            try:
                found = self._planner.reconsider(task.state, task.pending.disturbances, task.pending.relieved)
                self._give_way()
                proposal = task.if_new(found)
                self.report("search", None)
            except Exception as error:  # a user's strategy, say. The floor still gets its repairs
                self.report("search", f"the search failed: {type(error).__name__}: {error}")
            self._give_way()
            with self.locked():
                self.counts["dropped"] += not coordinator.conclude(task, proposal)
        finally:
            with self._lock:
                self._is_searching = False
                self._lock.notify_all()
