"""The benchmark text with workers."""

import pytest

from scheduler import InputError, InputWarning, Shop, write_shop
from tests.scheduler.formats.helpers import TWO_JOBS

TEXT = "2 2 3\n2 2 1 2 1 4 2 3 2 1 3 5 1 2 1 2 2.5\n1 1 1 1 3 7\n"


def test_it_is_written_as_it_was_read(read, folder):
    shop = read("a.fjsw", TEXT)
    first = shop.jobs[0].operations[0]
    assert (first.times, first.workers) == ({"M1": 3, "M2": 5}, {"M1": {"W1": 4, "W2": 3}, "M2": {"W3": 5}})
    write_shop(shop, "b.fjsw")
    assert (folder / "b.fjsw").read_text() == TEXT


def test_it_may_wrap_and_have_comments(read):
    assert read("a.fjsw", "# mine\r\n" + TEXT.replace(" 5 ", "\t5\r\n")) == read("b.fjsw", TEXT)


def test_a_list_of_workers_is_written_with_the_time_for_the_whole_lot(folder):
    jobs = [{"id": "J1", "quantity": 3, "operations": [{"times": {"M1": 2}, "workers": ["W2", "W1"]}]}]
    with pytest.warns(InputWarning, match="without quantities"):
        write_shop(Shop(machines=[{"id": "M1"}], workers=[{"id": "W1"}, {"id": "W2"}], jobs=jobs), "a.fjsw")
    assert (folder / "a.fjsw").read_text() == "1 1 2\n1 1 1 2 2 6 1 6\n"


def test_unattended_work_cannot_be_written(folder):
    with pytest.raises(InputError, match="job 'J1', operation 1 runs unattended on M1"):
        write_shop(TWO_JOBS, "a.fjsw", lossy=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 1\n1 1 1 1 1 4", "line 1, the header: the line ends where the number of workers should be"),
        ("1 1 1.5\n1 1 1 1 1 4", "the number of workers must be a whole number"),
        ("1 1 1 1\n1 1 1 1 1 4", "expected the numbers of jobs, machines and workers"),
        ("1 1 999999\n1 1 1 1 1 4", "999999 workers is over the limit"),
        ("1 4000 4000\n1 1 1 1 1 4", "pairs of a machine and a worker are over the limit"),
        ("1 1 1\n1 1 1 1 2 4", "line 2, job 1, operation 1: unknown worker 2"),
        ("1 1 1\n1 1 1 1 0 4", "a worker must be a whole number from 1"),
        ("1 1 1\n1 1 2 1 1 4", "unknown machine 2"),
        ("1 1 1\n1 1 1 0", "the number of workers must be a whole number from 1"),
        ("1 1 1\n1 1 1 2 1 4 1 5", "machine 1 is listed twice with worker 1"),
        ("1 1 1\n1 1 1 1 1 -4", "a time cannot be negative"),
        ("1 1 1\n1 1 1 1 1", "the file ends where a time should be"),
    ],
)
def test_a_bad_file_gets_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read("a.fjsw", content)
