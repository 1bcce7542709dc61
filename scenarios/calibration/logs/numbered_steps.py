"""Operations that a log knows only by number. One product's operation 10 is not another's."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, islice

from scenarios.calibration.log import Log, Work, grouped

STEP_NUMBER = re.compile(
    r"(?:(?:op|oper|operation|o|step|seq|task|stage|ag|avo|afo|vrg|vorgang|arbeitsgang|schritt|pos)"
    r"[-_.# ]{0,2}(?:n[or]\.? ?)?)?[0-9]{1,6}(?:[.,][0-9]{1,2}|[a-z])?",
    re.IGNORECASE,
)
NUMBERED_MACHINE = re.compile(r"([^\W\d_][^\d]{1,60}?)(?:[-_#. ]*[0-9]+|[-_ ][A-Z])")
# `Lathe 1` is like `Lathe 2`. These say nothing of the kind.
ANY_MACHINE = re.compile(
    r".{0,2}|mach(?:ine)?|maschine|res(?:ource)?|ressource|(?:work ?)?(?:station|cent[er]{2})|anlage"
    r"|arbeitsplatz|equipment|asset|cell|line",
    re.IGNORECASE,
)
MOST_PAIRS_COMPARED = 200


@lru_cache(maxsize=4096)
def is_only_a_number(activity: str) -> bool:
    return bool(STEP_NUMBER.fullmatch(activity))


def with_own_activities(work: list[Work], log: Log) -> list[Work]:
    """A number that means several kinds of work gives way to names such as `10 of Pump` or `10 on Lathe`."""
    routes = grouped((each for each in work if is_only_a_number(each.activity)), lambda each: each.job)
    products = {job: order.product for job in routes if (order := log.orders.get(job)) and order.product}
    unknown = [route for job, route in routes.items() if job not in products]
    is_one_product = _is_one_product(unknown)
    kinds = {
        job: products.get(job)
        or (() if is_one_product else frozenset((it.activity, _kind(it.resource)) for it in route))
        for job, route in routes.items()
    }
    machines = defaultdict(set)
    for job, route in routes.items():
        for each in route:
            machines[kinds[job], each.activity].add(each.resource)
    orders, names, meanings = Counter(products.values()), {}, defaultdict(set)
    for (kind, number), its in machines.items():
        # A product that was made once borrows from the others that had this number on these machines.
        has_own = isinstance(kind, str) and orders[kind] > 1
        names[kind, number] = f"{number} of {kind}" if has_own else f"{number} on {' or '.join(sorted(its))}"
        meanings[number].add(names[kind, number])
    changed = [index for index, each in enumerate(work) if len(meanings.get(each.activity, ())) > 1]
    work = list(work)
    for index in changed:
        each = work[index]
        work[index] = each._replace(activity=names[kinds[each.job], each.activity])
    log.note(
        "rows renamed: their operation's number means other work in other jobs",
        [work[it].place for it in changed],
    )
    if guessed := next((work[it] for it in changed if work[it].job not in products), None):
        log.warn(
            "operations have only numbers, and no column names the product. So a number on another kind of"
            f" machine is taken for other work, such as {guessed.activity!r}. If those machines can stand in"
            " for each other, add a column 'product'"
        )
    elif pooled := next(
        ((it, its) for (kind, it), its in machines.items() if kind not in orders and len(its) > 1), None
    ):
        log.warn(
            "operations have only numbers, and no column names the product. So"
            f" {pooled[0]!r} is taken for the same work on {' and '.join(map(repr, sorted(pooled[1])[:2]))}."
            " If it is not, add a column 'product'"
        )
    return work


@lru_cache(maxsize=4096)
def _kind(machine: str) -> str:
    found = NUMBERED_MACHINE.fullmatch(machine)
    return found[1] if found and not ANY_MACHINE.fullmatch(found[1]) else machine


def _is_one_product(routes: Sequence[Sequence[Work]]) -> bool:
    """Whether the machine of one number never tells that of another: every combination is seen."""
    done: list[Mapping[str, str]] = [{each.activity: each.resource for each in route} for route in routes]
    machines = defaultdict(set)
    for route in done:
        for number, machine in route.items():
            machines[number].add(machine)
    choices = [number for number, its in machines.items() if len(its) > 1]
    return len(choices) > 1 and all(
        len({(it[one], it[other]) for it in done if one in it and other in it})
        == len(machines[one]) * len(machines[other])
        for one, other in islice(combinations(choices, 2), MOST_PAIRS_COMPARED)
    )
