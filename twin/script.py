"""A scenario's scripted events: whether they make sense, and what they imply."""

import math

from events import Event, JobArrived, MachineFailed, MachineRestored, OperationAdded
from scheduler.errors import InputError, located, unknown
from scheduler.model.plannable import require_plannable
from scheduler.model.shop import Shop


class ScriptChecker:
    """Follows the scripted events in order of time, to see that each makes sense when it comes."""

    def __init__(self, shop: Shop) -> None:
        self.machines = dict.fromkeys(shop.machine_ids)
        self.layout, self.jobs = shop.layout, {job.id: job for job in shop.jobs}
        self.ids: set[str] = set()
        self.unanswered_failures: dict[str, MachineFailed] = {}

    def check(self, events: tuple[Event, ...]) -> None:
        for number, event in sorted(enumerate(events, 1), key=lambda numbered: numbered[1].time):
            with located(f"event {number}"):
                self.follow(event)
        for machine, failure in self.unanswered_failures.items():
            if failure.until is None:
                cause = f"{machine!r} would never come back; give 'until', or a later machine.restored"
                raise InputError(f"event {events.index(failure) + 1}: {cause}")

    def follow(self, event: Event) -> None:
        if event.id in self.ids:
            raise InputError(f"duplicate event id {event.id!r}")
        if event.id:
            self.ids.add(event.id)
        if event.origin != "outside":
            raise InputError(f"{event.type} cannot be scripted: it follows from the plan and the durations")
        if (name := getattr(event, "job", None)) and name not in self.jobs:
            raise InputError(f"at time {event.time:g}, {unknown('job', name, self.jobs)}")
        if name and (fault := fault_in_numbers(event, len(self.jobs[name].operations))):
            raise InputError(fault)
        if (machine := getattr(event, "machine", None)) and machine not in self.machines:
            raise InputError(unknown("machine", machine, self.machines))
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
            case MachineFailed():
                self.unanswered_failures[event.machine] = event
            case MachineRestored() if not self.unanswered_failures.pop(event.machine, None):
                raise InputError(f"{event.machine!r} is restored, but no machine.failed comes before")


def fault_in_numbers(event: Event, steps: int) -> str | None:
    """For a job that has had this many steps so far."""
    named = getattr(event, "operation", 0)
    if isinstance(event, OperationAdded):
        if named != steps + 1:
            return (
                f"job {event.job!r} has {steps} operations, so one that is added is {steps + 1}, not {named}"
            )
        named = event.after or 0
    return f"job {getattr(event, 'job', '')!r} has {steps} operations, not {named}" if named > steps else None


def with_repairs(events: tuple[Event, ...]) -> list[Event]:
    """The script in order of time, with a `machine.restored` to end each spell of failures.

    A scripted restore is the truth, whatever was announced. Without one, `until` comes true.
    """
    script: list[Event] = []
    down_until: dict[str, float] = {}
    for event in sorted(events, key=lambda event: event.time):
        if isinstance(event, MachineRestored):
            del down_until[event.machine]
        elif isinstance(event, MachineFailed):
            earlier = down_until.get(event.machine, event.time)
            if earlier < event.time:
                script.append(MachineRestored(time=earlier, machine=event.machine))
            until = math.inf if event.until is None else event.until
            down_until[event.machine] = until if earlier == math.inf else max(earlier, until)
            if event.until is not None:  # of overlapping failures, the longest counts
                event = event.model_copy(update={"until": down_until[event.machine]})
        script.append(event)
    script += [MachineRestored(time=until, machine=machine) for machine, until in down_until.items()]
    return sorted(script, key=lambda event: event.time)
