import json

from scenarios import load_shop
from scheduler import write_shop


def test_the_command_takes_a_folder_and_says_what_it_could_not_run(folder, shoptwin):
    write_shop(load_shop("kacem1"), folder / "Mk01.fjs")
    rows = json.loads(shoptwin("reproduce 4.1 --quick --instances . --json").out)["rows"]
    assert [(row["printed"], row["ours"], row["note"]) for row in rows[:2]] == [
        ([40], [11], ""),
        ([28], None, "needs the folder of instances"),
    ]
    assert "Of 1 best values" in shoptwin("reproduce 4-1 --quick --instances .").out
    assert "unknown table '4-9'; choose from 4-1," in shoptwin("reproduce 4-9").err


def test_a_section_counts_as_a_table(folder, shoptwin):
    out = shoptwin("reproduce 6.6.4 6.6.5 --quick --seeds 1").out
    assert "Section 6.6.4: makespan, then E/T" in out
    assert "from our own first plan" in out
    assert "Of 1 orders of strategies (generated jobs)" in out
