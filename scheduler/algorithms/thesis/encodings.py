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
    """
    machine_of = {(job, step): machine for job, step, machine in elements}
    return _plan(shop, _assignment(shop, machine_of, [job for job, _, _ in elements]))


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
    """
    backlog = Backlog.of(shop)
    if len(machines) != shop.operation_count:
        raise InputError(f"the shop has {shop.operation_count} operations, but {len(machines)} have machines")
    assignment = _assignment(shop, dict(zip(backlog.operation_keys(), machines, strict=True)), sequence)
    if assignment:
        problem = Problem(backlog)
        assignment = problem.assignment(decoded(problem, problem.solution(assignment), fills_gaps=True))
    return _plan(shop, assignment)


def _assignment(shop: Shop, machine_of: dict[OperationKey, str], sequence: Sequence[str]) -> Assignment:
    backlog, counts = Backlog.of(shop), Counter(sequence)
    for name in counts.keys() - backlog.jobs.keys():
        raise InputError(unknown("job", name, backlog.jobs))
    for job in shop.jobs:
        if counts[job.id] != len(job.operations):
            raise InputError(
                f"{job.id} has {len(job.operations)} operations, but appears {counts[job.id]} times"
            )
    keys = list(backlog.operation_keys())
    for key in keys:
        if key not in machine_of:
            raise InputError(f"{label(key)} is missing")
        if machine_of[key] not in (times := backlog.jobs[key[0]].job.times(key[1])):
            raise InputError(f"{label(key)} cannot run on {machine_of[key]}, only on {', '.join(times)}")
    job_index = {name: index for index, name in enumerate(backlog.jobs)}
    order = order_of_jobs(np.array([job_index[name] for name in sequence], np.int64))
    return {keys[operation]: unattended(machine_of[keys[operation]]) for operation in order}


def _plan(shop: Shop, assignment: Assignment) -> Plan:
    rows = DisjunctiveGraph(Backlog.of(shop), assignment).rows(fuzzy=shop.is_fuzzy)
    return Plan(objectives=objectives_of(shop, rows), operations=tuple(rows))
