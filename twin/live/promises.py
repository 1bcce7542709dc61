"""A live twin's promises: the closed loop, from the present state."""

from collections.abc import Mapping
from typing import Any

from events import Event, JobArrived
from scheduler.model.times import DECIMALS
from twin.analysis.job_ends import runner
from twin.analysis.promises import JobPromise, Promises, promises_of
from twin.live.facts import ReportedState
from twin.live.forecast import WhatIf, events_of
from twin.live.rest_of_work import JUST_AFTER, from_now, scenario_from
from twin.scenario import Scenario


def live_promises(
    state: ReportedState,
    given: Scenario,
    what_if: WhatIf | None,
    settings: Mapping[str, Any],
    size: tuple[float, int],
    workers: int | None,
) -> Promises:
    """`size` is the confidence and the replications. The futures run in other processes, so that events are
    still answered at once."""
    now, on_hold = state.now, state.on_hold()

    def supposed(event: Event) -> Event:
        changes: dict[str, object] = {"time": JUST_AFTER}
        if isinstance(event, JobArrived):
            changes["jobs"] = [from_now(job, now) for job in event.jobs]
        if until := vars(event).get("until"):
            changes["until"] = until - now + JUST_AFTER
        return event.model_copy(update=changes)

    def on_the_shops_clock(job: JobPromise) -> JobPromise:
        moments = {name: getattr(job, name) for name in ("promise", "median_end", "due")}
        return job.model_copy(
            update={name: round(it + now, DECIMALS) for name, it in moments.items() if it is not None}
        )

    scenario, plan = scenario_from(state, given)
    events = [supposed(event) for event in events_of(state, what_if or WhatIf())]
    found = promises_of(
        scenario, events, {**settings, "plan": plan}, size, runner(workers, spares_this_process=True)
    )
    jobs = [on_the_shops_clock(it) for it in found.jobs if it.job not in on_hold]
    return found.model_copy(
        update={"jobs": jobs, "made_late": [it for it in found.made_late if it not in on_hold]}
    )
