import numpy as np
import pytest

from scenarios import compare
from scheduler import InputError, Shop, solve
from scheduler.formats.tables.sheets import read_grids
from scheduler.model import notebook
from tests.shops import HOSTILE, job, shop_of
from twin import Scenario, robustness, simulate

# X is closed from 1 to 3, so A runs from 0 to 6 and then to 8. B runs from 0 to 1.
SHOP = Shop(
    machines=[{"id": "X", "closed": [[1, 3]]}, {"id": "Y"}, {"id": "Idle"}],
    jobs=[job("A", {"X": 4}, {"Y": 2}, due=7), job("B", {"Y": 1})],
)


def column(records, name):
    assert len({tuple(record) for record in records}) == 1
    return [record[name] for record in records]


def test_a_plan_and_its_run_give_the_same_tables():
    plan, run = solve(SHOP, algorithm="rule:fifo"), simulate(SHOP, strategy="dispatch:fifo")
    jobs, machines = plan.records("job", SHOP), plan.records("machine", SHOP)
    assert (column(jobs, "flow_time"), column(jobs, "tardiness")) == ([8, 1], [1, None])
    assert (column(machines, "work"), column(machines, "utilisation")) == ([4, 3, 0], [0.666666667, 3 / 8, 0])
    assert plan.records()[-1] == {"job": "A", "operation": 2, "machine": "Y", "start": 6, "end": 8}
    assert {"job": "A", "operations": 2, "start": 0, "end": 8} in plan.records("job")
    assert run.records() == plan.records()
    assert run.records("job") == [record | {"cancelled": False} for record in jobs]
    assert run.records("machine") == [record | {"breakdowns": 0, "downtime": 0} for record in machines]


def test_downtime_is_not_work_and_a_cancelled_job_has_no_end():
    events = [
        {"type": "machine.failed", "time": 1, "machine": "X", "until": 4},
        {"type": "job.cancelled", "time": 2, "job": "B"},
    ]
    shop = shop_of(job("A", {"X": 4}), job("B", {"Y": 1}, {"X": 1}))
    run = simulate(Scenario(shop=shop, events=events), strategy="dispatch:fifo")
    machines, jobs = run.records("machine"), run.records("job")
    assert (column(machines, "work"), column(machines, "downtime")) == ([4, 1], [3, 0])
    assert (column(jobs, "end"), column(jobs, "cancelled")) == ([7, None], [False, True])


def test_another_table_or_shop_is_refused():
    plan = solve(SHOP, algorithm="rule:fifo")
    with pytest.raises(InputError, match="did you mean 'job'"):
        plan.records("jobs")
    with pytest.raises(InputError, match="not for this shop, which has no B/1 on Y"):
        plan.records("job", shop_of(SHOP.jobs[0]))


def test_results_show_themselves_with_names_as_text():
    shop = shop_of(job(HOSTILE, {"X": 4}))
    study = compare(shop, {HOSTILE: "dispatch:fifo"}, replications=2, workers=1)
    for result in (solve(shop, algorithm="rule:fifo"), simulate(shop, strategy="dispatch:fifo"), study):
        html = result._repr_html_()
        assert "<td>&lt;/script&gt;&lt;img" in html and "<td>4</td>" in html and "<img" not in html


def test_rows_are_written_in_the_format_that_their_name_promises(shoptwin, folder):
    line = "compare reman1 --strategies dispatch:spt --replications 2 --workers 1 --csv"
    assert shoptwin(f"{line} r.xlsx").status == shoptwin(f"{line} r.tsv").status == 0
    (sheet,) = read_grids(folder / "r.xlsx")
    assert [row.cells[0] for row in sheet.rows] == ["name", "dispatch:spt", "dispatch:spt"]
    assert (folder / "r.tsv").read_text().startswith("name\t")
    assert ".xls cannot be written" in shoptwin(f"{line} r.xls").err
    assert "written as .csv" in shoptwin("calibrate r.tsv --out s.json --corrections c.xlsx").err


def test_a_notebook_gets_many_figures_in_several_rows():
    html = notebook.figures_table(dict(zip("abcdefg", range(7), strict=True)))
    assert html.endswith("<td>5</td></tr><tr><th>g</th></tr><tr><td>6</td></tr></table>")


def test_numpys_arrays_and_numbers_leave_plain_rows():
    shop = shop_of(job("A", {"X": 1}))
    study = compare(shop, np.array(["dispatch:spt", "dispatch:edd"]), replications=1, workers=1)
    assert study.names == ["dispatch:spt", "dispatch:edd"]
    assert type(robustness(shop, replications=2).records(np.float32(0.5))[0]["confidence"]) is float
