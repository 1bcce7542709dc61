from collections import Counter
from statistics import fmean

import pytest
from pytest import approx

from scenarios.benchmarks.generated_orders import BookShape, arriving_book, job_stream, order_book
from scheduler import solve

DAY = 24 * 60


@pytest.mark.parametrize("generate", [order_book, arriving_book, job_stream])
def test_the_seed_decides_the_shop(generate):
    assert generate(8, 1) == generate(8, 1) != generate(8, 2)


@pytest.mark.parametrize("shape", [BookShape(), BookShape(4, 2, 3, load=0.6, backlog=0.1)])
def test_a_book_loads_every_centre_as_its_shape_says(shape):
    book = order_book(1500, 0, shape)
    later = [job for job in book.jobs if job.release]
    assert len(later) == approx(1500 * (1 - shape.backlog), abs=2)
    busy = Counter()
    for step in (step for job in later for step in job.operations):
        busy[frozenset(step.times)] += 1 / sum(1 / time for time in step.times.values())
    calendar = book.layout.calendar("C1-1")
    loads = [time / calendar.open_between(0, later[-1].release) for time in busy.values()]
    assert loads == approx([shape.load] * shape.centres, rel=0.15)
    assert (calendar.open_between(0, 5 * DAY), calendar.open_between(5 * DAY, 7 * DAY)) == (80 * 60, 0)


def test_a_book_is_too_tight_for_a_rule():
    book = order_book(150)
    plan = solve(book, algorithm="rule:edd", objective="weighted_tardiness")
    assert plan.value > 10_000
    assert any(setups["F1"]["F2"] != setups["F2"]["F1"] for setups in book.layout.setups.values())


def test_an_arriving_book_tells_of_each_order_at_its_release():
    book, exact, disturbed = order_book(20), arriving_book(20), arriving_book(20, disturbed=True)
    assert (exact.known_jobs, len(exact.shop.jobs)) == (list(book.jobs), 5)
    assert [event.time for event in exact.events] == [job.release for job in book.jobs[5:]]
    assert [job.due for job in disturbed.known_jobs] == [job.due for job in book.jobs]
    assert (exact.duration_model.model, exact.breakdowns) == ("exact", None)
    assert (disturbed.duration_model.model, len(disturbed.means_up_and_down)) == ("triangular", 21)


def test_a_stream_has_its_load_and_its_allowance():
    jobs = job_stream(400).known_jobs
    work = [sum(map(job.shortest_time, job.steps)) for job in jobs]
    assert sum(work) / (10 * jobs[-1].release) == approx(0.87, abs=0.02)
    assert fmean((job.due - job.release) / each for job, each in zip(jobs, work, strict=True)) == 3
