"""Checking a plan: its rows, and then the figures that it states."""

from collections.abc import Iterator, Mapping

from scheduler.errors import InputError
from scheduler.garbage import rare_garbage_collection
from scheduler.model.job import label
from scheduler.model.plan import Plan
from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy, as_fuzzy, exceeds
from scheduler.objectives.figures import objectives_of
from scheduler.objectives.goal import Goal
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.schedule.verification import rule_faults

STATED_TOLERANCE = 1e-4  # other tools round what they print


@rare_garbage_collection()
def check_plan(shop: Shop, plan: Plan) -> list[str]:
    """Check that a plan keeps a shop's rules, and that the figures it states are true.

    Args:
        shop: The shop that the plan is for.
        plan: The plan, from Shoptwin or from another tool.

    Returns:
        A sentence for each fault, so an empty list if the plan is valid. The figures are checked only if no
            rule is broken.
    """
    if faults := rule_faults(shop, plan):
        return faults
    try:
        return list(_misstatements(shop, plan))
    except InputError as error:  # operations of no length can be listed in an impossible order
        return [str(error)]


def _misstatements(shop: Shop, plan: Plan) -> Iterator[str]:
    rows = list(plan.operations)
    if shop.is_fuzzy:
        retimed = {row.key: row for row in DisjunctiveGraph.of(shop, plan).rows(fuzzy=True)}
        for index, row in enumerate(rows):
            true = retimed[row.key]
            yield from _differences(f"fuzzy_start of {label(row.key)}", row.fuzzy_start, true.fuzzy_start)
            yield from _differences(f"fuzzy_end of {label(row.key)}", row.fuzzy_end, true.fuzzy_end)
            rows[index] = row.model_copy(update={"fuzzy_end": true.fuzzy_end})
    figures = objectives_of(shop, rows)
    for name, value in figures.items():
        yield from _differences(name, plan.objectives.get(name), value)
    yield from _differences("value", plan.value, _value(plan, figures))
    if plan.lower_bound is not None and exceeds(plan.lower_bound, plan.makespan):
        yield f"lower_bound is stated as {plan.lower_bound:.12g}, above the makespan of {plan.makespan:.12g}"


def _value(plan: Plan, figures: Mapping[str, float | Fuzzy]) -> float | None:
    """None if the rows do not tell it, as for a risk or a user's own objective."""
    try:
        goal = Goal.of(plan.objective, idle=plan.idle)
    except InputError:
        return None
    return None if goal.is_front or goal.weights.keys() - figures else goal.value(figures)


def _differences(name: str, stated: float | Fuzzy | None, true: float | Fuzzy | None) -> Iterator[str]:
    if stated is None or true is None:
        return
    if any(abs(a - b) > STATED_TOLERANCE for a, b in zip(as_fuzzy(stated), as_fuzzy(true), strict=True)):
        yield f"{name} is stated as {_exact(stated)}, but is {_exact(true)}"


def _exact(value: float | Fuzzy) -> str:
    return f"({', '.join(map(_exact, value))})" if isinstance(value, Fuzzy) else f"{value:.12g}"
