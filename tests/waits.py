"""A job whose operations have waits."""

from scheduler import Job, Shop

PAINTED = Job(id="A", operations=[{"times": {"X": 2}, "wait": 5}, {"times": {"Y": 1}, "wait": 3}])


def shop_with(*jobs, **fields):
    return Shop(**{"machines": [{"id": "X"}, {"id": "Y"}], "jobs": [PAINTED, *jobs]} | fields)


def starts_of(rows):
    return {f"{row.job}{row.operation}": row.start for row in rows}
