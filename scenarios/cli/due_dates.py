"""What commands say about due dates: which jobs are late, and that an objective ignores them."""

from collections.abc import Container, Sequence

from scenarios.cli import terminal
from scheduler import Shop
from scheduler.model.clock import shown_moment
from scheduler.model.times import shown
from scheduler.objectives.goal import Goal
from scheduler.schedule.lateness import LateJob

MOST_LATE_JOBS_PRINTED = 10


def warn_if_ignored_by(objective: str) -> None:
    """For a shop that has due dates: warn if the objective takes no notice of them."""
    goal = Goal.of(objective)
    if not goal.on_due_dates:
        terminal.note(
            f"warning: jobs have due dates, but the objective {goal} ignores them; "
            "to plan for them, give --objective weighted_tardiness"
        )


def late_lines(shop: Shop, late: Sequence[LateJob], unfinished: Container[str] | None = None) -> list[str]:
    """A live twin says which are `unfinished`, as their ends are only planned."""
    if not late:
        return ["No job is late."]
    clock, count = shop.clock, "1 job is" if len(late) == 1 else f"{len(late)} jobs are"
    table = [["job", "due", "end", f"late by ({shop.time_unit})" if shop.time_unit else "late by", ""]]
    for it in late[:MOST_LATE_JOBS_PRINTED]:
        status = "" if unfinished is None else "as planned" if it.job in unfinished else "finished"
        table.append(
            [it.job, shown_moment(it.due, clock), shown_moment(it.end, clock), shown(it.late_by), status]
        )
    rest = len(late) - MOST_LATE_JOBS_PRINTED
    return [f"{count} late:", *terminal.aligned(table), *([f"  ... and {rest} more"] if rest > 0 else [])]
