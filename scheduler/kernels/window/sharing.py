"""What workers and tools add to a window: the keys of its order, and its edges."""

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.schedule.arrays import (
    Constraints,
    Indices,
    Usage,
    copy_into,
    machine_count,
    share,
)
from scheduler.kernels.schedule.calendars import open_time_at
from scheduler.kernels.schedule.sharing import NOBODY, free_all, own_hours
from scheduler.kernels.schedule.timing import time_ranks
from scheduler.kernels.window.prices import cost_of_delay
from scheduler.kernels.window.state import FIRST, STOP, Window

KEY_GAP = 2  # room for a move to go between two operations


@subroutine
def key_by_starts(window: Window, constraints: Constraints, usage: Usage, listed: Indices) -> None:
    """Each key is twice a start, but above those of the earlier `listed` operations that could need the same
    resources. So sorting by them changes no time."""
    schedule, sharing, last_key = window.space.schedule, usage.sharing, window.last_key
    machines = machine_count(window.space.problem)
    for resource in range(len(last_key)):
        last_key[resource] = 0
    for operation in listed:
        window.key[operation] = 0
    for operation in listed:
        machine, worker = schedule.machine[operation], sharing.mode_worker[schedule.mode[operation]]
        key = max(
            2 * usage.start[operation], window.key[operation], last_key[machine], last_key[machines + worker]
        )
        setters = share(sharing.setter_start, machine) if usage.setter[operation] != NOBODY else range(0)
        for index in setters:
            key = max(key, last_key[machines + sharing.setters[index]])
        for arc in share(sharing.tool_start, operation):
            key = max(key, last_key[machines + sharing.unit_start[sharing.tools[arc]]])
        window.key[operation], above = key, key + KEY_GAP
        last_key[machine], last_key[machines + worker] = above, above if worker != NOBODY else 0
        for index in setters:
            last_key[machines + sharing.setters[index]] = above
        for arc in share(sharing.tool_start, operation):
            last_key[machines + sharing.unit_start[sharing.tools[arc]]] = above
        for arc in share(constraints.following_start, operation):
            following = constraints.following[arc]
            window.key[following] = max(window.key[following], above)


@inlined
def find_units_at_edges(window: Window, constraints: Constraints, usage: Usage) -> None:
    """When each unit is free at the window's two ends, and what a delay to it costs behind the window."""
    schedule, first, stop = window.space.schedule, window.counts[FIRST], window.counts[STOP]
    free_all(usage, usage.sharing.ready)
    for ranks, free in (((0, first), window.units_before), ((first, stop), window.units_after)):
        time_ranks(constraints, usage, schedule, ranks[0], ranks[1])
        copy_into(free, usage.free)
    for unit in range(len(usage.free)):
        window.price_of_unit[unit] = 0.0
    for operation in schedule.order[stop:]:
        if window.is_inside[usage.unit_holder[operation]]:
            window.price_of_unit[usage.unit[operation]] += window.unit_price[operation]


@inlined
def cost_of_late_units(window: Window, constraints: Constraints, usage: Usage) -> float:
    cost = 0.0
    for unit in range(len(usage.free)):
        if window.price_of_unit[unit] and usage.free[unit] != window.units_after[unit]:
            hours = own_hours(usage.sharing, unit)
            delay = open_time_at(constraints, hours, usage.free[unit])
            delay -= open_time_at(constraints, hours, window.units_after[unit])
            cost += cost_of_delay(window, window.price_of_unit[unit], delay)
    return cost
