"""A plan that is given to the live twin when it opens."""

import hashlib

from scheduler.errors import InputError
from scheduler.model.job import label
from scheduler.model.plan import Assignment, Plan, assignment_of
from scheduler.schedule.backlog import idle_starts
from twin.live.coordinator import Coordinator
from twin.live.expectations import allowed_part

DIGEST_NOTE = "given plan"


def agree_on(plan: Plan, coordinator: Coordinator) -> None:
    """Publish it, unless this journal has had it before. Its idle time is kept either way."""
    journal = coordinator.store.journal
    digest = hashlib.sha256(plan.model_dump_json(include={"operations"}).encode()).hexdigest()
    coordinator.not_before = idle_starts(coordinator.store.shop, plan)
    with journal.transaction():
        if journal.note(DIGEST_NOTE) == digest:
            return
    coordinator.start_from(_checked(plan, coordinator))
    with journal.transaction():
        journal.set_note(DIGEST_NOTE, digest)


def _checked(plan: Plan, coordinator: Coordinator) -> Assignment:
    journal, state = coordinator.store.journal, coordinator.state()
    with journal.transaction():
        steps = {row.job: len(journal.jobs[row.job].route) for row in plan.operations}
    agreed = assignment_of(plan.operations, as_listed=state.layout.lists_in_order)
    allowed = allowed_part(state, agreed)
    for key, held in agreed.items():
        if key[1] > steps[key[0]] or key not in allowed:
            doer = " with ".join(filter(None, held[:2]))
            cause = f"cannot be done on {doer}" if key[1] <= steps[key[0]] else "is not in the shop"
            raise InputError(f"the plan is not for this shop: {label(key)} {cause}")
    return agreed
