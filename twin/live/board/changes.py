"""The changes that a planner can ask for. Each becomes one event, and says how the plan should follow it."""

import statistics
from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from events import (
    ClockTicked,
    Event,
    JobChanged,
    JobHeld,
    JobReleased,
    OperationPinned,
    OperationUnpinned,
)
from events.kinds.base import Step
from events.stoppages import Resource
from scheduler.errors import InputError, unknown
from scheduler.formats.validation import validated
from scheduler.model.clock import OR_A_DATE, shown_moment
from scheduler.model.job import DueDate, Job
from scheduler.model.plan import Assignment
from scheduler.model.record import Record, Text
from scheduler.model.times import NonNegative, Positive, shown
from scheduler.schedule.moving import first_places, moved
from scheduler.schedule.timed_plan import resources_in
from twin.live.board.placing import place, require_pins_kept, require_waiting, with_new_order
from twin.live.board.view import View
from twin.live.forecast import WhatIf, events_of
from twin.planning.strategies import Stable, Strategy, reoptimize
from twin.state.progress import Progress

RUSH_FACTOR = 10  # of an order's weight, or of the usual one if that is more

Start = Annotated[NonNegative, OR_A_DATE]


class Replanning(NamedTuple):
    """A search, with a multiple of the twin's effort."""

    strategy: Strategy
    effort_factor: int


# Each change to the plan has a small price, so that the planner still knows it.
MENDING, IN_FULL = Replanning(Stable(window=0), 10), Replanning(reoptimize, 50)


class Outcome(NamedTuple):
    """Without a `plan`, the present one keeps its order until any `replanning`. Only that search is told of
    the `supposed` events."""

    event: Event
    summary: str
    plan: Assignment | None = None
    replanning: Replanning | None = None
    supposed: Sequence[Event] = ()


class _Change(Record):
    """If it `mends`, other work is replanned around a change that would leave it in its order."""

    mends: bool = False

    @abstractmethod
    def outcome(self, view: View) -> Outcome: ...


class _OfAnOrder(_Change):
    job: Text

    def _open(self, view: View) -> Progress:
        if self.job not in view.state.jobs:
            is_done = self.job in view.state.finished
            raise InputError(
                f"{self.job} is done" if is_done else unknown("order", self.job, view.state.jobs)
            )
        return view.state.jobs[self.job]


class Move(_OfAnOrder):
    """It is pinned where it lands: to the machine, and to its start if one was asked for."""

    kind: Literal["move"]
    step: Step
    machine: Text
    start: Start | None = None

    def outcome(self, view: View) -> Outcome:
        self._open(view)
        plan, start, summary = place(view, (self.job, self.step), self.machine, self.start)
        where = {"machine": self.machine, "start": start}
        return Outcome(
            OperationPinned(time=view.state.now, job=self.job, operation=self.step, **where), summary, plan
        )


class Pin(_OfAnOrder):
    kind: Literal["pin", "unpin"]
    step: Step

    def outcome(self, view: View) -> Outcome:
        self._open(view)
        name, key = require_waiting(view, (self.job, self.step)), (self.job, self.step)
        if self.kind == "unpin":
            event = OperationUnpinned(time=view.state.now, job=self.job, operation=self.step)
            return Outcome(event, f"{name} is free to move again")
        machine, start = view.repair.assignment[key].machine, view.repair.graph.start(key)
        return Outcome(
            OperationPinned(
                time=view.state.now, job=self.job, operation=self.step, machine=machine, start=start
            ),
            f"{name} is pinned to {machine}, at {shown_moment(start, view.state.clock)}",
        )


class Hold(_OfAnOrder):
    kind: Literal["hold", "release"]

    def outcome(self, view: View) -> Outcome:
        progress, is_held = self._open(view), self.job in view.state.held
        if is_held == (self.kind == "hold"):
            raise InputError(f"{self.job} is {'already' if is_held else 'not'} on hold")
        if is_held:
            event = JobReleased(time=view.state.now, job=self.job)
            return Outcome(event, f"{self.job} is planned again", replanning=MENDING)
        if not progress.waiting:
            raise InputError(f"{self.job} cannot be held, because its last step has begun")
        return Outcome(JobHeld(time=view.state.now, job=self.job), f"{self.job} is put on hold")


