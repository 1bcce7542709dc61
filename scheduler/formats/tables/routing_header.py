"""What the headings of a routing table mean, where that depends on the others or on the cells."""

import re
from collections.abc import Iterator
from itertools import pairwise

from scheduler.formats.tables import usual_names
from scheduler.formats.tables.columns import ranks_in
from scheduler.formats.tables.header import Header
from scheduler.formats.tables.headings import heading_of
from scheduler.formats.tables.routing_table import OF_A_JOB, PRODUCT_NAMES
from scheduler.formats.tables.typed_values import NO, YES
from scheduler.formats.tables.unit_columns import settle_units
from scheduler.formats.tables.wide_tables import settle_wide_table

ANY_TEXT = ("description", "desc", "beschreibung", "bezeichnung", "kurztext", "short text")
PRODUCT_HEADINGS = {heading_of(name).whole for name in PRODUCT_NAMES}
MOST_COLUMNS_TRIED = 50


def settle_routings(header: Header) -> None:
    """Where job, operation, machine and time have their first names, a description is no step's name."""
    is_usual = all(map(header.has_first_name, ("job", "operation", "machine", "time")))
    _settle_odoo(header)
    _settle_sap(header)
    _settle_erpnext(header)
    _settle_job(header)
    _settle_operation_and_name(header)
    header.settle_doubles()
    _settle_time(header)
    header.drop_misfits()
    _settle_step(header, is_usual)
    _take_position_as_step(header)
    _drop_what_varies(header)
    _drop_count_of_choices(header)
    settle_wide_table(header)
    settle_units(header)
    if "job" not in header.found and _is_one_routing(header):
        header.required.remove("job")


def _free_named(header: Header, *names: str) -> int | None:
    return next((at for at in header.free if header.is_named(at, names)), None)


def _settle_odoo(header: Header) -> None:
    """There, a work order is an operation of a manufacturing order."""
    found = header.found
    for at in (at for at in range(len(found)) if at not in header.given):
        if header.is_named(at, ("work order", "arbeitsauftrag")) and "operation" not in found:
            names = ("manufacturing order", "fertigungsauftrag")
            whole = [it for it in range(len(found)) if header.is_named(it, names) and it not in header.given]
            if whole and found.count("job") == (found[at] == "job") + (found[whole[0]] == "job"):
                found[at], found[whole[0]] = "operation", "job"
            break


def _settle_sap(header: Header) -> None:
    """It calls its three times `Setup`, `Machine` and `Labor`."""
    found = header.found
    centre = next((at for at in range(len(found)) if header.is_named(at, usual_names.WORK_CENTRE)), None)
    timed = next((at for at in range(len(found)) if header.is_named(at, ("machine", "maschine"))), None)
    is_sap = (
        "time" not in found and {"setup", "labour"} & set(found) and not {centre, timed} & {*header.given}
    )
    if is_sap and centre is not None and timed is not None and header.has_numbers(timed):
        found[centre], found[timed] = "machine", "time"


def _settle_erpnext(header: Header) -> None:
    """There, an operation's time is for a batch, or else fixed."""
    found = header.found
    if (fixed := _free_named(header, "fixed time", "feste zeit", "fixe zeit")) is not None:
        column = "per lot" if {it.lower() for it in header.values(fixed)} <= YES | NO else "setup"
        found[fixed] = None if column in found else column
    times = ("operationtime", "timeinmins", "betriebszeit")
    headings = map(header.heading, header.places("time"))
    is_erpnext = any(not it.pieces and (it.whole in times or it.stem in times) for it in headings)
    if is_erpnext and any(header.is_named(at, ("workstation",)) for at in header.places("machine")):
        for at in (at for at in range(len(found)) if at not in header.given):
            if header.is_named(at, ("batch size",)) and "base quantity" not in found:
                found[at] = "base quantity"


def _jobs(header: Header, at: int | None) -> Iterator[list[str]]:
    """The cells under a heading, job by job."""
    names, texts = header.texts(header.place("job")), header.texts(at)
    job, cells = "", dict[str, list[str]]()
    for number in sorted({*names, *texts}):
        job = names.get(number, job)
        if number in texts:
            cells.setdefault(job, []).append(texts[number])
    return iter(cells.values())


def _varies_in_a_job(header: Header, at: int) -> bool:
    return any(len(set(cells)) > 1 for cells in _jobs(header, at))


def _settle_job(header: Header) -> None:
    found, places = header.found, header.places("job")
    products = [
        at for at in places if heading_of(header.given.get(at, header.typed(at))).whole in PRODUCT_HEADINGS
    ]
    if len(places) > 1 and products:  # an order goes before its product, and a number before a name
        orders = [at for at in places if at not in products]
        for at in products[0 if orders else 1 :]:
            found[at] = None
        places = header.places("job")
    if len(places) == 2 and not any(at in header.given for at in places):
        # Beside `job`, `order` is the order of its steps, or the customer's order.
        for at, other in (places, places[::-1]):
            if header.heading(at).whole == "order" and header.heading(other).whole.startswith("job"):
                found[at] = None
                if _varies_in_a_job(header, at):
                    found[at] = "step" if header.has_numbers(at) and "step" not in found else "job"
    elif len(places) == 1 and products and places[0] not in header.given:
        order = _free_named(header, *usual_names.ORDER)
        if order is not None and _varies_in_a_job(header, order):
            found[places[0]], found[order] = None, "job"


