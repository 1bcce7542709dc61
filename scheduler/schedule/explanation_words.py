"""The causes in an explanation, in words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import assert_never

from scheduler.model.job import Job
from scheduler.model.shop import Shop
from scheduler.model.times import exceeds
from scheduler.schedule.explanation_parts import IN_OPEN_TIME, Explanation, ExplanationPart

MOST_JOBS_NAMED = 4
NOUNS = {"closed": "closed time", "idle": "idle time", "worker": "the wait", "tool": "the wait"}

Parts = Sequence[ExplanationPart]


def causes(
    shop: Shop, job: Job, explanation: Explanation, share_of: Callable[[float, float], str]
) -> Iterator[str]:
    """Sentences on what holds the job up most. `share_of` words a time, given the total of its kind."""

    def cause(kind: str) -> str:
        """With the machine, the worker or the tool that has the most of it."""
        places: dict[str | None, list[ExplanationPart]] = {}
        for part in explanation.parts:
            if part.kind == kind:
                place = part.tool or (part.worker if kind == "worker" else part.machine)
                places.setdefault(place, []).append(part)
        worst = max(places.values(), key=length_of)
        share = f", {share_of(length_of(worst), totals[kind])} of it" if len(places) > 1 else ""
        name = NOUNS.get(kind, f"the {kind}")
        return f"{name}{share} {remark(shop, worst)}"

    totals = explanation.totals
    if not (kinds := [kind for kind in totals if kind != "work"]):
        yield "It never waits."
    else:
        yield f"The biggest cause of waiting is {cause(kinds[0])}."
    # With shifts, closed time outweighs all else, but it grows with whatever holds the job up.
    if len(kinds) > 1 and kinds[0] == "closed":
        yield f"The next biggest is {cause(kinds[1])}."
    if job.due is not None and exceeds(explanation.parts[0].start + totals.get("work", 0.0), job.due):
        yield "On these machines, its work alone would make it late."


def joined(parts: Parts) -> Iterator[list[ExplanationPart]]:
    """The parts in groups: one that closed time interrupts, that closed time, and its continuation."""
    for _, of_step in groupby(parts, lambda part: part.operation):
        line: list[ExplanationPart] = []
        for part in of_step:
            goes_on = line and line[0].kind in IN_OPEN_TIME and part.kind in ("closed", line[0].kind)
            if line and not goes_on:
                yield line
                line = []
            line.append(part)
        yield line


def remark(shop: Shop, parts: Parts) -> str:
    """On parts of one kind, on one machine."""
    kind, machine = parts[0].kind, parts[0].machine or ""
    match kind:
        case "work" | "setup" | "pin":
            return f"on {machine}" + f", by {parts[0].worker}" * bool(parts[0].worker)
        case "worker" | "tool":
            others = [name for part in parts for name in part.behind]
            awaited = _named(part.worker or part.tool or "" for part in parts)
            otherwise = "who is not there" if kind == "worker" else "which is in use"
            return f"for {awaited}, " + (f"behind {_named(others)}" if others else otherwise)
        case "queue":
            others = [name for part in parts for name in part.behind]
            return f"at {machine}, " + (f"behind {_named(others)}" if others else "which is down")
        case "closed":
            calendar = shop.layout.calendar(machine)
            is_brief = any(exceeds(calendar.open_between(part.start, part.end), 0.0) for part in parts)
            return f"at {machine}" + ", or open too briefly for work that may not pause" * is_brief
        case "transport":
            return f"to {machine}"
        case "wait":
            steps = (f"step {it.operation - 1}" if it.operation > 1 else "an awaited job" for it in parts)
            return f"after {_named(steps)}"
        case "assembly":
            return f"awaiting {_named(name for part in parts for name in part.awaited)}"
        case "idle":
            return f"at {machine}, where it could start sooner"
        case _:
            assert_never(kind)


def _named(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    if len(distinct) > MOST_JOBS_NAMED:
        distinct[MOST_JOBS_NAMED - 1 :] = [f"{len(distinct) - MOST_JOBS_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(distinct[:-1]), distinct[-1]]))


def length_of(parts: Parts) -> float:
    return sum(part.length for part in parts)
