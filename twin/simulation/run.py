"""What happened in a run. Every figure is read from its events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from events import Event, PlanRevised
from scheduler.model import notebook, tables
from scheduler.model.plan import PlannedOperation
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS
from twin.state.history import WHOLE_RUN, History, open_time


@dataclass(frozen=True)
class Run:
    """What happened in one simulated run.

    Attributes:
        shop: The shop at the start.
        settings: The strategy, seed and other settings that it ran with, by name.
        events: The trace: every event, in order.
        planning_times: The wall time, in seconds, of each of the planner's answers.
        measured: From when to when a study measures it: after any warm-up, and before any cool-down.
            `figures` are always those of the whole run.
    """

    shop: Shop = field(repr=False)
    settings: Mapping[str, str | int]
    events: tuple[Event, ...] = field(repr=False)
    planning_times: tuple[float, ...] = field(default=(), repr=False, compare=False)
    measured: tuple[float, float] = field(default=WHOLE_RUN, repr=False, compare=False)

    @property
    def planning_seconds(self) -> float:
        """The wall time that the planner took."""
        return sum(self.planning_times)

    @cached_property
    def _history(self) -> History:
        return History.of(self.shop, self.events)

    @property
    def operations(self) -> list[PlannedOperation]:
        """Where and when each operation really ran, in the order that they finished."""
        return list(self._history.operations)

    @property
    def plans(self) -> list[PlanRevised]:
        """The plans that were published, in order. A dispatching strategy has none."""
        return [event for event in self.events if isinstance(event, PlanRevised)]

    @property
    def makespan(self) -> float:
        """When the last operation really finished."""
        return self._history.makespan

    @property
    def reschedules(self) -> int:
        """The number of plans after the first."""
        return max(len(self.plans) - 1, 0)

    @property
    def figures(self) -> dict[str, float]:
        """The run's key figures, by name. Those on flow time and due dates leave cancelled jobs out."""
        history, makespan = self._history, self.makespan
        capacity = open_time(self.shop.layout, self.shop.machine_ids, 0.0, makespan)
        inspected = {"operations_skipped": len(history.skipped), "operations_added": len(history.added)}
        return {
            "makespan": makespan,
            "reschedules": self.reschedules,
            "jobs_finished": len(history.completion),
            "jobs_arrived": len(history.jobs) - len(self.shop.jobs),
            "jobs_cancelled": len(history.cancelled),
            "operations": len(history.operations),
            **(inspected if any(inspected.values()) else {}),
            "overruns": len(history.first_overrun),
            "breakdowns": len(history.downtimes),
            "utilisation": round(history.time_worked / capacity, DECIMALS) if capacity else 0.0,
            **history.job_figures(),
            **({} if history.cost is None else {"cost": history.cost}),
        }

    def records(self, by: tables.By = "operation") -> list[dict[str, Any]]:
        """List what really happened as rows, which pandas and polars take.

        Args:
            by: What each row is about: an `"operation"`, a `"job"` or a `"machine"`.

        Returns:
            Rows of plain values, all with the same keys. They are those of `Plan.records`, and also say which
            jobs were cancelled and how long machines were down.

        Raises:
            InputError: There is no such table.
        """
        tables.require_table(by)
        history, clock = self._history, self.shop.clock
        if by == "operation":
            return tables.operation_records(history.operations, history.jobs, clock)
        if by == "job":
            jobs = tables.job_records(history.operations, history.jobs, history.completion, clock)
            return [record | {"cancelled": record["job"] in history.cancelled} for record in jobs]
        records = tables.machine_records(history.operations, self.shop, history.worked_by)
        for record in records:
            stops = [it.end - it.start for it in history.downtimes if it.machine == record["machine"]]
            record |= {"breakdowns": len(stops), "downtime": round(float(sum(stops)), DECIMALS)}
        return records

    def _repr_html_(self) -> str:
        settings = ", ".join(f"{name} {value}" for name, value in self.settings.items())
        return notebook.display(
            notebook.paragraph(f"Run: {settings}."),
            notebook.figures_table(self.figures),
            notebook.records_table(self.records("job"), 'records("job")'),
        )
