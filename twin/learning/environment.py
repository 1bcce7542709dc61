"""A stepped simulation behind Gymnasium's interface."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, Literal

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from scheduler.algorithms.search import require_count
from scheduler.errors import InputError, unknown
from scheduler.kernels.dispatch.rules import RULES
from scheduler.model.shop import Shop
from twin.learning.rewards import Rewards, goal_of_runs
from twin.planning.dispatching import Agent, Dispatch, checked_rule
from twin.planning.observations import (
    LIMIT,
    OPTION_FEATURES,
    SHOP_FEATURES,
    Actions,
    Observation,
    OperationActions,
    RuleActions,
    answer_of,
    checked_action,
)
from twin.scenario import Scenario, as_scenario
from twin.simulation.expected_work import expected_work
from twin.simulation.stepping import Simulation

DEFAULT_SLOTS = 32


class ShopEnv(gymnasium.Env[Observation, int | np.integer[Any]]):
    """A Gymnasium environment, in which an episode is one run and a step is one choice of a `Simulation`.

    Args:
        scenario: A scenario or a shop.
        objective: An episode's rewards add up to minus this figure of its run. It is a name or a weighted
            sum, as in `simulate`.
        actions: What an action chooses. With `"rules"` it is one of all the built-in rules, and with a list
            of names and `Dispatch`es one of those. With `"operations"` it is one of the choice's options.
        slots: How many options an agent that chooses operations sees, 32 by default. If there are more, it
            sees those that have waited longest.

    Attributes:
        rules: The rule that each action stands for. It is empty if actions choose operations.
        shop_features: The names of the numbers that describe the shop.
        option_features: The names of the numbers that describe each option.
    """

    shop_features, option_features = SHOP_FEATURES, OPTION_FEATURES

    def __init__(
        self,
        scenario: Scenario | Shop,
        *,
        objective: str | Mapping[str, float] = "makespan",
        actions: Literal["rules", "operations"] | Sequence[str | Dispatch] = "rules",
        slots: int | None = None,
    ) -> None:
        self._scenario = as_scenario(scenario)
        self._goal, self._jobs = goal_of_runs(self._scenario, objective), expected_work(self._scenario).jobs
        self._actions = _actions_from(actions, slots)
        self.rules = self._actions.rules if isinstance(self._actions, RuleActions) else ()
        self.action_space = spaces.Discrete(self._actions.count)
        self.observation_space = _observation_space(self._actions)
        self._future: tuple[int, int] | None = None  # its seed and replication
        self._simulation: Simulation | None = None
        self._rewards: Rewards | None = None  # while an episode lasts

    @property
    def simulation(self) -> Simulation:
        """The episode's simulation. Look at its `choice`, and after the last step at its `run`."""
        if self._simulation is None:
            raise gymnasium.error.ResetNeeded("there is no episode yet: call reset()")
        return self._simulation

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode, in the future that `simulate` has with the same seed and replication.

        Args:
            seed: With a seed, the replication is 0. With None it is the next one of the last seed, or the
                first of a random seed.
            options: `{"replication": 7}` chooses the replication.

        Returns:
            The observation, and a dict with the `seed` and the `replication`.
        """
        for key in options or ():
            if key != "replication":
                raise InputError(unknown("option", key, ["replication"]))
        if seed is not None:
            require_count("seed", seed, 0)
        super().reset(seed=None if seed is None else int(seed))
        if seed is None and self._future:
            seed, replication = self._future[0], self._future[1] + 1
        else:
            seed, replication = int(self.np_random.integers(2**31) if seed is None else seed), 0
        replication = (options or {}).get("replication", replication)
        self._simulation = Simulation(self._scenario, seed=seed, replication=replication)
        self._future, self._rewards = (seed, replication), Rewards(self._goal, self._jobs)
        return self._actions.observe(self._simulation.choice), {"seed": seed, "replication": replication}

    def step(self, action: int | np.integer[Any]) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Answer the choice, and run to the next one.

        Args:
            action: The number of a rule or of an option. A masked action counts as action 0.

        Returns:
            The observation, the reward, whether the run has ended, False, and a dict in which `was_masked`
            says whether the action was masked.
        """
        simulation, rewards = self.simulation, self._rewards
        if rewards is None:
            raise gymnasium.error.ResetNeeded("the episode has ended: call reset()")
        number, was_masked = checked_action(self._actions, action), False
        if choice := simulation.choice:  # a run without any work still has one step
            was_masked = not self.rules and number >= len(choice.options)
            simulation.act(self._actions.answer(choice, number))
        if choice := simulation.choice:
            reward = rewards.next(simulation._state, simulation._events)
        else:
            reward, self._rewards = rewards.last(simulation.run), None
        return self._actions.observe(choice), reward, choice is None, False, {"was_masked": was_masked}

    def action_masks(self) -> NDArray[np.bool_]:
        """Returns whether each action can be taken now."""
        return self._actions.mask(self.simulation.choice).astype(np.bool_)

    def fork(self) -> "ShopEnv":
        """Returns a copy that goes on by itself, in the same future. See `Simulation.fork`."""
        return deepcopy(self, {id(self._scenario): self._scenario})

    def strategy(self, policy: Callable[[Any], Any]) -> Agent:
        """Turn a `policy`, a function from an observation to an action, into a strategy.

        Returns:
            A strategy for `simulate` and `compare`, on this scenario or any other. In the same future, it
            gives the run that the policy gives here.
        """
        if not callable(policy):
            raise InputError(f"a policy is a function from an observation to an action, not {policy!r:.60}")
        return Agent(partial(answer_of, policy, self._actions))


def _actions_from(given: object, slots: int | None) -> Actions:
    if given == "operations":
        require_count("slots", slots := DEFAULT_SLOTS if slots is None else slots, 1)
        return OperationActions(int(slots))
    rules = list(RULES) if given == "rules" else given
    if not isinstance(rules, list | tuple) or not rules:
        raise InputError(f"actions must be 'rules', 'operations' or a list of rules, not {given!r:.60}")
    if slots is not None:
        raise InputError("slots are only for actions='operations'")
    return RuleActions(tuple(map(checked_rule, rules)))


def _observation_space(actions: Actions) -> spaces.Space[Any]:
    shop = spaces.Box(-LIMIT, LIMIT, (len(SHOP_FEATURES),))
    if isinstance(actions, RuleActions):
        return shop
    options = spaces.Box(-LIMIT, LIMIT, (actions.count, len(OPTION_FEATURES)))
    return spaces.Dict({"shop": shop, "options": options, "action_mask": spaces.MultiBinary(actions.count)})


gymnasium.register("Shoptwin-v0", entry_point="twin.learning:ShopEnv")
