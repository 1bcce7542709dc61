import pytest

from scheduler import InputError
from tests.scheduler.formats.helpers import table

DATED = "start,2026-03-02 06:00\ntime unit,hours\ntime zone,Europe/Berlin\njob,operation,machine,time,due\n"


@pytest.mark.parametrize(
    "due",
    [
        "2026-03-13 14:30",
        "2026/3/13 14:30:00",
        "13.03.2026 14:30",
        "13/03/26 14:30",
        "3/13/2026 2:30 PM",
        "13 Mar 2026 14:30",
        "2026-03-13T13:30Z",
    ],
)
def test_a_date_in_any_usual_form(folder, due):
    assert table(f"{DATED}A,1,M,1,{due}").jobs[0].due == 11 * 24 + 8.5


def test_a_date_that_could_be_two_is_settled_by_another_or_by_a_setting_or_refused(folder):
    assert table(f"{DATED}A,1,M,1,04/03/2026\nB,1,M,1,13/03/2026").jobs[0].due == 42
    assert table(f"date order,month first\n{DATED}A,1,M,1,03/04/2026").jobs[0].due == 42
    with pytest.raises(InputError, match=r"row 5, column 'due': '04/03/2026' is ambiguous: is it day 4 of"):
        table(f"{DATED}A,1,M,1,04/03/2026")


@pytest.mark.parametrize(
    ("due", "cause"),
    [
        ("2026-03-29 02:30", "is skipped"),
        ("2026-10-25 02:30", "comes twice"),
        ("March 2026", "no whole date"),
        ("2026-13-01", "no whole date"),
    ],
)
def test_a_date_that_is_none_is_refused(folder, due, cause):
    with pytest.raises(InputError, match=f"row 5, column 'due': .*{cause}"):
        table(f"{DATED}A,1,M,1,{due}")


@pytest.mark.parametrize(
    ("typed", "time"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234", 1234),
        ("1'234.5", 1234.5),
        ("1:30", 90),
        ("1,5 h", 90),
        ("0,250", 0.25),
    ],
)
def test_a_time_in_any_usual_form(folder, typed, time):
    assert table(f"Job;Operation;Machine;Time (min)\nA;1;M;{typed}").jobs[0].times(1) == {"M": time}


def test_a_point_before_three_digits_is_doubtful_among_semicolons(folder):
    with pytest.raises(InputError, match="ambiguous: write 1250, or"):
        table("job;operation;machine;time\nA;1;M;1.250")
