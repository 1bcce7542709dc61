"""Whose turn it is with each worker and tool. They take their work in the plan's order, so the first
operation of the plan can always go on once the running work has ended, and the floor never deadlocks."""

from collections import Counter
from collections.abc import Callable

from scheduler.model.job import OperationKey
from twin.state.present import Present


def take_turns(
    state: Present, setup_left: Callable[[str], float], set_up: Callable[[str, str], bool]
) -> set[OperationKey]:
    """The operations that are next on a free machine, and need wait for no setter, worker or tool.

    Args:
        state: The shop, with its plan.
        setup_left: Given a machine that is not working, what is left of the setup for its next operation.
        set_up: Called with each free machine and the setter whose turn it has. Returns whether that setup is
            then done.
    """
    layout, may_start = state.layout, set[OperationKey]()
    taken = {running.worker for running in state.running.values()} | state.absences.keys()
    in_use = Counter(
        tool for running in state.running.values() for tool in state.operation(running.key).tools
    )
    unseen = sum(bool(queue) and state.is_free(machine) for machine, queue in state.queues.items())
    for key, (machine, worker, setter) in state.planned.items():
        if not unseen:
            break
        is_next = state.queues[machine][0] == key and machine not in state.running
        is_ready = is_next and state.is_free(machine)
        unseen -= is_ready
        if is_next and machine in layout.setters:
            # A twin only infers how far a setup has come, so its plan may lack a setter that the floor needs.
            setter = (setter or layout.setters[machine][0]) if setup_left(machine) else None
        if setter and not (is_ready and setter not in taken and set_up(machine, setter)):
            taken.add(setter)
            is_ready = False
        tools = state.operation(key).tools
        if (
            is_ready
            and not (worker and worker in taken)
            and all(in_use[it] < layout.tools[it] for it in tools)
        ):
            may_start.add(key)
        taken.add(worker)
        if tools:
            in_use.update(tools)
    return may_start
