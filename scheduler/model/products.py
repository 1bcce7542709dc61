"""Products: routes that orders ask for by name."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from pydantic import Field, ValidationError

from scheduler.errors import unknown
from scheduler.model.job import Operation
from scheduler.model.record import Record, Text, checked_text
from scheduler.model.times import NonNegative, Positive

Fields = Mapping[str, Any]


class Product(Record):
    """A route that a job may name as its `product`, in place of giving `operations`.

    Attributes:
        id: Its name, unique among the shop's products.
        family: The family of a job that gives none.
        quantity: The quantity of a job that gives none.
        weight: The weight of a job that gives none.
        operations: Its route, in order. A job that names the product gets them without their pins.
    """

    id: Text
    family: Text | None = None
    quantity: Positive = 1.0
    weight: NonNegative = 1.0
    operations: tuple[Operation, ...] = Field(min_length=1)


class Catalogue:
    """What can be ordered from a shop, or from the document that is to become one. Most events order
    nothing, so all work waits until it is needed."""

    def __init__(self, shop: Fields) -> None:
        self._shop, self._found = shop, dict[str, Fields | str]()

    def fields_for(self, name: str) -> Fields:
        """What a job gets by naming this product."""
        if name not in self._found:
            try:
                self._found[name] = self._look_up(name)
            except ValueError as error:  # kept too, as a thousand orders may share a slip
                self._found[name] = str(error)
        if isinstance(found := self._found[name], str):
            raise ValueError(found)
        return found

    def _look_up(self, name: str) -> Fields:
        if name in self._products:
            return _for_a_job(self._products[name])
        if name in self._jobs:
            return self._like_job(name)
        families = {job: self._family_of(its) for job, its in self._jobs.items()}
        kinds = {job: self._like_job(job) for job, family in families.items() if family == name}
        if not kinds:
            known = dict.fromkeys([*self._products, *self._jobs, *filter(None, families.values())])
            raise ValueError(unknown("product", name, known))
        first = next(iter(kinds))
        if other := next((job for job in kinds if kinds[job] != kinds[first]), None):
            cause = f"its jobs {first!r} and {other!r} have different routes: name one of its jobs"
            raise ValueError(f"product {name!r} is a family, and {cause}")
        return kinds[first]

    def _family_of(self, job: Fields) -> str | None:
        """None for a job that only copies other jobs, and so has no route to add to a family."""
        if job.get("operations") is not None:
            return _name_in(job, "family")
        product = self._products.get(_name_in(job, "product") or "")
        return _name_in({**product, **job}, "family") if product else None

    def _like_job(self, name: str) -> Fields:
        """Its quantity and weight are its own."""
        job = self._jobs[name]
        if job.get("operations") is None and (product := _name_in(job, "product")):
            # In a document, it may itself be waiting for its route. Without it, no look-up goes round.
            others = [its for each, its in self._jobs.items() if each != name]
            own = {key: value for key, value in job.items() if key != "operations"}
            job = {**Catalogue({**self._shop, "jobs": others}).fields_for(product), **own}
        fields = _for_a_job({"id": name, "family": job.get("family"), "operations": job.get("operations")})
        return {key: fields[key] for key in ("family", "operations")}

    @cached_property
    def _products(self) -> dict[str, Fields]:
        return _by_id(self._shop.get("products"))

    @cached_property
    def _jobs(self) -> dict[str, Fields]:
        return _by_id(self._shop.get("jobs"))


def _for_a_job(given: Fields) -> Fields:
    try:
        product = Product.model_validate(dict(given))
    except ValidationError:  # these are told where they stand
        raise ValueError(f"its product {given['id']!r} has errors") from None
    route = tuple(it.model_copy(update={"pinned": None}) if it.pinned else it for it in product.operations)
    return {key: value for key, value in product if key != "id"} | {"operations": route}


def _by_id(members: object) -> dict[str, Fields]:
    """Whatever is malformed is left to the shop's validation."""
    listed = members if isinstance(members, list | tuple) else ()
    fields = (vars(it) if isinstance(it, Record) else it for it in listed)
    return {name: its for its in fields if isinstance(its, dict) and (name := _name_in(its, "id"))}


def _name_in(fields: Fields, key: str) -> str | None:
    try:
        return checked_text(fields.get(key))
    except ValueError:
        return None
