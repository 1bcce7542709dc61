"""A run that stops at each choice."""

from typing import Any

from events import Event
from scheduler.algorithms.search import require_count
from scheduler.errors import InputError
from scheduler.model.shop import Shop
from scheduler.stochastic.streams import RandomStreams
from twin.planning.choice import Choice
from twin.planning.decision import Decision
from twin.planning.dispatching import Agent, Dispatch, Dispatcher, checked_answer, checked_rule, no_preference
from twin.planning.loop import Twin
from twin.scenario import Scenario, as_scenario
from twin.simulation.floor import Floor
from twin.simulation.run import Run
from twin.state.shop_state import ShopState


class Simulation:
    """A run without a plan, which stops whenever a free machine could be given work.

    Args:
        scenario: A scenario or a shop.
        seed: The random seed of the future.
        replication: The number of the future. It is the one that `simulate` has with the same two numbers.

    Attributes:
        choice: The `Choice` at which it has stopped. None once the run has ended.
    """

    def __init__(self, scenario: Scenario | Shop, *, seed: int = 0, replication: int = 0) -> None:
        require_count("seed", seed, 0)
        require_count("replication", replication, 0)
        self._scenario = scenario = as_scenario(scenario)
        self._streams = RandomStreams(int(seed), int(replication))
        self._events: list[Event] = []
        self._answers: list[str | Dispatch | int] = []  # an option by its number
        self._run: Run | None = None
        self._state = ShopState(scenario.shop, scenario.duration_model)
        self._dispatcher = Dispatcher(Dispatch(no_preference), self._state)
        twin = Twin(self._state, self._dispatcher)
        self._moments = Floor(scenario, twin, self._streams, self._events.append).moments()
        self.choice = self._next_moments_choice()

    @property
    def events(self) -> tuple[Event, ...]:
        """The trace so far."""
        return tuple(self._events)

    @property
    def run(self) -> Run:
        """What happened, as `simulate` gives it. It is there once the run has ended."""
        if self._run is None:
            raise InputError(
                f"at time {self._state.now:g}, the run has not ended: act until there is no choice"
            )
        return self._run

    def act(self, answer: str | Dispatch | Decision) -> None:
        """Answer the choice, and run to the next one.

        Args:
            answer: One of the choice's options, which then gets its machine. Or a rule, which gives out all
                the machines that are free at this moment: a name such as `"spt"`, or a `Dispatch`.
        """
        if (choice := self.choice) is None:
            raise InputError("the run has ended" if self._run else "an error has stopped the run: fork it")
        answer, self.choice = checked_answer(choice, answer), None
        self._dispatcher.answer(answer)
        self.choice = self._dispatcher.choice() or self._next_moments_choice()
        self._answers.append(choice.options.index(answer) if isinstance(answer, Decision) else answer)

    def finish(self, rule: str | Dispatch) -> Run:
        """Answer all the choices that are left with one `rule`. Returns the run."""
        rule = checked_rule(rule)
        while self.choice:
            self.act(rule)
        return self.run

    def fork(self) -> "Simulation":
        """Returns a copy that goes on by itself, in the same future.

        SimPy's processes cannot be copied, so the answers are given again, which takes as long as the run
        so far. Rules of your own must therefore give the same priorities when they are asked again.
        """
        fork = Simulation(self._scenario, seed=self._streams.seed, replication=self._streams.replication)
        for answer in self._answers:
            options = fork.choice.options if fork.choice else ()
            if len(options) <= (answer if isinstance(answer, int) else 0):
                break
            fork.act(options[answer] if isinstance(answer, int) else answer)
        was_stopped = not (self.choice or self._run)  # by an error, part of the way to the next choice
        if fork._events != self._events[: len(fork._events) if was_stopped else None]:
            raise InputError("the run cannot be forked: a rule gave other priorities when it was asked again")
        return fork

    def __deepcopy__(self, memo: dict[int, Any]) -> "Simulation":
        return self.fork()

    def _next_moments_choice(self) -> Choice | None:
        for _ in self._moments:
            if choice := self._dispatcher.choice():
                return choice
        settings: dict[str, str | int] = {
            "strategy": Agent.__name__,
            "durations": self._state.durations.model,
            "seed": self._streams.seed,
            "replication": self._streams.replication,
        }
        self._run = Run(self._scenario.shop, settings, self.events)
        return None
