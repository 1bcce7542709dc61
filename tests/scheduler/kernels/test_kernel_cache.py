import os
import shutil
import subprocess
import sys

import pytest

from scheduler.kernels.runtime import compiling

SCRIPT = """
from runtime.compiling import on_first_compile
from caller import answer
with on_first_compile(lambda: print("compiling")):
    print(answer())
"""
CALLER = """
from callee import number
from runtime.compiling import kernel
@kernel
def answer():
    return number()
"""
CALLEE = """
from runtime.compiling import inlined
@inlined
def number():
    return {}
"""


@pytest.fixture
def run(folder):
    """Runs a kernel of its own, in a copy of the kernels' folder."""
    (folder / "runtime").mkdir()
    shutil.copy(compiling.__file__, folder / "runtime")
    (folder / "caller.py").write_text(CALLER)

    def run(number):
        (folder / "callee.py").write_text(CALLEE.format(number))
        settings = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(folder / "home")}
        return subprocess.check_output([sys.executable, "-Bc", SCRIPT], env=settings, text=True).split()

    return run


def test_the_cache_is_used_until_a_callee_in_another_file_changes(run):
    assert [run(1), run(1), run(2)] == [["compiling", "1"], ["1"], ["compiling", "2"]]


def test_kernels_run_with_no_writable_cache(run, folder):
    for name in ("__pycache__", "home"):  # a file in the way stops even root
        (folder / name).touch()
    assert run(1) == ["compiling", "1"]
