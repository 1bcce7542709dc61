"""Whether a job could still be done after a change."""

from collections.abc import Collection

from events import JobChanged, OperationPinned, OperationUnpinned
from scheduler.errors import InputError
from scheduler.formats.validation import validated
from scheduler.model.job import Job, Operation, Pin, label
from scheduler.model.layout import Layout
from scheduler.model.plannable import require_plannable
from twin.state.present import Present


def with_step(job: Job, step: int, **changes: object) -> Job:
    operations = list(job.operations)
    operations[step - 1] = operations[step - 1].model_copy(update=changes)
    return job.model_copy(update={"operations": tuple(operations)})


def pin_of(event: OperationPinned | OperationUnpinned) -> Pin | None:
    return Pin(machine=event.machine, start=event.start) if isinstance(event, OperationPinned) else None


def fault_in_change(state: Present, event: JobChanged | OperationPinned) -> str | None:
    if (progress := state.jobs.get(event.job)) is None:
        return None
    job = progress.job
    if isinstance(event, JobChanged):
        job = job.model_copy(update=event.changes)
    elif numbered := state.numbered(event):
        if event.machine not in state.operation(numbered.key).times:
            return f"{label(numbered.key)} cannot be done on {event.machine!r}"
        job = with_step(job, numbered.key[1], pinned=pin_of(event))
    return fault_in_changed(job, progress.waiting, state.queues, state.layout)


def fault_in_changed(
    job: Job, waiting: Collection[int], machines: Collection[str], layout: Layout
) -> str | None:
    """A pin may be in the night, and a larger lot may no longer fit into a shift."""
    no_work = Operation(times={next(iter(machines)): 0.0})
    operations = [it if step in waiting else no_work for step, it in enumerate(job.operations, 1)]
    try:
        job = validated(Job.model_validate, dict(job) | {"operations": operations, "after": ()})
        require_plannable([job], machines, layout)
    except InputError as error:
        return str(error)
    return None
