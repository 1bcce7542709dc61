"""Which step of a job an event means by a number, a code or a name."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Self, TypeVar

from events.kinds.operations import OperationAdded, OperationEvent, OperationPinned, OperationStarted
from events.types import Event
from scheduler.errors import first_few
from scheduler.model.job import Operation

AboutAStep = TypeVar("AboutAStep", bound=OperationEvent)


class StepOutline(NamedTuple):
    """As much of an operation as it takes to check an event."""

    code: str | None
    name: str | None
    times: Collection[str]  # its machines

    @classmethod
    def of(cls, operation: Operation) -> Self:
        return cls(operation.code, operation.name, tuple(operation.times))


Route = Sequence[Operation | StepOutline]


def _bare(code: str) -> str:
    return code.strip().lstrip("0")


def steps_called(route: Route, given: int | str) -> list[int]:
    """Those that it may mean, with a number's position first. Rework may repeat a code."""
    text, codes = str(given), {step: it.code for step, it in enumerate(route, 1) if it.code}
    coded = [step for step, code in codes.items() if code == text]
    coded = coded or [step for step, code in codes.items() if _bare(code) == _bare(text)]
    if isinstance(given, int):
        return [given, *coded] if given <= len(route) else coded
    named = _steps_named(route, given)
    if not (coded or named or codes) and given.isdecimal() and len(given) < 10:  # a topic has only text
        return [int(given)] if 0 < int(given) <= len(route) else []
    return coded or (named if len(named) == 1 else [])


def _steps_named(route: Route, name: str) -> list[int]:
    return [step for step, it in enumerate(route, 1) if it.name == name]


def with_numbers(
    event: AboutAStep, route: Route, running: Sequence[int], waiting: Sequence[int]
) -> AboutAStep | None:
    """The event with its steps as positions. None if the route does not have them."""
    field = "after" if event.__class__ is OperationAdded else "operation"
    if field == "after" and event.operation != len(route) + 1:
        return None
    if (given := getattr(event, field)) is None:
        return event
    in_turn = (*waiting[:1], *running) if event.__class__ is OperationStarted else (*running, *waiting[:1])
    if in_turn and given == in_turn[0]:
        return event
    if not (steps := steps_called(route, given)):
        return None
    step = next((step for step in in_turn if step in steps), steps[0])
    return event if step == given else event.model_copy(update={field: step})


class Fault(NamedTuple):
    cause: str
    may_pass: bool = False  # once the job has more steps


def fault_in_steps(event: Event, route: Route) -> Fault | None:
    if not isinstance(event, OperationEvent):
        return None
    given, has = event.operation, f"job {event.job!r} has {len(route)} operations"
    if isinstance(event, OperationAdded):
        if event.operation != len(route) + 1:
            cause = f"{has}, so one that is added is {len(route) + 1}, not {given}"
            return Fault(cause, event.operation > len(route))
        given = event.after or 1
    if isinstance(given, int) and given <= len(route) and not isinstance(event, OperationPinned):
        return None
    if not (steps := steps_called(route, given)):
        if len(namesakes := _steps_named(route, str(given))) > 1:
            cause = f"job {event.job!r} has {len(namesakes)} steps called {given!r}"
            return Fault(f"{cause}: give a code or a number")
        known = [name for it in route if (name := it.code or (isinstance(given, str) and it.name))]
        listed = f" ({first_few(known)})" if known else ""
        return Fault(f"{has}{listed}, not {given!r}", not isinstance(event, OperationAdded))
    if isinstance(event, OperationPinned) and all(event.machine not in route[it - 1].times for it in steps):
        able = ", ".join(route[steps[0] - 1].times)
        return Fault(f"{event.job}/{given} cannot be pinned to {event.machine!r}: its machines are {able}")
    return None
