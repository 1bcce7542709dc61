"""How far the setups of a real floor have come. It does not report them, so they follow from the plans."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from twin.state.setups import infer_setups
from twin.state.shop_state import ShopState


class SetupsAtPlan(NamedTuple):
    """Their progress when the plan in force was made. That plan counts on it, and cannot have added to it."""

    time: float
    machines: Mapping[str, Sequence[Any]]  # the free ones: since when, for which family, and the time spent

    @classmethod
    def of(cls, state: ShopState) -> "SetupsAtPlan":
        free = {name: setup for name, setup in state.setups.items() if state.is_free(name)}
        return cls(state.now, {name: (it.free_since, it.target, it.time_spent) for name, it in free.items()})

    def carry_on(self, state: ShopState) -> None:
        """Bring the setups of a fork, which follows that plan, up to its time."""
        if not state.setups:
            return
        for machine in filter(state.is_free, state.setups):
            state.setups[machine].time_spent = 0.0
        if self.time > state.now:  # a retraction has brought the clock back
            infer_setups(state, -math.inf, state.now)
            return
        infer_setups(state, -math.inf, self.time)  # a late report may have freed a machine before the plan
        for machine, (free_since, target, time_spent) in self.machines.items():
            setup = state.setups.get(machine)
            if setup and setup.free_since == free_since and state.is_free(machine):
                setup.target, setup.time_spent = target, time_spent
        infer_setups(state, self.time, state.now)