def _settle_operation_and_name(header: Header) -> None:
    """Of two columns for the operation, one has its number and the other its name."""
    places = header.places("operation")
    if len(places) != 2 or header.heading(places[0]).whole == header.heading(places[1]).whole:
        return

    def is_a_name(at: int) -> tuple[bool, bool, bool]:
        whole = header.heading(at).whole
        return not header.has_numbers(at), whole.endswith("name"), not whole.endswith(("no", "id"))

    number, name = sorted(places, key=is_a_name)
    others = header.places("name")
    if (
        is_a_name(number) != is_a_name(name)
        and not header.has_numbers(name)
        and not {*others} & {*header.given}
    ):
        for at in others:
            header.found[at] = None
        header.found[name] = "name"


def _settle_time(header: Header) -> None:
    found = header.found
    labour, least = (None if (at := header.place(it)) in header.given else at for it in ("labour", "min"))
    if labour is not None and ("time" not in found or header.has_first_name("time")):
        found[labour] = None if "time" in found else "time"
    if least is not None and not {"time", "max"} & set(found) and header.heading(least).unit:
        found[least] = "time"  # `time min`, with no other time, is in minutes


def _settle_step(header: Header, is_usual: bool) -> None:
    found = header.found
    step, operation, name = map(header.place, ("step", "operation", "name"))
    if name is not None and header.is_guessed(name):
        if is_usual or (operation is not None and not header.is_mostly(operation, re.compile(r"\d").search)):
            found[name], name = None, None
        elif step is None and operation is None and not header.is_named(name, ANY_TEXT):
            found[name], name, operation = "operation", None, name
    if step is None or found.count("step") > 1:
        return
    steps = header.texts(step)
    if is_usual and header.is_guessed(step):
        is_needed = header.has_numbers(step) and any(
            cells != sorted(cells, key=lambda it: (len(it), it)) for cells in _jobs(header, step)
        )
        found[step] = "step" if is_needed else None
    elif steps and not header.has_numbers(step):  # `Op10`, or the operation's name
        if operation is None:
            found[step] = "operation"
        elif name is None and header.is_mostly(step, re.compile(r"\d").search):
            found[step], found[operation] = "operation", "name"
        elif header.is_guessed(step):
            found[step] = None
    elif operation is not None and len(set(steps.values())) == 1 and _varies_in_a_job(header, operation):
        # Odoo gives every operation the sequence 100, and SAP's first sequence is 0.
        header.warn(f"{header.typed(step)!r} is the same in every row, so it does not give the order")
        found[step] = None


def _take_position_as_step(header: Header) -> None:
    """An unused column may number the steps. That is only sure if its name says so."""
    operation = header.place("operation")
    if "step" in header.found or (operation is not None and header.has_numbers(operation)):
        return
    if (at := hidden_order_in(header)) is None:
        return
    is_unsorted = any(it != sorted(it, key=int) for it in _jobs(header, at))
    if header.is_named(at, usual_names.A_POSITION) or header.typed(at) == "#":
        header.found[at] = "step" if is_unsorted or operation is None else None
    elif operation is not None and is_unsorted:
        remark = f"{header.typed(at)!r} seems to number the steps, but they run in the order of the rows"
        header.warn(f"{remark}. To use it, add {header.flag(at, 'step')}")


def _drop_what_varies(header: Header) -> None:
    """What differs among a job's rows is not the job's date or quantity."""
    for at, column in enumerate(header.found):
        if column in (*OF_A_JOB, "priority") and header.is_guessed(at) and _varies_in_a_job(header, at):
            header.found[at] = None


def _drop_count_of_choices(header: Header) -> None:
    """Papers count the machines that can do an operation, and not those of a work centre."""
    if (at := header.place("count")) is not None and header.is_guessed(at):
        machines, counts = header.texts(header.place("machine")), header.texts(at)
        pairs = {(machines.get(row), count) for row, count in counts.items()}
        operation = header.place("step") if "step" in header.found else header.place("operation")
        has_choices = any(a == b for cells in _jobs(header, operation) for a, b in pairwise(cells))
        has_lists = any(re.search("[,;|/]", it) for it in machines.values())
        if len(pairs) > len(dict(pairs)) or has_choices or has_lists:
            header.found[at] = None


def is_by_product(header: Header) -> bool:
    """Whether its routings are those of products, and not of orders."""
    names = (header.given.get(at) or header.typed(at) for at in header.places("job"))
    return not any(heading_of(name).plain in ranks_in((*usual_names.ORDER, "case id")) for name in names)


def _is_one_routing(header: Header) -> bool:
    """A sheet for one part has no column for it. Its steps' numbers only rise."""
    at = header.place("step") if "step" in header.found else header.place("operation")
    texts = list(header.texts(at).values())
    if at is None or not texts or not all(it.isdecimal() and len(it) < 9 for it in texts):
        return False
    gaps = [int(later) - int(earlier) for earlier, later in pairwise(texts)]
    is_first = not any(header.texts(before) for before in range(at))
    return min(gaps, default=1) >= (5 if header.free else 1) and (
        not header.free or (is_first and bool(gaps))
    )


def hidden_order_in(header: Header) -> int | None:
    """An unused column that numbers each job's steps, and not as the rows go."""
    for at in list(header.free)[:MOST_COLUMNS_TRIED]:
        if header.texts(at) and all(it.isdecimal() and len(it) < 9 for it in header.texts(at).values()):
            jobs = [list(map(int, cells)) for cells in _jobs(header, at)]
            ranges = [sorted(set(numbers)) for numbers in jobs]
            are_steps = all(
                its in (list(range(len(its))), [gap * n for n in range(1, len(its) + 1)])
                for its in ranges
                for gap in [10 if its[0] == 10 else 1]
            )
            if are_steps and any(its[1:] for its in ranges) and jobs != ranges:
                return at
    return None
