"""A scenario's scripted events: whether they make sense, and what they imply."""

import math
from collections.abc import Collection, Iterator

from events import (
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    JobHeld,
    JobReleased,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationPinned,
    OperationUnpinned,
    WorkerLeft,
    WorkerReturned,
)
from events.steps import fault_in_steps, steps_called
from events.stoppages import Resource, Return, Stop
from scheduler.errors import InputError, located, unknown
from scheduler.model.job import Job
from scheduler.model.plannable import require_plannable
from scheduler.model.shop import Shop
from twin.state.changes import fault_in_changed, pin_of, with_step


class ScriptChecker:
    """Follows the scripted events in order of time, to see that each makes sense when it comes."""

    def __init__(self, shop: Shop) -> None:
        self.machines = dict.fromkeys(shop.machine_ids)
        self.layout, self.jobs = shop.layout, {job.id: job for job in shop.jobs}
        self.ids: set[str] = set()
        self.unanswered_failures: dict[Resource, Stop] = {}
        self.holds: dict[str, JobHeld] = {}

    def check(self, events: tuple[Event, ...]) -> None:
        for number, event in sorted(enumerate(events, 1), key=lambda numbered: numbered[1].time):
            with located(f"event {number}"):
                self.follow(event)
        for name, hold in self.holds.items():
            cause = f"{name!r} would be on hold for ever; give a later job.released"
            raise InputError(f"event {events.index(hold) + 1}: {cause}")
        for resource, failure in self.unanswered_failures.items():
            if failure.until is None:
                advice = f"give 'until', or a later {resource.returns_at(0).type}"
                cause = f"{resource.name!r} would never come back; {advice}"
                raise InputError(f"event {events.index(failure) + 1}: {cause}")

    def follow(self, event: Event) -> None:
        if event.id in self.ids:
            raise InputError(f"duplicate event id {event.id!r}")
        if event.id:
            self.ids.add(event.id)
        if event.time < 0:
            raise InputError(f"its time {event.time:g} is before the shop's start")
        if event.origin == "staff":
            raise InputError(f"{event.type} cannot be scripted: it is only for a live twin")
        if event.origin != "outside":
            raise InputError(f"{event.type} cannot be scripted: it follows from the plan and the durations")
        if (name := getattr(event, "job", None)) and name not in self.jobs:
            raise InputError(f"at time {event.time:g}, {unknown('job', name, self.jobs)}")
        if name and (in_steps := fault_in_steps(event, self.jobs[name].operations)):
            raise InputError(in_steps.cause)
        if fault := fault_in_names(event, self.machines, self.layout.workers):
            raise InputError(fault)
        match event:
            case JobArrived():
                require_plannable(event.jobs, self.machines, self.layout, self.jobs)
                for job in event.jobs:
                    if job.id in self.jobs:
                        raise InputError(f"duplicate job id {job.id!r}")
                    self.jobs[job.id] = job
            case OperationAdded():
                job = self.jobs[event.job] = self.jobs[event.job].with_operation(event.work)
                require_plannable([job], self.machines, self.layout, self.jobs)
            case JobChanged() if event.quantity:
                self._change([self.jobs[event.job].model_copy(update=event.changes)])
            case OperationPinned() | OperationUnpinned():
                job = self.jobs[event.job]
                pin = pin_of(event)
                steps = steps_called(job.operations, event.operation)
                self._change([with_step(job, step, pinned=pin) for step in steps])
            case JobHeld():
                self.holds[event.job] = event
            case JobReleased() | JobCancelled():
                self.holds.pop(event.job, None)
            case MachineFailed() | WorkerLeft():
                self.unanswered_failures[Resource.of(event)] = event
            case MachineRestored() if not self.unanswered_failures.pop(Resource.of(event), None):
                raise InputError(f"{event.machine!r} is restored, but no machine.failed comes before")
            case WorkerReturned() if not self.unanswered_failures.pop(Resource.of(event), None):
                raise InputError(f"{event.worker!r} returns, but no worker.left comes before")

    def _change(self, readings: list[Job]) -> None:
        """A run would pass over a change that cannot be carried out. A number may mean several steps."""
        faults = [fault_in_changed(job, job.steps, self.machines, self.layout) for job in readings]
        if all(faults):
            raise InputError(str(faults[0]))
        job = readings[faults.index(None)]
        self.jobs[job.id] = job


def fault_in_names(event: Event, machines: Collection[str], workers: Collection[str]) -> str | None:
    fields = vars(event)  # pydantic is slow to tell that an attribute is missing
    if (machine := fields.get("machine")) and machine not in machines:
        return unknown("machine", machine, machines)
    if not workers and event.type == "operation.started":  # a plant may name its people all the same
        return None
    for name in (fields.get("worker"), (setup := fields.get("setup")) and setup.worker):
        if name and name not in workers:
            return unknown("worker", name, workers)
    return None


def with_repairs(events: tuple[Event, ...]) -> list[Event]:
    """The script in order of time, with a return to end each spell of failures or absences.

    A scripted return is the truth, whatever was announced. Without one, `until` comes true.
    """
    script: list[Event] = []
    down_until: dict[Resource, float] = {}
    for event in sorted(events, key=lambda event: event.time):
        if isinstance(event, Return):
            del down_until[Resource.of(event)]
        elif isinstance(event, Stop):
            earlier = down_until.get(resource := Resource.of(event), event.time)
            if earlier < event.time:
                script.append(resource.returns_at(earlier))
            until = math.inf if event.until is None else event.until
            down_until[resource] = until if earlier == math.inf else max(earlier, until)
            if event.until is not None:  # of overlapping failures, the longest counts
                event = event.model_copy(update={"until": down_until[resource]})
        script.append(event)
    script += [resource.returns_at(until) for resource, until in down_until.items()]
    return sorted(script, key=lambda event: event.time)


def stoppages_in(events: tuple[Event, ...]) -> Iterator[tuple[Resource, float, float]]:
    """Each with its start and its end."""
    since: dict[Resource, float] = {}
    for event in with_repairs(events):
        if isinstance(event, Stop):
            since.setdefault(Resource.of(event), event.time)
        elif isinstance(event, Return):
            yield Resource.of(event), since.pop(Resource.of(event)), event.time
