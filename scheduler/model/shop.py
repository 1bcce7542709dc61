"""A shop: its machines, workers and tools, and its jobs."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, ModelWrapValidatorHandler, field_validator, model_validator

from scheduler.errors import InputError, unknown
from scheduler.model.calendars import ALWAYS_OPEN, Calendar, calendar_of
from scheduler.model.clock import Clock, TimeUnit, reading_dates_by
from scheduler.model.job import DueDate, Job, Names, products_in_force
from scheduler.model.layout import Layout, names_in
from scheduler.model.plannable import require_known_names, require_plannable, require_setters
from scheduler.model.products import Catalogue, Product
from scheduler.model.record import (
    Frozen,
    FrozenDict,
    Record,
    Text,
    are_equal_but_for,
    require_distinct,
    unhashed,
    unless_set,
)
from scheduler.model.shifts import ROUND_THE_CLOCK, Holiday, Shift, Week, Window
from scheduler.model.times import NonNegative

MOST_OPERATIONS = 1_000_000
MOST_SETUP_CELLS = 50_000_000  # machines with setups, times families squared
MOST_MACHINES_WITH_TRANSPORT = 5_000
MOST_PAIRS = 10_000_000  # of a machine and a worker
LAST_YEAR_FOR_SHIFTS = 9000


def _in_order(window: Window) -> Window:
    if window[1] < window[0]:
        raise ValueError(f"this window ends at {window[1]:.12g}, before it begins at {window[0]:.12g}")
    return window


Windows = tuple[Annotated[tuple[DueDate, DueDate], AfterValidator(_in_order)], ...]
FromTo = Frozen[Text, Frozen[Text, NonNegative]]


class Machine(Record):
    """A machine, which does one operation at a time.

    Attributes:
        id: Its name, unique in the shop.
        shifts: Its weekly working hours. None takes the shop's.
        closed: Windows (from, to), as times or dates, in which it does nothing.
        maintenance: More such windows, for planned maintenance.
        set_up_for: The family that it is set up for at the start. With None, its first job needs no setup.
        setups: `setups[a][b]` is the open time that it needs to change from family a to family b. A pair that
            is not listed takes none.
        setters: The ids of the workers who can set it up. One of them is held for each setup. Without any, a
            setup needs nobody.
        cost: Of each unit of time that it works or is set up.
    """

    id: Text
    shifts: tuple[Shift, ...] | None = None
    closed: Windows = ()
    maintenance: Windows = ()
    set_up_for: Text | None = None
    setups: FromTo = Field(default_factory=FrozenDict)
    setters: Names = unless_set(())
    cost: NonNegative = unless_set(0.0)

    def __hash__(self) -> int:
        return hash(self.id)


class Worker(Record):
    """A person, who does one operation or one setup at a time.

    Attributes:
        id: The worker's name, unique among the shop's workers.
        shifts: The weekly working hours. None takes the shop's.
        closed: Windows (from, to), as times or dates, in which the worker is absent.
        cost: Of each unit of time spent on an operation or a setup.
    """

    id: Text
    shifts: tuple[Shift, ...] | None = None
    closed: Windows = ()
    cost: NonNegative = 0.0


class Tool(Record):
    """A tool or a fixture, of which there are only so many.

    Attributes:
        id: Its name, unique among the shop's tools.
        count: How many there are.
    """

    id: Text
    count: int = Field(default=1, strict=True, ge=1)


class Shop(Record):
    """Machines, and the jobs that they must do. All times are in one unit, and count from 0.

    Attributes:
        start: The ISO 8601 date of time 0. With it, dates may be given in place of times.
        time_unit: `seconds`, `minutes`, `hours` or `days`. A shop with a `start` needs one.
        time_zone: A name such as `Europe/Berlin`. Without it, the offset of `start` holds all year.
        shifts: The weekly working hours of machines and workers that have none of their own. Empty means all
            hours.
        holidays: The dates on which no shift begins.
        machines: At least one machine.
        workers: The people whom operations or setups need.
        tools: The tools and fixtures that operations need.
        transport: `transport[a][b]` is the time that a job takes to get from machine a to machine b. A pair
            that is not listed takes none.
        products: The routes that jobs may ask for by name, now or when they arrive. Jobs hold their own
            operations, so `==` passes over these.
        jobs: The jobs.
    """

    format_version: ClassVar[int] = 1

    start: Text | None = None
    time_unit: TimeUnit | None = None
    time_zone: Text | None = None
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[Holiday, ...] = ()
    machines: tuple[Machine, ...] = Field(min_length=1)
    workers: tuple[Worker, ...] = unless_set(())
    tools: tuple[Tool, ...] = unless_set(())
    transport: FromTo = Field(default_factory=FrozenDict)
    products: tuple[Product, ...] = unhashed(())
    jobs: tuple[Job, ...]

    def __eq__(self, other: object) -> bool:
        # A workbook stays equal to a document that was made of it without its products.
        return are_equal_but_for("products", self, other)

    @field_validator("start", mode="before")
    @classmethod
    def _as_text(cls, start: object) -> object:
        return start.isoformat() if isinstance(start, date) else start

    @model_validator(mode="wrap")
    @classmethod
    def _read_dates_and_products(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        # Counted before the slow part.
        if isinstance(data, dict) and isinstance(jobs := data.get("jobs"), list | tuple):
            routes = (
                job.get("operations") if isinstance(job, dict) else getattr(job, "operations", 0)
                for job in jobs
            )
            require_at_most_operations(sum(len(route) for route in routes if isinstance(route, list | tuple)))
        with reading_for(data):
            return validate(data)

    @property
    def clock(self) -> Clock | None:
        """What turns times into dates, if the shop has a `start`."""
        return clock_of(self)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        machines = dict.fromkeys(self.machine_ids)
        require_distinct("machine", self.machine_ids)
        for kind, members in (("job", self.jobs), ("worker", self.workers), ("tool", self.tools)):
            require_distinct(kind, (each.id for each in members))
        require_distinct("product", (each.id for each in self.products))
        for name in names_in(self.transport):
            if name not in machines:
                raise ValueError(f"transport: {unknown('machine', name, machines)}")
        has_own_shifts = any(it.shifts for it in self.machines) or any(it.shifts for it in self.workers)
        if self.shifts or self.holidays or has_own_shifts:
            if not (clock := self.clock):
                raise ValueError("shifts and holidays need the shop's 'start' and 'time_unit'")
            if not 1 < clock.start.year <= LAST_YEAR_FOR_SHIFTS:
                raise ValueError(f"with shifts, 'start' must be in the years 2 to {LAST_YEAR_FOR_SHIFTS}")
        self._check_sizes()
        layout = self.layout
        require_setters(layout)
        require_known_names(self.products, machines, layout)
        require_plannable(self.jobs, machines, layout)
        return self

    def _check_sizes(self) -> None:
        require_at_most_operations(self.operation_count)  # now with those of jobs that name a product
        tables = [machine.setups for machine in self.machines if machine.setups]
        families = names_in(*tables)
        places = names_in(self.transport)
        for what, count, most in (
            ("pairs of families on machines with setups", len(tables) * len(families) ** 2, MOST_SETUP_CELLS),
            ("machines with transport times", len(places), MOST_MACHINES_WITH_TRANSPORT),
            ("pairs of a machine and a worker", len(self.machines) * len(self.workers), MOST_PAIRS),
        ):
            if count > most:
                raise ValueError(f"{count:,} {what} are over the limit of {most:,}")

    @property
    def layout(self) -> Layout:
        """Calendars, setups, transport times and rates, in the form that the planner looks up."""
        clock, machines = self.clock, self.machines
        calendars = ((it.id, self._calendar(it.closed + it.maintenance, it.shifts, clock)) for it in machines)
        return Layout(
            calendars={name: each for name, each in calendars if each is not ALWAYS_OPEN},
            setups={it.id: it.setups for it in machines if it.setups},
            transport=self.transport,
            workers={it.id: self._calendar(it.closed, it.shifts, clock) for it in self.workers},
            named_setters={it.id: tuple(dict.fromkeys(it.setters)) for it in machines if it.setters},
            tools={it.id: it.count for it in self.tools},
            machine_rates={it.id: it.cost for it in machines if it.cost},
            worker_rates={it.id: it.cost for it in self.workers if it.cost},
        )

    def _calendar(
        self, closed: Windows, own_shifts: tuple[Shift, ...] | None, clock: Clock | None
    ) -> Calendar:
        shifts = self.shifts if own_shifts is None else own_shifts
        if clock and (shifts or self.holidays):
            return calendar_of(closed, (Week(clock, shifts or ROUND_THE_CLOCK, frozenset(self.holidays)),))
        return calendar_of(closed) if closed else ALWAYS_OPEN

    @property
    def is_constrained(self) -> bool:
        """Whether it has calendars, setups, transport, assembly, waits, pinned starts, workers, tools or
        transfer lots."""
        return not self.layout.is_plain or any(job.is_constrained for job in self.jobs)

    @property
    def machine_ids(self) -> list[str]:
        """The machines' ids, in order."""
        return [machine.id for machine in self.machines]

    @property
    def is_fuzzy(self) -> bool:
        """Whether any operation has a fuzzy time."""
        return any(job.is_fuzzy for job in self.jobs)

    @property
    def operation_count(self) -> int:
        """The number of operations in all its jobs."""
        return sum(len(job.operations) for job in self.jobs)


def require_at_most_operations(count: int) -> None:
    if count > MOST_OPERATIONS:
        raise InputError(f"it has more operations than the limit of {MOST_OPERATIONS:,}")


def _fields_of(shop: object) -> dict[str, Any]:
    return shop if isinstance(shop, dict) else vars(shop) if isinstance(shop, Shop) else {}


@contextmanager
def reading_for(shop: object) -> Iterator[None]:
    """Dates and products that are read inside are those of this shop, or of the document that is to become
    one. With None, both are refused."""
    fields = _fields_of(shop)
    token = products_in_force.set(Catalogue(fields).fields_for if fields else None)
    try:
        with reading_dates_by(clock_of(fields)):
            yield
    finally:
        products_in_force.reset(token)


def clock_of(shop: object) -> Clock | None:
    """Of a shop, or of the document that is to become one."""
    start, unit, zone = map(_fields_of(shop).get, ("start", "time_unit", "time_zone"))
    if start is None:
        return None
    if unit is None:
        raise ValueError("a shop with a 'start' needs a 'time_unit': seconds, minutes, hours or days")
    return Clock.of(start, unit, zone)
