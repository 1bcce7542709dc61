"""Whether a job could still be done after a change."""

from events import JobChanged, OperationPinned
from scheduler.errors import InputError
from scheduler.formats.validation import validated
from scheduler.model.job import Job, Operation, Pin, label
from scheduler.model.plannable import require_plannable
from twin.state.present import Present


def with_step(job: Job, step: int, **changes: object) -> Job:
    operations = list(job.operations)
    operations[step - 1] = operations[step - 1].model_copy(update=changes)
    return job.model_copy(update={"operations": tuple(operations)})


def fault_in_change(state: Present, event: JobChanged | OperationPinned) -> str | None:
    """A pin may be in the night, and a larger lot may no longer fit into a shift."""
    if (progress := state.jobs.get(event.job)) is None:
        return None
    job = progress.job
    if isinstance(event, JobChanged):
        job = job.model_copy(update=event.changes)
    elif numbered := state.numbered(event):
        if event.machine not in state.operation(numbered.key).times:
            return f"{label(numbered.key)} cannot be done on {event.machine!r}"
        job = with_step(job, numbered.key[1], pinned=Pin(machine=event.machine, start=event.start))
    no_work = Operation(times={next(iter(state.queues)): 0.0})
    operations = [it if step in progress.waiting else no_work for step, it in enumerate(job.operations, 1)]
    try:
        job = validated(Job.model_validate, dict(job) | {"operations": operations, "after": ()})
        require_plannable([job], state.queues, state.layout)
    except InputError as error:
        return str(error)
    return None
