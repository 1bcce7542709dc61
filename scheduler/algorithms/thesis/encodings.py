"""The two ways in which Gao (2015), section 3.4, writes a plan down."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from scheduler.algorithms.thesis.decoder import decoded
from scheduler.algorithms.thesis.initialising import order_of_jobs
from scheduler.errors import InputError, unknown
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, Plan, unattended
from scheduler.model.shop import Shop
from scheduler.model.times import shown
from scheduler.objectives.figures import objectives_of
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph


def encode_three_value(shop: Shop, plan: Plan) -> list[tuple[str, int, str]]:
    """Write a `plan` for a `shop` in the three-value encoding.

    Returns:
        A (job, step, machine) for each operation, in the plan's order.
    """
    return [(*key, machine) for key, machine in DisjunctiveGraph.of(shop, plan).assignment().items()]


def decode_three_value(shop: Shop, elements: Sequence[tuple[str, int, str]]) -> Plan:
    """Make a plan from the three-value encoding. Each machine takes its operations from left to right.

    Args:
        shop: The shop.
        elements: A (job, step, machine) for each operation. If a job's steps are out of order, they are
            repaired as in section 7.3: the job keeps its places, and its steps take them in turn.

    Returns:
        The plan, with its objectives.

    Raises:
        InputError: If the elements do not fit the shop, an operation needs a worker, an assembly is listed
            before its parts, or a pinned start is missed.
    """
    backlog, machine_of = Backlog.of(shop), {(job, step): machine for job, step, machine in elements}
    assignment = _assignment(backlog, machine_of, [job for job, _, _ in elements])
    rank = {key: index for index, key in enumerate(assignment)}
    for key in assignment:
        if later := [it for it in backlog.predecessors[key] if rank[it] > rank[key]]:
            raise InputError(f"{label(key)} must be listed after {label(later[0])}")
    return _plan(shop, backlog, assignment)


def encode_maos(shop: Shop, plan: Plan) -> tuple[list[str], list[str]]:
    """Write a `plan` for a `shop` as a machine assignment and an operation sequence (MA and OS).

    Returns:
        The `machines` and the `sequence` that `decode_maos` takes.
    """
    machine_of = DisjunctiveGraph.of(shop, plan).assignment()
    return [machine_of[key] for key in Backlog.of(shop).operation_keys()], [job for job, _ in machine_of]


def decode_maos(shop: Shop, machines: Sequence[str], sequence: Sequence[str]) -> Plan:
    """Make an active plan: in turn, each operation takes the earliest idle time that is long enough.

    Args:
        shop: The shop.
        machines: Each operation's machine, job by job and step by step.
        sequence: Job ids. A job's nth appearance stands for its nth operation.

    Returns:
        The plan, with its objectives.

    Raises:
        InputError: If the two lists do not fit the shop, an operation needs a worker, or a pinned start is
            missed.
    """
    backlog = Backlog.of(shop)
    if len(machines) != shop.operation_count:
        raise InputError(f"the shop has {shop.operation_count} operations, but {len(machines)} have machines")
    assignment = _assignment(backlog, dict(zip(backlog.operation_keys(), machines, strict=True)), sequence)
    if assignment:
        problem = Problem(backlog)
        assignment = problem.assignment(decoded(problem, problem.solution(assignment), fills_gaps=True))
    return _plan(shop, backlog, assignment)


def _assignment(backlog: Backlog, machine_of: dict[OperationKey, str], sequence: Sequence[str]) -> Assignment:
    counts = Counter(sequence)
    if strangers := [name for name in counts if name not in backlog.jobs]:
        raise InputError(unknown("job", strangers[0], backlog.jobs))
    for name, (_, steps, _) in backlog.jobs.items():
        if counts[name] != len(steps):
            raise InputError(f"{name} has {len(steps)} operations, but appears {counts[name]} times")
    keys = list(backlog.operation_keys())
    for key in keys:
        if key not in machine_of:
            raise InputError(f"{label(key)} is missing")
        machine, choices = machine_of[key], backlog.choices(key)
        if machine not in (able := dict.fromkeys(held.machine for held in choices)):
            raise InputError(f"{label(key)} cannot run on {machine}, only on {', '.join(able)}")
        if unattended(machine) not in choices:
            raise InputError(f"{label(key)} needs a worker on {machine}, which the encodings cannot name")
    job_index = {name: index for index, name in enumerate(backlog.jobs)}
    order = order_of_jobs(np.array([job_index[name] for name in sequence], np.int64))
    return {keys[operation]: unattended(machine_of[keys[operation]]) for operation in order}


def _plan(shop: Shop, backlog: Backlog, assignment: Assignment) -> Plan:
    graph = DisjunctiveGraph(backlog, assignment)
    for key, delay in graph.missed_pins().items():
        raise InputError(f"{label(key)} would miss its pinned start by {shown(delay)}")
    rows = graph.rows(fuzzy=shop.is_fuzzy)
    return Plan(objectives=objectives_of(shop, rows), operations=tuple(rows))
