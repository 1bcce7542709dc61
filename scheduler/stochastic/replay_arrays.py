"""One plan, and what can stop its machines, as the arrays that the Monte Carlo kernel takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scheduler.kernels.sampling.constrained_replay import Ties
from scheduler.kernels.sampling.downtime import Downtime, Windows
from scheduler.kernels.sampling.replay import FixedPlan
from scheduler.kernels.schedule.arrays import offsets
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment
from scheduler.model.shifts import Window, merged
from scheduler.model.times import most_probable
from scheduler.problem.backlog import Backlog
from scheduler.problem.constraints import horizon_for
from scheduler.problem.ticks import triples
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.schedule.links import Links
from scheduler.stochastic.durations import Durations, shapes_of
from scheduler.stochastic.streams import operation_key, stream_key

REPAIRS_IN_A_BAD_FUTURE = 20  # beyond those to be expected


@dataclass(frozen=True)
class Outages:
    """For each machine that has them: its mean times up and down, and the windows in which it is down."""

    by_chance: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    scripted: Mapping[str, Sequence[Window]] = field(default_factory=dict)


def fixed_plan(
    backlog: Backlog,
    assignment: Assignment,
    durations: Durations,
    outages: Outages,
    holds: Mapping[OperationKey, float],
    origin: float,
) -> tuple[FixedPlan, Downtime]:
    links, machines = Links(backlog, assignment), list(backlog.machine_ready)
    row_of, none = {key: row for row, key in enumerate(assignment)}, len(assignment)
    machine_index, jobs = {name: index for index, name in enumerate(machines)}, backlog.jobs.values()
    ready = [
        max(
            most_probable(backlog.release(key, on)),
            most_probable(backlog.machine_ready[on]),
            holds.get(key, 0.0),
        )
        for key, on in assignment.items()
    ]
    plan = FixedPlan(
        row=np.arange(none, dtype=np.uint32),
        job_predecessor=np.array(
            [row_of[each[0]] if each else none for each in links.in_job.values()], np.uint32
        ),
        machine_predecessor=np.array(
            [row_of[links.on_machine[key]] if key in links.on_machine else none for key in assignment],
            np.uint32,
        ),
        machine=np.array([machine_index[machine] for machine in assignment.values()], np.uint32),
        ready=np.maximum(np.array(ready, np.float64) - origin, 0),
        key=np.array([operation_key(*key) for key in assignment], np.uint32),
        shapes=shapes_of(durations, triples(backlog.time(*placed) for placed in assignment.items())),
        last_operation=np.array([row_of[backlog.last_key(name)] for name in backlog.jobs], np.uint32),
        due=np.array([math.inf if job.due is None else job.due - origin for job, _, _ in jobs]),
        weight=np.array([job.weight for job, _, _ in jobs]),
        ties=None,
    )
    scripted = [outages.scripted.get(machine, ()) for machine in machines]
    breakdowns = _downtime(machines, outages, _windows(scripted, origin))
    if not backlog.is_constrained:
        return plan, breakdowns
    until = _horizon(backlog, assignment, plan, links, outages)
    closed = [backlog.layout.calendar(machine).windows(origin, until) for machine in machines]
    arcs = [(earlier, key) for key, before in links.in_job.items() for earlier in before]
    expected = np.array([most_probable(backlog.time(*placed)) for placed in assignment.items()])
    ties = Ties(
        before_start=offsets(list(map(len, links.in_job.values()))),
        before=np.array([row_of[earlier] for earlier, _ in arcs], np.uint32),
        travel=np.array([links.travel(*arc) for arc in arcs], np.float64),
        setup=np.array([links.setup.get(key, 0.0) for key in assignment], np.float64),
        machine_ready=np.array([most_probable(time) - origin for time in backlog.machine_ready.values()]),
        unbroken=expected * np.array([not backlog.operation(key).pausable for key in assignment]),
        is_instant=expected == 0,
        closed=_windows(closed, origin),
        breakdowns=breakdowns,
    )
    known = [merged([*one, *other]) for one, other in zip(closed, scripted, strict=True)]
    return plan._replace(ties=ties), breakdowns._replace(known=_windows(known, origin))


def _horizon(
    backlog: Backlog, assignment: Assignment, plan: FixedPlan, links: Links, outages: Outages
) -> float:
    """A moment that no future reaches: the plan's end, and then all of its work again at the slowest."""
    work = float((plan.shapes.least + plan.shapes.width).sum()) + sum(links.setup.values())
    work += sum(links.travel(*arc) for arc in links.arcs())
    work += sum(work * down / up + REPAIRS_IN_A_BAD_FUTURE * down for up, down in outages.by_chance.values())
    mended = [until for windows in outages.scripted.values() for _, until in windows]
    since = max([DisjunctiveGraph(backlog, assignment).makespan, *mended])
    return horizon_for(backlog.layout, since, work, len(assignment))


def _windows(of_machines: Sequence[Sequence[Window]], origin: float) -> Windows:
    edges = np.array([window for each in of_machines for window in each], np.float64).reshape(-1, 2) - origin
    return Windows(offsets(list(map(len, of_machines))), edges[:, 0].copy(), edges[:, 1].copy())


def _downtime(machines: list[str], outages: Outages, known: Windows) -> Downtime:
    means = np.array([outages.by_chance.get(machine, (math.inf, 0.0)) for machine in machines], np.float64)
    return Downtime(
        mean_uptime=means[:, 0].copy(),
        mean_repair=means[:, 1].copy(),
        uptime_stream=np.array([stream_key(f"uptime {machine}") for machine in machines], np.uint64),
        repair_stream=np.array([stream_key(f"repair {machine}") for machine in machines], np.uint64),
        known=known,
    )
