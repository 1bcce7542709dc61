"""The arcs that a plan's jobs and machines give it."""

from functools import cache, partial
from itertools import islice
from typing import Literal, NamedTuple

from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import IN_JOB, ON_MACHINE, Arc, job_arc, overlapping, setup_arc


class SetupNode(NamedTuple):
    """The setup before an operation. It is a node of its own only if it needs a setter."""

    job: str
    step: int
    kind: Literal["setup"] = "setup"


Node = OperationKey | SetupNode
Times = dict[Node, float]
Arcs = dict[Node, dict[Node, Arc]]  # into each node, by their sources


def operation_of(node: Node) -> OperationKey:
    return node[0], node[1]


def arcs_of(backlog: Backlog, assignment: Assignment, known: Arcs | None = None) -> Arcs:
    """The arcs into each operation. `known` has those of the plan's first operations, to save time."""
    arcs, layout, predecessors = Arcs(known or {}), backlog.layout, backlog.predecessors
    last_on = {held.machine: key for key, held in islice(assignment.items(), len(arcs))}
    families = {name: it.job.family for name, it in backlog.jobs.items()} if layout.setups else {}
    has_lags = backlog.is_constrained and (
        backlog.is_shared
        or layout.transport
        or any(step.wait for it in backlog.jobs.values() for step in it.job.operations)
    )
    with_setup = cache(partial(setup_arc, layout))
    for key, (machine, _, _) in islice(assignment.items(), len(arcs), None):
        into = arcs[key] = {}
        for it in predecessors[key]:
            into[it] = arc_in_job(backlog, assignment, it, key) if has_lags else IN_JOB
        if previous := last_on.get(machine):
            arc = into.setdefault(previous, ON_MACHINE)
            if machine in layout.setups or arc.overlap:
                setup = layout.setup(machine, families.get(previous[0]), families.get(key[0]))
                into[previous] = (
                    with_setup(machine, setup)
                    if arc is ON_MACHINE
                    else setup_arc(layout, machine, setup, arc)
                )
        last_on[machine] = key
    return arcs


def arc_in_job(backlog: Backlog, assignment: Assignment, earlier: OperationKey, key: OperationKey) -> Arc:
    """The arc to `key` from its job's step before, or from the last step of a job that it comes after."""
    operation, source, target = backlog.operation(earlier), assignment[earlier], assignment[key]
    arc = job_arc(backlog.layout, operation, source.machine, target.machine)
    if backlog.is_shared and backlog.transfer(earlier) < 1:
        return overlapping(arc, operation, backlog.mode(earlier, source), backlog.mode(key, target))
    return arc
