"""What every event has."""

from abc import abstractmethod
from functools import cache
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter

from scheduler.model.clock import OR_A_DATE, Clock
from scheduler.model.record import Model, Record, Text, unchecked
from scheduler.model.times import LONGEST_TIME, Number

Moment = Annotated[Number, Field(ge=-LONGEST_TIME), OR_A_DATE]
# Data frames write whole numbers as 1.0.
Step = Annotated[
    int,
    Field(strict=True, ge=1),
    BeforeValidator(lambda n: int(n) if type(n) is float and n.is_integer() else n),
]
_STEP, _TEXT = TypeAdapter[int](Step), TypeAdapter[str](Text)


def _step_or_text(given: object) -> int | str:
    """Chosen by the value's type, so that an error is about the form that was meant."""
    if type(given) is int and given > 0:
        return given
    return _TEXT.validate_python(given) if isinstance(given, str) else _STEP.validate_python(given)


StepName = Annotated[int | str, BeforeValidator(_step_or_text)]


@cache
def _defaults_of(kind: type[BaseModel]) -> dict[str, object]:
    return {name: field.default for name, field in kind.model_fields.items()}


def unchecked_event(kind: type[Model], **fields: object) -> Model:
    """For the most frequent events of a simulation, whose fields are valid."""
    return unchecked(kind, _defaults_of(kind) | fields, set(fields))


class BaseEvent(Record):
    """What every event has.

    Attributes:
        id: With `source`, it identifies the event. Only a scenario's scripted events may lack one.
        source: The sender's name. It is needed only if two senders may use the same id.
        time: When it happened, in the shop's unit. If the shop has a `start`, it may be read from a date, and
            may be negative.
        type: The name of its kind in JSON, such as `job.arrived`. Each class sets its own.
    """

    format_version: ClassVar[int] = 1
    # From the "outside" world, which a scenario may script; from the "floor", as it works; from a "twin"; or
    # from the "staff" who run a live one.
    origin: ClassVar[Literal["outside", "floor", "twin", "staff"]]
    # Among the events of one moment, the lowest is folded first. What ends goes before what begins.
    turn: ClassVar[int]

    id: Text | None = None
    source: Text | None = None
    time: Moment

    @property
    def job_ids(self) -> list[str]:
        """The ids of the jobs that it concerns."""
        return [name] if (name := vars(self).get("job")) else []

    def in_words(self, clock: Clock | None) -> str:
        """Returns it as a sentence. With the shop's `clock`, its times are shown as dates."""
        return self._words(clock)

    @abstractmethod
    def _words(self, clock: Clock | None) -> str: ...

    def __str__(self) -> str:
        return self._words(None)
