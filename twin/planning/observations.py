"""A choice as numbers, and a number as the answer. Training and later use share this, without Gymnasium."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import index
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import InputError
from twin.planning.choice import Choice
from twin.planning.decision import Decision
from twin.planning.dispatching import Answer, Dispatch

# Learnt policies depend on the order and the meaning of these.
SHOP_FEATURES = (
    *("jobs", "busy", "down", "options", "least_time", "mean_time", "most_time"),
    *("mean_setup", "mean_work_left", "least_slack", "mean_slack", "late"),
)
OPTION_FEATURES = (
    *("time", "extra_time", "setup", "work_left", "operations_left", "next_time", "next_queue"),
    *("waited", "weight", "has_due", "slack"),
)
LIMIT = 10_000.0  # of any feature, either way

Observation = NDArray[np.float32] | dict[str, NDArray[Any]]


@dataclass(frozen=True)
class RuleActions:
    """An action is the number of a rule."""

    rules: tuple[str | Dispatch, ...]

    @property
    def count(self) -> int:
        return len(self.rules)

    def mask(self, choice: Choice | None) -> NDArray[np.int8]:
        return np.ones(self.count, np.int8)

    def observe(self, choice: Choice | None) -> Observation:
        return _of_shop(choice)

    def answer(self, choice: Choice, number: int) -> Answer:
        return self.rules[number]


@dataclass(frozen=True)
class OperationActions:
    """An action is the number of an option, among the first `count`."""

    count: int

    def mask(self, choice: Choice | None) -> NDArray[np.int8]:
        """After the end one action is left, because no library can sample from none."""
        mask = np.zeros(self.count, np.int8)
        mask[: len(choice.options) if choice else 1] = 1
        return mask

    def observe(self, choice: Choice | None) -> Observation:
        rows = np.zeros((self.count, len(OPTION_FEATURES)), np.float32)
        if choice:
            unit = _unit(choice)
            for slot, option in enumerate(choice.options[: self.count]):
                rows[slot] = _limited(_of_option(option, unit))
        return {"shop": _of_shop(choice), "options": rows, "action_mask": self.mask(choice)}

    def answer(self, choice: Choice, number: int) -> Answer:
        """A masked action cannot be refused: Gymnasium's own checks take actions at random."""
        return choice.options[number if number < len(choice.options) else 0]


Actions = RuleActions | OperationActions


def checked_action(actions: Actions, action: Any) -> int:
    try:
        number = index(action)
    except TypeError:
        number = -1
    if not 0 <= number < actions.count:
        raise InputError(f"an action is a whole number from 0 to {actions.count - 1}, not {action!r:.60}")
    return number


def answer_of(policy: Callable[[Any], Any], actions: Actions, choice: Choice) -> Answer:
    return actions.answer(choice, checked_action(actions, policy(actions.observe(choice))))


def _unit(choice: Choice) -> float:
    return choice.typical_time or 1.0


def _limited(values: list[float]) -> NDArray[np.float32]:
    if max(values) > LIMIT or min(values) < -LIMIT:  # quicker than clipping them all
        values = [min(max(value, -LIMIT), LIMIT) for value in values]
    return np.array(values, np.float32)


def _slack(option: Decision) -> float:
    return option.time_to_due - option.work_left


def _of_shop(choice: Choice | None) -> NDArray[np.float32]:
    if choice is None:
        return np.zeros(len(SHOP_FEATURES), np.float32)
    options, machines, unit = choice.options, len(choice.machines), _unit(choice)
    times, in_all = [it.time for it in options], len(options) * unit
    slacks = [_slack(it) for it in options if it.due < math.inf] or [0.0]
    return _limited(
        [
            len(choice.jobs) / machines,
            len(choice.running) / machines,
            len(choice.down) / machines,
            len(options),
            min(times) / unit,
            sum(times) / in_all,
            max(times) / unit,
            sum([it.setup for it in options]) / in_all,
            sum([it.work_left for it in options]) / in_all,
            min(slacks) / unit,
            sum(slacks) / len(slacks) / unit,
            sum([slack < 0 for slack in slacks]) / len(options),
        ]
    )


def _of_option(it: Decision, unit: float) -> list[float]:
    time, has_due = it.time, it.due < math.inf
    return [
        time / unit,
        (time - it.shortest_time) / unit,
        it.setup / unit,
        it.work_left / unit,
        it.operations_left,
        it.next_time / unit,
        it.next_queue / unit,
        it.waited / unit,
        it.weight,
        has_due,
        _slack(it) / unit if has_due else 0.0,
    ]