class Rush(_OfAnOrder):
    """The weight keeps it ahead in later plans."""

    kind: Literal["rush"]

    def outcome(self, view: View) -> Outcome:
        progress, backlog, graph = self._open(view), view.repair.backlog, view.repair.graph
        if self.job not in backlog.jobs:
            cause = "it is on hold" if progress.waiting else "its last step has begun"
            raise InputError(f"{self.job} cannot be rushed, because {cause}")
        require_pins_kept(view, plan := moved(backlog, graph, first_places(backlog, graph, self.job)))
        usual = statistics.median(job.weight for job in view.jobs.values()) or 1.0
        weight, now = RUSH_FACTOR * max(progress.job.weight, usual), view.state.now
        pins = [
            OperationPinned(
                time=now, job=key[0], operation=key[1], machine=held.machine, start=plan.start(key)
            )
            for key, held in resources_in(plan).items()
            if key[0] == self.job
        ]
        return Outcome(
            JobChanged(time=now, job=self.job, weight=weight),
            f"{self.job} is rushed: it goes first on its machines, and its weight becomes {shown(weight)}",
            resources_in(plan),
            MENDING,
            pins,
        )


class NewDueDate(_OfAnOrder):
    kind: Literal["due"]
    due: DueDate

    def outcome(self, view: View) -> Outcome:
        self._open(view)
        event = JobChanged(time=view.state.now, job=self.job, due=self.due)
        return Outcome(event, f"{self.job} is now due at {shown_moment(self.due, view.state.clock)}")


class Stop(_Change):
    """Without a `length`, the machine or the worker is back."""

    kind: Literal["machine", "worker"]
    name: Text
    length: Positive | None = None

    def outcome(self, view: View) -> Outcome:
        state, resource = view.state, Resource(self.kind, self.name)
        if self.length:
            lengths = {"down" if self.kind == "machine" else "away": {self.name: self.length}}
            [event] = events_of(state, WhatIf.model_validate(lengths))
        elif resource in dict(state.stoppages()):
            event = resource.returns_at(state.now)
        else:
            raise InputError(f"{self.name} is not {'down' if self.kind == 'machine' else 'away'}")
        return Outcome(event, event.in_words(state.clock), replanning=MENDING)


class NewOrder(_Change):
    """`product` may also name an order, whose route it then takes."""

    kind: Literal["order"]
    job: Text
    product: Text
    quantity: Positive | None = None
    due: DueDate | None = None
    weight: NonNegative | None = None

    def outcome(self, view: View) -> Outcome:
        if self.job in view.jobs:
            raise InputError(f"there is an order {self.job} already: give the new one another name")
        is_a_product = any(self.product == it.id for it in view.shop.products)
        fields: dict[str, object] = {"product": self.product}
        if not is_a_product and (model := view.jobs.get(self.product)):
            route = [step.model_copy(update={"pinned": None}) for step in model.operations]
            fields = {"operations": route} | model.model_dump(include={"product", "family", "quantity"})
        fields |= self.model_dump(include={"quantity", "due", "weight"}, exclude_none=True)
        order = validated(Job.model_validate, {"id": self.job, "release": view.state.now, **fields})
        [event] = events_of(view.state, WhatIf(jobs=(order,)))
        # With a due date, a search goes on from that place. Without one, it would gain by putting it off.
        plan = with_new_order(view, order)
        return Outcome(event, f"{self.job} is a new order", plan, None if self.due is None else MENDING)


class Replan(_Change):
    kind: Literal["replan"]

    def outcome(self, view: View) -> Outcome:
        event = ClockTicked(time=view.state.now, reason="the planner asked for a new plan")
        return Outcome(event, "All work that is not pinned is planned again", replanning=IN_FULL)


Change = Move | Pin | Hold | Rush | NewDueDate | Stop | NewOrder | Replan
CHANGE = TypeAdapter[Change](Annotated[Change, Field(discriminator="kind")])
