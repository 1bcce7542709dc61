"""Why an order ends when it does, from now on."""

from scheduler import Explanation, ExplanationPart
from scheduler.errors import InputError, unknown
from scheduler.schedule.explanation_words import causes, joined, remark
from twin.live.board.document import Document
from twin.live.board.view import View


def reasons_for(view: View, name: str) -> Document:
    if name not in view.jobs:
        raise InputError(unknown("order", name, view.jobs))
    parts = [
        ExplanationPart("work", view.state.now, row.end, row.operation, row.machine, worker=row.worker)
        for row in view.running
        if row.job == name
    ][-1:]
    if name in view.repair.backlog.jobs:
        parts += view.reader.parts_of(name, parts[0].end if parts else view.state.now)
    if name not in view.ends or not parts:
        return {"causes": [], "totals": {}, "parts": []}
    explanation = Explanation(name, None, tuple(parts))
    lines = [[part for part in line if part.kind == line[0].kind] + line[-1:] for line in joined(parts)]
    return {
        "causes": list(
            causes(view.shop, view.jobs[name], explanation, lambda part, whole: f"{part / whole:.0%}")
        ),
        "totals": explanation.totals,
        "parts": [
            (line[0].kind, line[0].operation, line[0].start, line[-1].end, remark(view.shop, line[:-1]))
            for line in lines
        ],
    }
