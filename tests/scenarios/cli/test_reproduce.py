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
