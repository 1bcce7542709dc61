"""A shop with whole, crisp times, solved by PyJobShop on CP-SAT."""

import math
from itertools import product
from typing import Any, NamedTuple

from scheduler import InputError, Plan, PlannedOperation, Shop
from scheduler.errors import needing_extra
from scheduler.model.job import OperationKey
from scheduler.model.plan import Resources, resources_of
from scheduler.model.times import Fuzzy, most_probable
from scheduler.objectives.figures import objectives_of
from scheduler.schedule.backlog import Backlog


class Answer(NamedTuple):
    value: float  # infinite if it found no plan
    plan: Plan | None


def _whole(time: float | Fuzzy) -> int:
    if isinstance(time, Fuzzy) or time % 1:
        raise InputError(f"PyJobShop takes only whole times, not {time}")
    return int(time)


def solve_with_peer(
    shop: Shop, seconds: float, workers: int, objective: str = "makespan", start: Plan | None = None
) -> Answer:
    """PyJobShop lets a setup run while its machine is closed, so a shop with both is easier for it."""
    with needing_extra("bench", "the comparison with PyJobShop"):
        from pyjobshop import Model, SolveStatus

    model, backlog = Model(), Backlog.of(shop)
    if backlog.layout.setters or any(
        step.tools or step.transfer < 1 for job in shop.jobs for step in job.operations
    ):
        raise InputError("the comparison with PyJobShop has no setters, tools or transfer lots")
    machines = {
        each.id: model.add_machine([(_whole(start), _whole(end)) for start, end in each.closed])
        for each in shop.machines
    }
    people = {
        each.id: model.add_machine([(_whole(start), _whole(end)) for start, end in each.closed])
        for each in shop.workers
    }
    tasks, modes = {}, {}
    for job in shop.jobs:
        due = None if job.due is None else _whole(job.due)
        theirs = model.add_job(_whole(job.weight), _whole(job.release), due_date=due)
        for step, operation in enumerate(job.operations, 1):
            may_pause = operation.pausable and backlog.layout.has_calendars
            task = tasks[job.id, step] = model.add_task(theirs, allow_breaks=may_pause)
            modes[job.id, step] = {
                held: model.add_mode(
                    task,
                    [machines[held.machine], *([people[held.worker]] if held.worker else [])],
                    _whole(time),
                )
                for held, time in backlog.choices((job.id, step)).items()
            }
    _add_arcs(model, backlog, tasks, modes)
    for name in backlog.layout.setups:
        users = [key for key in tasks if any(held.machine == name for held in modes[key])]
        for earlier, later in product(users, repeat=2):
            families = (backlog.jobs[key[0]].job.family for key in (earlier, later))
            if earlier != later and (setup := backlog.layout.setup(name, *families)):
                model.add_setup_time(machines[name], tasks[earlier], tasks[later], _whole(setup))
    if objective == "weighted_tardiness":
        model.set_objective(weight_total_tardiness=1)
    hint = start and _solution(model, backlog, start, modes)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers, initial_solution=hint)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return Answer(math.inf, None)
    names = [*machines, *people]
    rows = [
        PlannedOperation(
            job=job,
            operation=step,
            machine=names[min(task.resources)],
            worker=names[max(task.resources)] if len(task.resources) > 1 else None,
            start=task.start,
            end=task.end,
        )
        for (job, step), task in zip(tasks, result.best.tasks, strict=False)  # trips come last
    ]
    # Until it is optimal, CP-SAT's own figure can be above what its plan achieves.
    plan = Plan(objectives=objectives_of(shop, rows), objective=objective, operations=tuple(rows))
    return Answer(most_probable(plan.objectives[objective]), plan)


def _solution(
    model: Any, backlog: Backlog, plan: Plan, modes: dict[OperationKey, dict[Resources, Any]]
) -> Any:
    """Of a shop without transport."""
    from pyjobshop import ScheduledTask, Solution

    number = {id(mode): index for index, mode in enumerate(model.modes)}
    rows, tasks = {row.key: row for row in plan.operations}, []
    for key, its in modes.items():
        mode, start, end = its[resources_of(rows[key])], int(rows[key].start), int(rows[key].end)
        paused = end - start - _whole(backlog.time(key, resources_of(rows[key])))
        tasks.append(ScheduledTask(number[id(mode)], mode.resources, start, end, breaks=paused))
    return Solution(model.data(), tasks)


def _add_arcs(
    model: Any,
    backlog: Backlog,
    tasks: dict[OperationKey, Any],
    modes: dict[OperationKey, dict[Resources, Any]],
) -> None:
    """A transport is a task of its own, with a mode for each pair of machines."""
    road = model.add_renewable(1) if backlog.layout.transport else None
    for later, earlier in ((key, before) for key in tasks for before in backlog.predecessors[key]):
        if road is None:
            model.add_end_before_start(tasks[earlier], tasks[later])
            continue
        trip = model.add_task()
        model.add_end_before_start(tasks[earlier], trip)
        model.add_end_before_start(trip, tasks[later])
        for source, target in product(modes[earlier], modes[later]):
            way = model.add_mode(trip, road, _whole(backlog.layout.travel(source.machine, target.machine)), 0)
            model.add_mode_dependency(way, [modes[earlier][source]])
            model.add_mode_dependency(way, [modes[later][target]])
