"""What a change would do to the orders."""

from scheduler.model.times import exceeds, rounded
from scheduler.schedule.lateness import late_by
from twin.live.board.document import Document
from twin.live.board.view import View

EFFECTS = ("becomes late", "recovers", "new", "held", "later", "earlier")  # in the order shown


def consequences(before: View, after: View) -> Document:
    """The orders that end at another time, or whose lateness changes. Within an effect, the most changed are
    first."""
    old, new = _delays(before), _delays(after)
    orders = []
    for name in {**before.ends, **after.ends}:
        was, will = before.ends.get(name), after.ends.get(name)
        if was is None or will is None:
            effect, shift = "new" if was is None else "held", 0.0
        elif bool(old[name]) != bool(new[name]):
            effect, shift = "becomes late" if new[name] else "recovers", will - was
        elif exceeds(abs(shift := will - was), 0.0):
            effect = "later" if shift > 0 else "earlier"
        else:
            continue
        entry = {"id": name, "effect": effect, "was": was, "end": will, "late_by": new.get(name)}
        orders.append(((EFFECTS.index(effect), -abs(shift), name), entry))
    return {
        "orders": [entry for _, entry in sorted(orders, key=lambda it: it[0])],
        "before": _totals(before, old),
        "after": _totals(after, new),
    }


def _delays(view: View) -> dict[str, float | None]:
    return {name: late_by(view.jobs[name], end) for name, end in view.ends.items()}


def _totals(view: View, delays: dict[str, float | None]) -> Document:
    late = list(filter(None, delays.values()))
    return {"late": len(late), "lateness": rounded(sum(late)), "end": view.end}
