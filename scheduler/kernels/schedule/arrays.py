"""The arrays that kernels share.

Nodes are numbered: first the operations, job by job; then a marker for each machine; then one for each
job. A marker stands before the first and after the last operation of its machine or job. It "ends" when
that machine or job is ready, so no loop needs a special case for the ends of a chain.

A list for each job, operation or machine is packed into one array. An owner's *share* of it runs from its
own offset, in an array such as `mode_start`, up to the next owner's.

A mode is one machine that can do an operation, with one worker if it needs any. Indices are unsigned, which
spares numba its test for negative ones.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined

Indices = NDArray[np.uint32]
Times = NDArray[np.int64]
Reals = NDArray[np.float64]

NEVER = 2**62
NO_OPERATION = -1
SAME_MOMENT = 5e-9  # the floor rounds each time to nine decimals
CACHE_LINE = 64


class Constraints(NamedTuple):
    """Families, setup tables, sites and calendars are numbered from 1, and 0 stands for none. Times are whole
    ticks for a search, and floats for Monte Carlo."""

    before_start: Indices  # each operation's share of `before`: its job's previous one, or other jobs' last
    before: Indices
    following_start: Indices  # the same arcs, from their other ends
    following: Indices
    lag: Times  # of the arcs that leave each operation, before any transport
    release: Times  # of each mode
    pausable: NDArray[np.bool_]
    family: Indices  # of each operation
    setup_table: Indices  # of each machine
    setup: Times  # by table, old family and new family
    first_setup: Times  # by machine and family
    site: Indices  # of each machine
    transport: Times  # by the two sites
    calendar: Indices  # of each machine, and behind those of each machine with a worker: see `hours_of`
    closed_from: Times  # each calendar's windows in turn, and behind them one that never comes
    closed_until: Times
    closed_before: Times  # the length of the calendar's earlier windows
    first_window: Indices  # by calendar and by time >> bucket_bits: where to begin looking
    bucket_bits: int
    pinned: Indices  # the operations that have a pinned start, in its order
    pinned_start: Times
    pinned_end: Times  # in the slowest mode
    needed_by: Times  # for each other operation, the start of the first pin that waits for it
    grain: int  # anything shorter has no length


class Sharing(NamedTuple):
    """A unit is a worker, or one piece of a tool. Workers are numbered from 1, and the tools' pieces follow.
    Unit 0 stands for none, and is always free."""

    mode_worker: Indices
    rate: Reals  # of each worker
    setter_start: Indices  # each machine's share of `setters`
    setters: Indices
    given_setter: Indices  # of each operation; 0 leaves the choice open
    tool_start: Indices  # each operation's share of `tools`
    tools: Indices
    unit_start: Indices  # each tool's share of the units
    ready: Times  # of each unit
    transfer: Reals  # of each operation; 1 if its successors wait for the whole lot
    published_worker: NDArray[np.int64]  # -1 where a change is free


class Usage(NamedTuple):
    """The units, as far as a plan has been timed."""

    sharing: Sharing
    free: Times  # of each unit,
    holder: Indices  # and the operation that had it last, or else the first marker
    # Of each operation.
    given_setter: Indices
    setter: Indices
    set_up: Times  # when its machine was ready for it
    arrival: Times  # and its parts
    start: Times
    first_lot: Times  # when its first lot was done,
    expected_end: Times  # and when it was then expected to end
    unit: Indices  # the one that allowed its start last,
    unit_ready: Times  # when it did,
    unit_holder: Indices  # and the operation that had it before


def new_usage(sharing: Sharing) -> Usage:
    operations, units = len(sharing.transfer), len(sharing.ready)
    free, holder = sharing.ready.copy(), np.full(units, operations, np.uint32)
    setter, unit, unit_holder = np.zeros((3, operations), np.uint32)
    set_up, arrival, start, first_lot, expected_end, unit_ready = np.zeros((6, operations), free.dtype)
    times = set_up, arrival, start, first_lot, expected_end
    return Usage(sharing, free, holder, sharing.given_setter, setter, *times, unit, unit_ready, unit_holder)


class ProblemArrays(NamedTuple):
    job_start: Indices  # job j has the operations from job_start[j] up to job_start[j + 1]
    job_predecessor: Indices
    job_successor: Indices
    mode_start: Indices  # likewise, each operation's modes
    mode_machine: Indices
    mode_time: Times  # at least 1
    ready: Times  # of each marker
    beyond: Times  # each marker's tail, if the problem is a window of a longer plan; else empty
    queue_start: Indices  # each machine's share of `Schedule.queue`
    booked_start: Indices  # each machine's booked windows
    booked_from: Times
    booked_until: Times
    published_machine: NDArray[np.int64]  # -1 where a change is free
    published_predecessor: Indices
    change_price: int
    constraints: Constraints | None
    sharing: Sharing | None = None  # only with constraints


class Solution(NamedTuple):
    mode: Indices  # the one chosen for each operation
    order: Indices  # all operations, each after those before it in its job and on its machine

    def copy(self) -> "Solution":
        return Solution(self.mode.copy(), self.order.copy())


class Schedule(NamedTuple):
    """A solution with everything that follows from it."""

    mode: Indices
    order: Indices
    rank: Indices  # each operation's place in `order`
    machine: Indices
    duration: Times
    machine_predecessor: Indices
    machine_successor: Indices
    queue: Indices  # for each machine: its marker, its operations in order, its marker again
    queue_end: Indices  # where each closing marker is
    place: Indices  # each operation's index in `queue`
    workload: Times
    end: Times
    tail: Times  # from an operation's start to the end of the plan
    carried: Indices  # room for a list of operations, and a mark on each node, which is cleared after use
    is_carried: NDArray[np.bool_]
    usage: Usage | None


def empty_schedule(problem: ProblemArrays) -> Schedule:
    operations, machines = len(problem.job_predecessor), len(problem.queue_start) - 1
    nodes = operations + len(problem.ready)
    return Schedule(
        mode=np.zeros(operations, np.uint32),
        order=np.zeros(operations, np.uint32),
        rank=np.zeros(operations, np.uint32),
        machine=np.zeros(operations, np.uint32),
        duration=np.zeros(nodes, np.int64),
        machine_predecessor=np.zeros(nodes, np.uint32),
        machine_successor=np.zeros(nodes, np.uint32),
        queue=np.zeros(problem.queue_start[-1], np.uint32),
        queue_end=np.zeros(machines, np.uint32),
        place=np.zeros(nodes, np.uint32),
        workload=np.zeros(machines, np.int64),
        end=np.concatenate([np.zeros(operations, np.int64), problem.ready]),
        tail=np.concatenate([np.zeros(nodes - len(problem.beyond), np.int64), problem.beyond]),
        carried=np.zeros(operations, np.uint32),
        is_carried=np.zeros(nodes, np.bool_),
        usage=problem.sharing and new_usage(problem.sharing),
    )


def offsets(counts: Sequence[int] | NDArray[np.int64]) -> Indices:
    """Where each owner's share begins, and where the last ends."""
    starts = np.zeros(len(counts) + 1, np.uint32)
    starts[1:] = np.cumsum(counts)
    return starts


