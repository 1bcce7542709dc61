"""Chapter 4: one sub-memory's turn, and the two local searches."""

from scheduler.kernels.arrays import last_operation, machine_count, operation_count, signed
from scheduler.kernels.compiling import inlined, kernel, subroutine
from scheduler.kernels.randomness import below, other_than
from scheduler.kernels.references import by_reference
from scheduler.kernels.scoring import EARLINESS_TARDINESS, FLOW_TIME, MAKESPAN, WEIGHTED_TARDINESS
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
from scheduler.kernels.trials import Bench, hopped, lay_out, start_of


@kernel
def improvise_in_group(bench: Bench, memory: Population, group: Members, hmcr: float, par: float) -> None:
    """Section 4.4: two harmonies give four, of which the best two go on, until the group's size is met."""
    bench, memory = by_reference(bench), by_reference(memory)
    new = memory.size
    for _ in range((len(group) + 1) // 2):
        first = below(bench.random, len(group))
        copy_row(memory, new, group[first])
        copy_row(memory, new + 1, group[other_than(bench.random, len(group), first)])
        children = solution_at(memory, new + 2), solution_at(memory, new + 3)
        cross_by_jobs(bench, solution_at(memory, new), solution_at(memory, new + 1), children)
        for row in range(new, new + 4):
            if improvise_machine(bench, memory.option[row], hmcr, par) or row >= new + 2:
                evaluate(bench, memory, row)
        best = _least_dominated(bench, memory, -1)
        for row in (best, _least_dominated(bench, memory, best)):
            _search_locally(bench, memory, row)
            remember(memory, group, row)


@inlined
def _least_dominated(bench: Bench, memory: Population, taken: int) -> int:
    """Of the four new harmonies; a random one among equals."""
    chosen, fewest, offset = 0, 4, below(bench.random, 4)
    for turn in range(4):
        row, betters = memory.size + (offset + turn) % 4, 0
        for other in range(memory.size, memory.size + 4):
            betters += is_better(memory, other, row)
        if row != taken and betters < fewest:
            chosen, fewest = row, betters
    return chosen


@subroutine
def _search_locally(bench: Bench, memory: Population, row: int) -> None:
    weight = bench.scoring.weight
    lay_out(bench, solution_at(memory, row))
    if weight[MAKESPAN] or weight[FLOW_TIME]:
        _shorten_critical_paths(bench, memory, row)
    if weight[EARLINESS_TARDINESS] or weight[WEIGHTED_TARDINESS]:
        _let_late_jobs_pass(bench, memory, row)
    write_back(bench, memory, row)


@inlined
def _shorten_critical_paths(bench: Bench, memory: Population, row: int) -> None:
    """Section 4.5 (1): each public critical operation tries another machine, and at an end of its block,
    changing places with its neighbour."""
    schedule, public = bench.schedule, bench.shortlist
    count, index = _list_public_critical(bench), 0
    while index < count:
        operation = public[index]
        joins_previous = index > 0 and schedule.machine_predecessor[operation] == public[index - 1]
        joins_next = index + 1 < count and schedule.machine_successor[operation] == public[index + 1]
        outcome = attempt(bench, memory, row, best_elsewhere(bench, operation))
        if outcome == WORSE and joins_previous != joins_next:
            outcome = attempt(bench, memory, row, along_machine(bench, operation, 1 if joins_next else -1))
        if outcome != WORSE:
            count = _list_public_critical(bench)
        index += 1


@subroutine
def _list_public_critical(bench: Bench) -> int:
    """Shortlist the operations on every critical path: those that no other critical one runs beside."""
    critical, end = bench.shortlist, bench.schedule.end
    count, public, busy_until = list_critical(bench), 0, 0
    for index in range(1, count):  # by start; they nearly are already
        node, gap = critical[index], index
        while gap > 0 and start_of(bench, critical[gap - 1]) > start_of(bench, node):
            critical[gap] = critical[gap - 1]
            gap -= 1
        critical[gap] = node
    for index in range(count):
        operation = critical[index]
        is_followed = index + 1 == count or start_of(bench, critical[index + 1]) >= end[operation]
        if is_followed and start_of(bench, operation) >= busy_until:
            critical[public] = operation
            public += 1
        busy_until = max(busy_until, end[operation])
    return public


@inlined
def _let_late_jobs_pass(bench: Bench, memory: Population, row: int) -> None:
    """Section 4.5 (2): on each machine, pair by pair, an early job's operation yields to a late job's."""
    schedule, operations = bench.schedule, operation_count(bench.problem)
    for machine in range(machine_count(bench.problem)):
        first = signed(schedule.machine_successor[operations + machine])
        while first < operations and schedule.machine_successor[first] < operations:
            second = signed(schedule.machine_successor[first])
            next_first = signed(schedule.machine_successor[second])
            if _lateness(bench, first) < 0 < _lateness(bench, second):
                attempt(bench, memory, row, hopped(bench, first, 1, False))
            first = next_first


@inlined
def _lateness(bench: Bench, operation: int) -> float:
    """Of the operation's job. One without a due date can always wait."""
    job, scoring = bench.job_of[operation], bench.scoring
    completion = bench.schedule.end[last_operation(bench.problem, job)]
    return float(completion - scoring.due[job]) if scoring.share_of_mean[job] else -1.0
