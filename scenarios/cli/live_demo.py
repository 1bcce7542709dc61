"""A simulated floor, the live twin and the dashboard, in one process."""

import threading
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

from events import JobArrived
from events.transports.memory import Pipe
from scenarios.bundled import bundled_files
from scenarios.cli import terminal
from scenarios.cli.live_service import run_service
from scenarios.loading import load_scenario
from scheduler import Job
from scheduler.model.times import shown
from twin import Breakdowns, Scenario
from twin.live.remote import run_floor

# Generated, and tight enough that some jobs are at risk.
TIMES_ITS_WORK_UNTIL_DUE = (1.5, 2.8, 2.0, 3.2, 2.4)
BREAKDOWNS = Breakdowns(mean_time_between=150, mean_repair=6)


def run_live_demo(name: str, http: str, speed: float, seed: int) -> None:
    terminal.require_speed(speed)
    scenario = _with_due_dates_and_breakdowns(load_scenario(bundled_files()[name]))
    events, plans = Pipe("a simulated floor"), Pipe("a simulated floor")

    def work() -> None:
        run = run_floor(scenario, events, plans, seed=seed, speed=speed)
        terminal.note(f"The floor finished at {shown(run.makespan)}. The dashboard stays up until Ctrl-C.")

    floor = threading.Thread(target=work, name="shoptwin-floor", daemon=True)
    with TemporaryDirectory(prefix="shoptwin-") as folder:
        journal, objective = Path(folder, "journal.db"), "makespan=1,weighted_tardiness=1"
        run_service(scenario, journal, events, plans, http, floor.start, objective=objective, seed=seed)


def _with_due_dates_and_breakdowns(scenario: Scenario) -> Scenario:
    def dated(jobs: tuple[Job, ...], time: float) -> tuple[Job, ...]:
        return tuple(
            job.model_copy(
                update={"due": float(round(time + factor * sum(map(job.shortest_time, job.steps))))}
            )
            for job, factor in zip(jobs, cycle(TIMES_ITS_WORK_UNTIL_DUE))
        )

    events = tuple(
        event.model_copy(update={"jobs": dated(event.jobs, event.time)})
        if isinstance(event, JobArrived)
        else event
        for event in scenario.events
    )
    shop = scenario.shop.model_copy(update={"jobs": dated(scenario.shop.jobs, 0.0)})
    return scenario.model_copy(update={"shop": shop, "events": events, "breakdowns": BREAKDOWNS})
