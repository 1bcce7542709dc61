"""Work from a log that has a row for each start and each end, as XES has. Or for each end alone."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from scenarios.calibration.cleaning import MARKERS
from scenarios.calibration.log import Log, Work
from scheduler.formats.tables.headings import folded


class Transition(Enum):
    """Each with the words for it. Those of IEEE 1849 come first."""

    START = (
        "start, started, begin, began, in progress, running, in, on, clock in, check in, track in, login, s,"
        " Open.Running, beginn, anfang, gestartet, begonnen, anmeldung, angemeldet, an"
    )
    RESUME = (
        "resume, resumed, continue, continued, restart, fortsetzung, fortsetzen, fortgesetzt, wiederanlauf"
    )
    SUSPEND = (
        "suspend, suspended, pause, paused, interrupt, interrupted, hold, on hold, Open.Running.Suspended,"
        " unterbrechung, unterbrochen, pausiert"
    )
    END = (
        "complete, completed, completion, end, ended, finish, finished, stop, stopped, done, out, off, e, c,"
        " clock out, check out, track out, logout, Closed, Completed.Success, Completed.Failed, ende,"
        " beendet, fertig, fertigmeldung, abgeschlossen, abmeldung, abgemeldet, ab, stopp"
    )
    ABORT = (
        "ate_abort, pi_abort, abort, aborted, cancel, cancelled, canceled, Closed.Cancelled, abbruch,"
        " abgebrochen"
    )
    OTHER = (
        "schedule, assign, reassign, withdraw, autoskip, manualskip, unknown, scheduled, assigned,"
        " reassigned, withdrawn, skipped, queued, waiting, ready, created, released, planned, Open, geplant,"
        " freigegeben"
    )


CALLED = {folded(word): each for each in Transition for word in each.value.split(",")}
OF_AN_OPERATION = re.compile(r"^(?:operation|op|job|work|task|activity|arbeitsgang|ag|vorgangs?|auftrags?)")
WITH_A_TRANSITION = re.compile(r"(.*?[\w\u0300-\u036f])[-+\\_:. (]{1,4}([^\W\d_]{3,})\)?")
LEAST_SHARE_PAIRED = 0.9
USUAL_LEAST_GAP = 0.25  # a quantile. Longer gaps between a resource's ends hold idle time


class Mark(NamedTuple):
    """A row that tells of one moment."""

    job: str
    activity: str
    resource: str  # or empty
    time: float
    transition: Transition | None
    step: str | None
    place: str


@lru_cache(maxsize=1024)
def transition_called(word: str) -> Transition | None:
    """In any case. A state of the BPAF model, such as `Closed.Cancelled.Aborted`, counts as its parent."""
    key, parent = folded(word), word[:100].rpartition(".")[0]
    found = CALLED.get(key) or CALLED.get(OF_AN_OPERATION.sub("", key))
    return found or (transition_called(parent) if parent else None)


def checked_transition(word: str) -> Transition:
    if found := transition_called(word):
        return found
    raise ValueError(f"{word!r:.40} is no transition: write start, complete, suspend, resume or schedule")


def with_guessed_transitions(marks: list[Mark]) -> tuple[list[Mark], str | None]:
    """For rows that give none, and what was guessed."""
    named = {
        name: (found[1], transition)
        for name in {each.activity for each in marks}
        if (found := WITH_A_TRANSITION.fullmatch(name[:200])) and (transition := transition_called(found[2]))
    }
    kinds = Counter(named[each.activity][1] for each in marks if each.activity in named)
    if kinds[Transition.START] and kinds[Transition.END] and 2 * kinds.total() > len(marks):
        return [
            each._replace(activity=it[0], transition=it[1]) if (it := named.get(each.activity)) else each
            for each in marks
        ], "each activity's last word is taken to say whether it starts or ends"
    counts = Counter(_operation(each) for each in marks if each.activity.lower() not in MARKERS)
    is_paired = sum(count % 2 == 0 for count in counts.values()) >= LEAST_SHARE_PAIRED * len(counts)
    if not counts or not is_paired or any(each.transition for each in marks):
        return marks, None
    seen, turns, paired = Counter[object](), (Transition.END, Transition.START), []
    for each in sorted(marks, key=lambda each: each.time):
        seen[_operation(each)] += 1
        paired.append(each._replace(transition=turns[seen[_operation(each)] % 2]))
    return paired, "a job's activities come in pairs of rows, which are taken for a start and an end"


def _operation(mark: Mark) -> tuple[str, str, str | None]:
    return mark.job, mark.activity, mark.step


def paired(marks: Sequence[Mark], log: Log) -> list[Work]:
    """A piece of work for each stretch from a start or a resumption to the next pause or end."""
    by_operation, seen, dropped = defaultdict(list), set(), defaultdict[str, list[str]](list)
    for each in marks:
        if each.transition is Transition.OTHER:
            dropped["they neither start nor end any work"].append(each.place)
        elif each[:-1] in seen and each.transition is not Transition.SUSPEND:
            dropped["each is a copy of an earlier one"].append(each.place)
        else:
            seen.add(each[:-1])
            by_operation[_operation(each)].append(each)
    work = [piece for its in by_operation.values() for piece in _pieces(its, dropped, log)]
    for why, places in dropped.items():
        log.note(f"rows dropped: {why}", places)
    return work


def _pieces(marks: list[Mark], dropped: dict[str, list[str]], log: Log) -> Iterator[Work]:
    """Of one operation. An end belongs to the latest start on its resource, or else on any."""
    running: dict[str, list[Mark]] = {}
    is_interrupted = False
    for each in _in_order(marks, running):
        if each.transition in (Transition.START, Transition.RESUME):
            if each.transition is Transition.START or each.resource not in running:
                running.setdefault(each.resource, []).append(each)
            continue
        if running:
            resource = each.resource if each.resource in running else next(reversed(running))
            start = running[resource].pop()
            if not running[resource]:
                del running[resource]
            if each.transition is Transition.ABORT:
                dropped["their work was aborted"] += [start.place, each.place]
            else:
                on = start.resource or each.resource
                yield Work(each.job, each.activity, on, start.time, each.time, start.place, each.step)
        elif not is_interrupted:
            dropped["they end work that no row started"].append(each.place)
            continue
        is_interrupted = each.transition in (Transition.SUSPEND, Transition.ABORT)
    if left := [each.place for its in running.values() for each in its]:
        dropped["they have no end, so their jobs count as unfinished"] += left
    if left or is_interrupted:
        log.unfinished.add(marks[0].job)


def _in_order(marks: list[Mark], running: dict[str, list[Mark]]) -> Iterator[Mark]:
    """Of time. At one moment, what is running ends before anything starts, whatever the order of the rows."""
    for _, group in groupby(sorted(marks, key=lambda each: each.time), lambda each: each.time):
        alike = list(group)
        starts = [each for each in alike if each.transition in (Transition.START, Transition.RESUME)]
        ends = [each for each in alike if each.transition not in (Transition.START, Transition.RESUME)]
        early = int(bool(running))
        yield from (*ends[:early], *starts, *ends[early:])


def from_ends_alone(marks: Sequence[Mark], log: Log) -> list[Work]:
    """Work starts as soon as its job's last operation and its resource's have ended.

    Before a job's first operation, the resource may have stood idle for long. So unless the job's release is
    known, that operation takes no longer than the shorter gaps ahead of its activity.
    """
    of_job: dict[str, float] = {}
    of_resource: dict[str, tuple[float, float | None]] = {}  # its last end, and the one before
    found, gaps = [], defaultdict[str, list[float]](list)
    for each in sorted(marks, key=lambda each: each.time):
        last, before = of_resource.get(resource := each.resource or each.activity, (None, None))
        free = before if last == each.time else last  # jobs that end together were worked on together
        order = log.orders.get(each.job)
        ready = of_job.get(each.job, order.release if order else None)
        start = min(max((it for it in (free, ready) if it is not None), default=each.time), each.time)
        if each.activity.lower() not in MARKERS:
            of_resource[resource] = each.time, free
            found.append((each, start, ready is not None, free is not None))
            gaps[each.activity] += [each.time - start] * (start < each.time)
        of_job[each.job] = each.time
    usual = {name: float(np.quantile(its, USUAL_LEAST_GAP)) for name, its in gaps.items() if its}
    work = []
    for each, start, is_ready, is_free in found:
        if not is_ready:
            guess = each.time - usual.get(each.activity, 0.0)
            start = max(start, guess) if is_free else guess
        work.append(Work(each.job, each.activity, each.resource, start, each.time, each.place, each.step))
    return work
