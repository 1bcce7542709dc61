import json
from pathlib import Path

import pytest

from scenarios import reproduce
from scenarios.reproduction import rerun
from scenarios.reproduction.printed import printed_rows
from scheduler import InputError


def test_an_interrupted_rerun_resumes_and_a_torn_line_is_run_again(folder):
    def interrupt(done, count):
        if done == 4:
            raise KeyboardInterrupt

    def rows(**options):
        found = reproduce("9-2", quick=True, resume="runs.jsonl", **options)
        return [(row.algorithm, row.statistic, row.ours) for row in found]

    with pytest.raises(KeyboardInterrupt):
        rows(on_progress=interrupt)
    ledger, counts = folder / "runs.jsonl", []
    ledger.write_bytes(ledger.read_bytes()[:-20])
    resumed = rows(on_progress=lambda *progress: counts.append(progress))
    assert (counts[0], counts[-1]) == ((3, 13), (13, 13))
    assert len(list(map(json.loads, ledger.read_text().splitlines()))) == 13
    ledger.unlink()
    assert resumed == rows(threads=1)


def test_a_released_ledger_resumes(folder, monkeypatch):
    stored = (Path(__file__).parents[2] / "stored" / "v1" / "runs.jsonl").read_text()
    # That file is older than the release, which gave reman1 the second digest.
    (folder / "runs.jsonl").write_text(stored.replace("7669a34e8eb8", "13477a53c597"))
    monkeypatch.setattr(rerun, "version", lambda _: "0.1.0")
    monkeypatch.setattr(
        rerun,
        "printed_rows",
        lambda _: [row for row in printed_rows(["5-6"]) if (row.instance, row.algorithm) == ("reman1", "RH")],
    )
    counts = []
    rows = reproduce(seeds=1, resume="runs.jsonl", on_progress=lambda *progress: counts.append(progress))
    assert counts == [(1, 2), (2, 2)]
    assert [row.hybrid for row in rows if row.statistic == "best"] == [(25,), (27,), (37,)]


@pytest.mark.parametrize("text", ["my notes", "my notes\n", '{"version":1,"machines":[]}\n'])
def test_another_file_is_never_taken_for_the_finished_runs(text, folder):
    (folder / "notes").write_text(text)
    with pytest.raises(InputError, match="notes: "):
        reproduce("9-2", quick=True, resume="notes")
    assert (folder / "notes").read_text() == text
