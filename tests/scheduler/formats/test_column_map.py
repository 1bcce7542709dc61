import re
from pathlib import Path

import pytest

from scheduler import InputError
from scheduler.errors import Findings
from scheduler.formats.tables.column_map import pairs_in
from scheduler.formats.tables.columns import Columns, header_in
from scheduler.formats.tables.sheets import read_grids
from scheduler.formats.tables.table_rows import table_under

LOG = Columns(
    {"job": (), "resource": ("machine",), "start": (), "end": ()},
    ("job", "resource", "start", "end"),
    ("start", "end"),
)


def read(text, given=None):
    Path("a.csv").write_text(text, "utf-8")
    columns, findings = LOG.mapped(given), Findings()
    table = table_under(*header_in(read_grids(Path("a.csv")), columns), columns, findings)
    findings.raise_faults()
    return table


def test_a_heading_may_hold_commas_and_equals_signs():
    assert pairs_in("Time, net=time, a=b=job,") == {"Time, net": "time", "a=b": "job"}


@pytest.mark.parametrize(
    "flag", ["job", "a=job,b", "a=", "=job", "a=job,a=end", "?=job", "a=jbo", ["a"], {"a": 1}]
)
def test_a_faulty_flag_is_refused(flag):
    with pytest.raises(InputError, match="columns: "):
        LOG.mapped(flag)


def test_a_refusal_gives_a_flag_that_reads_the_file(folder):
    text = "Week 3\nOrdre;Machine utilisée;De;À\nA;M;1;2"
    with pytest.raises(
        InputError, match="The headings are 'Ordre', 'Machine utilisée', 'De', 'À'"
    ) as refusal:
        read(text)
    flag = re.search('--columns "(.*)"', str(refusal.value))[1]
    assert read(text, flag).rows[0].cells == {"job": "A", "resource": "M", "start": "1", "end": "2"}


def test_the_flag_goes_before_the_usual_names_and_may_give_a_unit_or_a_position(folder):
    table = read("job,machine,start,x,x\nA,M,1,2,3", {"#4": "start (h)", "#5": "end", "START": "ignore"})
    assert table.rows[0].cells == {"job": "A", "resource": "M", "start": "2", "end": "3"}
    assert table.units == {"start": "hours"}


def test_a_heading_that_the_file_lacks_is_refused(folder):
    with pytest.raises(InputError, match="there is no heading 'Ende'"):
        read("job,machine,start,end\nA,M,1,2", "Ende=end")