def routes(job_start: Indices, machines: int) -> tuple[Indices, Indices]:
    """Each operation's job predecessor and job successor."""
    operations = np.arange(job_start[-1], dtype=np.uint32)
    predecessor, successor = operations - 1, operations + 1
    markers = len(operations) + machines + np.arange(len(job_start) - 1)
    predecessor[job_start[:-1]] = successor[job_start[1:] - 1] = markers
    return predecessor, successor


def shortest_times(problem: ProblemArrays) -> Times:
    """Of each operation."""
    return np.minimum.reduceat(problem.mode_time, problem.mode_start[:-1])


def operation_of_modes(mode_start: Indices) -> Indices:
    return np.repeat(np.arange(len(mode_start) - 1, dtype=np.uint32), np.diff(mode_start))


def as_plain(problem: ProblemArrays) -> ProblemArrays:
    """For a kernel that needs only routes and times, so that one compilation serves all shops."""
    return problem._replace(constraints=None, sharing=None)


def with_modes(problem: ProblemArrays, modes: Indices) -> ProblemArrays:
    """With just these, which are in order and leave each operation at least one."""
    constraints, sharing = problem.constraints, problem.sharing
    return problem._replace(
        mode_start=modes.searchsorted(problem.mode_start).astype(np.uint32),
        mode_machine=problem.mode_machine[modes],
        mode_time=problem.mode_time[modes],
        constraints=constraints and constraints._replace(release=constraints.release[modes]),
        sharing=sharing and sharing._replace(mode_worker=sharing.mode_worker[modes]),
    )


def without_workers(problem: ProblemArrays) -> tuple[ProblemArrays, Indices]:
    """With one mode for each operation and machine, at its best. Also each such mode's share of the old."""
    is_first = np.diff(problem.mode_machine, prepend=np.uint32(0)) != 0
    is_first[problem.mode_start[:-1]] = True
    first, constraints = np.flatnonzero(is_first).astype(np.uint32), problem.constraints
    fewer = with_modes(problem, first)._replace(
        mode_time=np.minimum.reduceat(problem.mode_time, first),
        constraints=constraints
        and constraints._replace(release=np.minimum.reduceat(constraints.release, first)),
        sharing=None,
    )
    return fewer, np.append(first, np.uint32(len(is_first)))


def aligned_zeros(shape: tuple[int, ...], kind: type[np.generic]) -> NDArray[Any]:
    """They begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % CACHE_LINE :][:size].view(kind).reshape(shape)


@inlined
def operation_count(problem: ProblemArrays) -> int:
    return len(problem.job_predecessor)


@inlined
def machine_count(problem: ProblemArrays) -> int:
    return len(problem.queue_start) - 1


@inlined
def signed(index: int | np.uint32) -> int:
    """numba makes a float of a variable that is now a signed and now an unsigned 64-bit integer."""
    return int(np.int64(index))


@inlined
def share(offsets: Indices, owner: int) -> range:
    """The indices that belong to `owner`: a job's operations, an operation's modes, and so on."""
    return range(signed(offsets[owner]), signed(offsets[owner + 1]))


@inlined
def job_count(problem: ProblemArrays) -> int:
    return len(problem.job_start) - 1


@inlined
def last_operation(problem: ProblemArrays, job: int) -> int:
    return signed(problem.job_start[job + 1]) - 1


@inlined
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """numba's `target[:] = source` may allocate."""
    for index in range(len(source)):
        target[index] = source[index]
