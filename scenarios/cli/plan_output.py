"""What `solve` prints and draws of a plan or a front."""

import shlex
from pathlib import Path

from scenarios.cli import terminal
from scenarios.cli.due_dates import late_lines
from scenarios.cli.table_flags import flags_given
from scenarios.figures import title_of, worded
from scheduler import Front, Plan, Shop
from scheduler.formats.tables.sheets import TABLE_SUFFIXES
from scheduler.model.clock import shown_moment
from scheduler.model.job import label
from scheduler.model.times import shown
from scheduler.schedule.lateness import late_in

MOST_OPERATIONS_PRINTED = 120


def draw(
    shop: Shop, result: Plan | Front, chart: Path | None, fuzzy: Path | None, convergence: Path | None
) -> None:
    from twin import charts

    if chart:
        drawing = charts.gantt(shop, result) if isinstance(result, Plan) else charts.front_chart(result)
        charts.save_chart(drawing, chart)
    if fuzzy and isinstance(result, Plan):
        charts.save_chart(charts.fuzzy_gantt(shop, result), fuzzy)
    if convergence:
        charts.save_chart(charts.convergence_chart(result), convergence)


def print_front(shop: Shop, front: Front, out: Path | None) -> None:
    rows = ([str(number), *map(shown, point)] for number, point in enumerate(front.points, 1))
    terminal.print_table(rows, ["plan", *map(title_of, front.objective.split(","))])
    if shop.is_fuzzy and not front.idle:
        print("These are the expected values of the fuzzy objectives.")
    print(f"Front: {out}" if out else "For the plans themselves, add --out front.json.")


def print_plan(shop: Shop, plan: Plan, out: Path | None) -> None:
    terminal.print_table(worded(plan.objectives))
    clock, is_fuzzy = shop.clock, plan.fuzzy_lower_bound is not None
    if clock:
        print(f"Times are in {clock.unit}. The work ends on {shown_moment(plan.makespan, clock)}.")
    subject = "an expected fuzzy makespan" if is_fuzzy else "a makespan"
    bound = plan.fuzzy_lower_bound if is_fuzzy else plan.lower_bound
    if plan.objective != "makespan":
        remark = ", the expected value of the fuzzy one" if shop.is_fuzzy and not plan.idle else ""
        if "expected_makespan" in plan.objectives:
            remark = ", in futures that the search did not see"
        print(f"The objective was {plan.objective}: {shown(plan.value or 0)}{remark}.")
    elif plan.gap is not None and bound is not None:
        verdict = f"within {plan.gap:.1%} of the best" if plan.gap > 0 else "optimal"
        print(f"No plan has {subject} below {shown(bound)}, so this one is {verdict}.")
    if out:
        print(f"Plan: {out}")
    elif len(plan.operations) > MOST_OPERATIONS_PRINTED:
        print("For the plan itself, add --out plan.json or --chart plan.png.")
    else:
        queues: dict[str, list[str]] = {machine: [] for machine in shop.machine_ids}
        for row in plan.operations:
            code = f" ({row.code})" if row.code else ""
            queues[row.machine].append(f"{label(row.key)}{code} at {shown_moment(row.start, clock)}")
        terminal.print_table([machine, ", ".join(queue)] for machine, queue in queues.items())


def print_late_jobs(shop: Shop, plan: Plan, source: str, out: Path | None, allowance: float | None) -> None:
    """With the command that explains the worst of them."""
    late = late_in(shop, plan)
    print("", *late_lines(shop, late), sep="\n")
    if shop.is_fuzzy:
        print("This goes by the most probable times.")
    if late:
        stored = out if out and out.suffix.lower() not in TABLE_SUFFIXES else None
        words = ["shoptwin", "explain", source, str(stored or "plan.json"), "--job", late[0].job]
        words += [] if allowance is None else ["--due-dates", str(allowance)]
        words += [word for name, value in flags_given().items() for word in (f"--{name}", value)]
        print(f"To see why{'' if stored else ', add --out plan.json, and then run'}: {shlex.join(words)}")
