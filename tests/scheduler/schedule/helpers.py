"""One small plan, worked by hand."""

from scheduler import Plan
from tests.shops import job, shop_of

#  X: A/1 0-3, B/2 3-5      Y: B/1 0-1, A/2 3-7
SHOP = shop_of(job("A", {"X": 3}, {"Y": 4}), job("B", {"Y": 1}, {"X": 2, "Y": 5}))
ROWS = {"A1": ("X", 0, 3), "B1": ("Y", 0, 1), "B2": ("X", 3, 5), "A2": ("Y", 3, 7)}


def plan_of(rows, **fields):
    operations = [
        {"job": name[0], "operation": int(name[1]), "machine": row[0], "start": row[1], "end": row[2]}
        for name, row in rows.items()
        if row
    ]
    return Plan(operations=operations, **fields)
