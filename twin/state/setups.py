"""How far the setups have come."""

from twin.state.present import Present
from twin.state.turns import take_turns


def infer_setups(state: Present, since: float, until: float) -> None:
    """Setups are not reported, so a free machine is taken to be at the one that is next, once any setter
    has come to it. None begins before its machine became free."""
    setters, queues = state.layout.setters, state.queues
    for machine, setup in state.setups.items():
        if (setup.target or queues[machine]) and state.is_free(machine) and machine not in setters:
            family = state.next_family(machine)
            if family == setup.family and family not in state.layout.setups_after(machine, family):
                setup.target, setup.time_spent = None, 0.0  # it needs none
                continue
            open_time = state.layout.calendar(machine).open_between(max(since, setup.free_since), until)
            setup.work_on(family, max(open_time, 0.0))
    if setters and any(state.is_free(machine) and state.setup_left(machine) for machine in setters):
        _set_up_by_setters(state, since, until)


def _set_up_by_setters(state: Present, since: float, until: float) -> None:
    free_since = dict(state.worker_free_since)

    def work_on(machine: str, setter: str) -> bool:
        setup, calendar = state.setups[machine], state.layout.calendar(machine, setter)
        start = max(since, setup.free_since, free_since.get(setter, 0.0))
        free_since[setter] = calendar.after(start, state.setup_left(machine))
        setup.work_on(state.next_family(machine), max(calendar.open_between(start, until), 0.0))
        return not state.setup_left(machine)

    take_turns(state, state.setup_left, work_on)
