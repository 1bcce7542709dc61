"""Running a shop without a plan."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from events import Event, OperationStarted
from scheduler.errors import InputError, unknown
from scheduler.kernels.dispatch.rules import RULES
from scheduler.model.job import Job, label
from scheduler.model.plan import Assignment
from twin.planning.choice import Choice
from twin.planning.crews import Crews
from twin.planning.decision import Decision
from twin.planning.machine_queues import MachineQueues
from twin.planning.rounds import Round
from twin.state.shop_state import ShopState


@dataclass(frozen=True)
class Dispatch:
    """A strategy without a plan: ready operations take machines in order of priority.

    Attributes:
        rule: It gives an operation's priority, and the lowest goes first. A function of a `Decision` is asked
            afresh whenever a machine chooses. A function of a `Job` and its next step is asked once, when
            the operation begins to wait.
    """

    rule: Callable[[Decision], float] | Callable[[Job, int], float]


Answer = str | Dispatch | Decision


def no_preference(decision: Decision) -> float:
    return 0.0


@dataclass(frozen=True)
class Agent(Dispatch):
    """A strategy without a plan that is asked at each choice, as the caller of a `Simulation` is.

    Attributes:
        choose: A function from a `Choice` to what `Simulation.act` takes: a rule, or one of the options.
        rule: Not an argument. It leaves the queues in their order until a rule is chosen.
    """

    rule: Callable[[Decision], float] = field(default_factory=lambda: no_preference, init=False, repr=False)
    choose: Callable[[Choice], Answer]

    def __post_init__(self) -> None:
        if not _can_take(self.choose, 1):
            raise InputError(f"an agent is a function of a Choice, not {self.choose!r:.60}")


def checked_rule(rule: object) -> str | Dispatch:
    if isinstance(rule, str):
        if (name := rule.removeprefix("dispatch:")) not in RULES:
            raise InputError(unknown("rule", rule, RULES))
        return name
    if not isinstance(rule, Dispatch) or isinstance(rule, Agent):
        raise InputError(f"a rule is a name such as 'spt', or a Dispatch of priorities, not {rule!r:.60}")
    _as_asked(rule.rule)
    return rule


def checked_answer(choice: Choice, answer: object) -> Answer:
    """An option of a fork stands for the same one here."""
    if isinstance(answer, str | Dispatch):
        return checked_rule(answer)
    if isinstance(answer, Decision):
        for option in choice.options:
            if (option.job.id, option.step, option.machine) == (answer.job.id, answer.step, answer.machine):
                return option
    raise InputError(f"at time {choice.now:g}: {answer!r:.60} is neither a rule nor one of the options")


def _as_asked(rule: Callable[..., float]) -> tuple[Callable[[Decision], float], bool]:
    """The rule as a function of a decision, and whether it is static."""
    for built_in in RULES.values():
        if rule is built_in.priority:
            return rule, built_in.is_static
    if not _can_take(rule, 2):
        if not _can_take(rule, 1):
            raise InputError(
                f"a dispatching rule is a function of a Decision, or of a job and a step, not {rule!r}"
            )
        return partial(_checked, rule), False

    def of_job(decision: Decision) -> float:
        """If inspection has changed the steps that are left, the rule sees just those."""
        job, steps = decision.job, decision.steps
        if job.is_rest_of_route(steps):
            return rule(job, steps[0])
        return rule(
            job.model_copy(update={"operations": tuple(job.operations[step - 1] for step in steps)}), 1
        )

    return partial(_checked, of_job), True


def _can_take(rule: Callable[..., object], arguments: int) -> bool:
    try:
        inspect.signature(rule).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        return arguments == 2
    return True


def _checked(rule: Callable[[Decision], float], decision: Decision) -> float:
    priority = rule(decision)
    if priority is None or (isinstance(priority, float | np.floating) and math.isnan(priority)):
        operation = label((decision.job.id, decision.step))
        raise InputError(
            f"the dispatching rule gave {operation} the priority {priority}, which cannot be ranked"
        )
    return priority


class Dispatcher:
    """Each moment has a round of dispatching. For an agent, the round stops at each `choice`."""

    def __init__(self, strategy: Dispatch, state: ShopState) -> None:
        self._state, self._queues = state, MachineQueues(*_as_asked(strategy.rule), state.jobs)
        self._crews = Crews(state)
        self._choose = strategy.choose if isinstance(strategy, Agent) else None
        self._round: Round | None = None  # one that `choice` has begun
        self._is_left_to_rule = False  # that round
        self._rule: str | Dispatch | None = None  # the one that was chosen last

    def observe(self, event: Event) -> None:
        if isinstance(event, OperationStarted):
            self._queues.worked[event.machine] += self._state.running[event.machine].expected_work
        self._queues.look_again_at(event.job_ids)

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> None:
        """There is no plan to revise."""

    def next_review(self, state: ShopState) -> float:
        return math.inf

    def starts(self, state: ShopState) -> Assignment:
        while self._choose and (choice := self.choice()):
            self.answer(checked_answer(choice, self._choose(choice)))
        this_round = self._begun_round()
        self._round, self._is_left_to_rule = None, False
        return this_round.finish()

    def choice(self) -> Choice | None:
        """The next one of this moment. Even a lone option is one: a rule may keep it for a faster machine."""
        options = [] if self._is_left_to_rule else self._begun_round().options()
        return Choice(self._state, options) if options else None

    def answer(self, answer: Answer) -> None:
        """It must have been checked."""
        if isinstance(answer, Decision):
            self._begun_round().take(answer)
            return
        if answer != self._rule:
            rule = RULES[answer].priority if isinstance(answer, str) else answer.rule
            self._queues.change_rule(self._state, *_as_asked(rule))
        self._rule, self._is_left_to_rule = answer, True

    def _begun_round(self) -> Round:
        if self._round is None:
            self._round = Round(self._state, self._queues, self._crews)
        return self._round
