"""A live twin's late jobs: those that finished late, and those that its plan ends late."""

from collections.abc import Iterable
from typing import Any

from scheduler.schedule.lateness import LateJob, late_among, worst_first
from twin.live.facts import ReportedState
from twin.planning.appraisal import completions
from twin.planning.situation import Repair
from twin.state.shop_state import ShopState


def late_jobs_of(state: ReportedState, repair: Repair) -> list[LateJob]:
    """The worst first. `repair` is that of the same state."""
    open_jobs = (progress.job for progress in state.jobs.values())
    return worst_first([*state.finished_late.values(), *late_among(open_jobs, expected_ends(state, repair))])


def expected_ends(state: ShopState, repair: Repair) -> dict[str, float]:
    """Of the open jobs that are neither cancelled nor on hold."""
    ends = {name: state.machine_ready(it.running.machine) for name, it in state.jobs.items() if it.running}
    ends |= completions(repair.backlog, repair.graph)
    on_hold = state.on_hold()
    return {name: end for name, end in ends.items() if not (name in on_hold or state.jobs[name].is_cancelled)}


def late_documents(state: ReportedState, late: Iterable[LateJob]) -> list[dict[str, Any]]:
    return [it.document(state.clock) | {"finished": it.job not in state.jobs} for it in late]
