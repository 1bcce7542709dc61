"""Chapter 4: one sub-memory's turn, and the two local searches."""

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below, other_than
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import last_operation, machine_count, operation_count, signed
from scheduler.kernels.schedule.scoring import COUNTS_BEFORE, MAKESPAN, MINDS_FLOW, MINDS_LATE, minds
from scheduler.kernels.schedule.trials import Workspace, hopped, start_of
from scheduler.kernels.thesis.decoding import Decoder, decode
from scheduler.kernels.thesis.neighbours import (
    WORSE,
    along_machine,
    attempt,
    best_elsewhere,
    list_critical,
    write_back,
)
from scheduler.kernels.thesis.operators import cross_by_jobs, improvise_machine
from scheduler.kernels.thesis.population import (
    Members,
    Population,
    copy_row,
    evaluate,
    is_better,
    remember,
    solution_at,
)


@kernel
def improvise_in_group(space: Workspace, memory: Population, group: Members, hmcr: float, par: float) -> None:
    """Section 4.4: two harmonies give four, of which the best two go on, until the group's size is met."""
    space, memory = all_by_reference(space), all_by_reference(memory)
    new = memory.size
    for _ in range((len(group) + 1) // 2):
        first = below(space.random, len(group))
        copy_row(memory, new, group[first])
        copy_row(memory, new + 1, group[other_than(space.random, len(group), first)])
        children = solution_at(memory, new + 2), solution_at(memory, new + 3)
        cross_by_jobs(space, solution_at(memory, new), solution_at(memory, new + 1), children)
        for row in range(new, new + 4):
            if improvise_machine(space, memory.mode[row], hmcr, par) or row >= new + 2:
                evaluate(space, memory, row)
        best = _least_dominated(space, memory, -1)
        for row in (best, _least_dominated(space, memory, best)):
            _search_locally(space, memory, row)
            remember(memory, group, row)


@inlined
def _least_dominated(space: Workspace, memory: Population, taken: int) -> int:
    """Of the four new harmonies; a random one among equals."""
    chosen, fewest, offset = 0, 4, below(space.random, 4)
    for turn in range(4):
        row, betters = memory.size + (offset + turn) % 4, 0
        for other in range(memory.size, memory.size + 4):
            betters += is_better(memory, other, row)
        if row != taken and betters < fewest:
            chosen, fewest = row, betters
    return chosen


@subroutine
def _search_locally(space: Workspace, memory: Population, row: int) -> None:
    scoring = space.scoring
    decode(space, memory.decoder, solution_at(memory, row), False)
    if scoring.weight[MAKESPAN] or minds(scoring, MINDS_FLOW):
        _shorten_critical_paths(space, memory, row)
    if minds(scoring, MINDS_LATE) or minds(scoring, COUNTS_BEFORE):
        _let_late_jobs_pass(space, memory, row)
    write_back(space, memory, row)


@inlined
def _shorten_critical_paths(space: Workspace, memory: Population, row: int) -> None:
    """Section 4.5 (1): each public critical operation tries another machine, and at an end of its block,
    changing places with its neighbour."""
    schedule, public = space.schedule, space.shortlist
    count, index = _list_public_critical(space, memory.decoder), 0
    while index < count:
        operation = public[index]
        joins_previous = index > 0 and schedule.machine_predecessor[operation] == public[index - 1]
        joins_next = index + 1 < count and schedule.machine_successor[operation] == public[index + 1]
        outcome = attempt(space, memory, row, best_elsewhere(space, operation))
        if outcome == WORSE and joins_previous != joins_next:
            outcome = attempt(space, memory, row, along_machine(space, operation, 1 if joins_next else -1))
        if outcome != WORSE:
            count = _list_public_critical(space, memory.decoder)
        index += 1


@subroutine
def _list_public_critical(space: Workspace, decoder: Decoder) -> int:
    """Shortlist the operations on every critical path: those that no other critical one runs beside."""
    critical, end = space.shortlist, space.schedule.end
    count, public, busy_until = list_critical(space, decoder), 0, 0
    for index in range(1, count):  # by start; they nearly are already
        node, gap = critical[index], index
        while gap > 0 and start_of(space, critical[gap - 1]) > start_of(space, node):
            critical[gap] = critical[gap - 1]
            gap -= 1
        critical[gap] = node
    for index in range(count):
        operation = critical[index]
        is_followed = index + 1 == count or start_of(space, critical[index + 1]) >= end[operation]
        if is_followed and start_of(space, operation) >= busy_until:
            critical[public] = operation
            public += 1
        busy_until = max(busy_until, end[operation])
    return public


@inlined
def _let_late_jobs_pass(space: Workspace, memory: Population, row: int) -> None:
    """Section 4.5 (2): on each machine, pair by pair, an early job's operation yields to a late job's."""
    schedule, operations = space.schedule, operation_count(space.problem)
    for machine in range(machine_count(space.problem)):
        first = signed(schedule.machine_successor[operations + machine])
        while first < operations and schedule.machine_successor[first] < operations:
            second = signed(schedule.machine_successor[first])
            next_first = signed(schedule.machine_successor[second])
            if _lateness(space, first) < 0 < _lateness(space, second):
                attempt(space, memory, row, hopped(space, first, 1, False))
            first = next_first


@inlined
def _lateness(space: Workspace, operation: int) -> float:
    """Of the operation's job. One without a due date can always wait."""
    job, scoring = space.job_of[operation], space.scoring
    completion = space.schedule.end[last_operation(space.problem, job)]
    return float(completion - scoring.due[job]) if scoring.is_dated[job] else -1.0
