import json

import pytest

from scenarios import reproduce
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


@pytest.mark.parametrize("text", ["my notes", "my notes\n", '{"version":1,"machines":[]}\n'])
def test_another_file_is_never_taken_for_the_finished_runs(text, folder):
    (folder / "notes").write_text(text)
    with pytest.raises(InputError, match="notes: "):
        reproduce("9-2", quick=True, resume="notes")
    assert (folder / "notes").read_text() == text
