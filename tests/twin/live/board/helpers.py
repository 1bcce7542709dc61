"""A dated shop with a plan that is known, and ways to work on its board."""

from scheduler import Plan, Shop
from scheduler.model.shop import reading_for
from tests.shops import job
from twin.live.board.changes import CHANGE

# In hours from Friday 08:00. The clocks go forward on the Sunday, so Monday 08:00 is 71.
# Saw: A 0-2, B 2-4, C 4-5.  Mill: A 2-6, B 6-73, C 73-75.  The Lathe is idle.
DATED = Shop(
    start="2026-03-27T08:00",
    time_zone="Europe/Berlin",
    time_unit="hours",
    shifts=[{"days": "Mon-Fri", "start": "08:00", "end": "16:00"}],
    machines=[{"id": name} for name in ("Saw", "Mill", "Lathe")],
    products=[{"id": "Pin", "operations": [{"times": {"Lathe": 0.5}}]}],
    jobs=[
        job("A", {"Saw": 2}, {"Mill": 4}, due=8),
        job("B", {"Saw": 2}, {"Mill": 4}, due=74),
        job("C", {"Saw": 1}, {"Mill": 2, "Lathe": 3}, due=8),
    ],
)
ORDER = [
    ("A", 1, "Saw"),
    ("B", 1, "Saw"),
    ("C", 1, "Saw"),
    ("A", 2, "Mill"),
    ("B", 2, "Mill"),
    ("C", 2, "Mill"),
]
TIMES = [(0, 2), (2, 4), (4, 5), (2, 6), (6, 73), (73, 75)]
ROWS = {(name, step): (machine, *times) for (name, step, machine), times in zip(ORDER, TIMES, strict=True)}
PLAN = Plan(
    operations=[
        dict(zip(("job", "operation", "machine", "start", "end"), (*key, *row), strict=True))
        for key, row in ROWS.items()
    ]
)


def propose(editor, kind, **fields):
    with reading_for(editor.twin.shop):
        return editor.propose(CHANGE.validate_python({"kind": kind, **fields}))


def change(editor, kind, **fields):
    """Returns the id of its event."""
    event = editor.apply(propose(editor, kind, **fields).number)
    editor.twin.settle()
    return event.id


def rows_in(view):
    return {row.key: (row.machine, row.start, row.end) for row in view.waiting}
