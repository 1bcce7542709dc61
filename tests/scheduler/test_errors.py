import sys

import pytest

from scheduler import InputError
from scheduler.errors import needing_extra


def test_a_missing_extra_is_told_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError) as refusal, needing_extra("cluster", "a cluster"):
        __import__("distributed")
    assert '-m pip install "distributed>=' in str(refusal.value)
    assert "fastapi" not in str(refusal.value)
