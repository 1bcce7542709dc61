import os
import shutil
import subprocess
import sys

import numba
import pytest

from scheduler.kernels.runtime import cache, compiling

SCRIPT = """
from pathlib import Path
from scheduler.kernels.runtime import cache
from scheduler.kernels.runtime.compiling import on_first_compile
cache.KERNEL_FOLDER = Path.cwd()
cache._cache_folder.cache_clear()
from caller import answer
with on_first_compile(lambda: print("compiling")):
    print(answer())
"""
CALLER = """
from callee import number
from scheduler.kernels.runtime.compiling import kernel
@kernel
def answer():
    return number()
"""
CALLEE = """
from scheduler.kernels.runtime.compiling import inlined
@inlined
def number():
    return {}
"""


@pytest.fixture
def run(folder):
    """Runs a kernel of its own, in a folder that stands for that of the kernels."""

    def run(number, copy=folder, cache_dir=""):
        copy.mkdir(exist_ok=True)
        (copy / "caller.py").write_text(CALLER)
        (copy / "callee.py").write_text(CALLEE.format(number))
        settings = os.environ | {"NUMBA_CACHE_DIR": str(cache_dir), "XDG_CACHE_HOME": str(folder / "home")}
        line = [sys.executable, "-Bc", SCRIPT]
        return subprocess.check_output(line, cwd=copy, env=settings, text=True).split()

    return run


def test_any_copy_uses_the_cache_until_a_callee_in_another_file_changes(run, folder):
    runs = [run(number, folder / copy, folder / "cache") for number, copy in [(1, "a"), (1, "b"), (2, "b")]]
    assert runs == [["compiling", "1"], ["1"], ["compiling", "2"]]


def test_kernels_run_with_no_writable_cache(run, folder):
    for name in ("__pycache__", "home"):  # a file in the way stops even root
        (folder / name).touch()
    assert run(1) == ["compiling", "1"]


def double(number):
    return 2 * number


@pytest.fixture
def is_compiled(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and tells whether that took a compilation."""
    monkeypatch.setattr(cache, "_cache_folder", lambda: tmp_path)

    def call(number=21):
        kernel = compiling.kernel(double)
        assert kernel(number) == 2 * number
        return not kernel.stats.cache_hits

    return call


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_mended(is_compiled, tmp_path, suffix):
    assert [is_compiled(), is_compiled()] == [True, False]
    (file,) = tmp_path.rglob(f"*.{suffix}")
    whole = file.read_bytes()
    places = [*range(0, len(whole), len(whole) // 5), len(whole) - 1]
    damaged = [b"garbage" * 99, bytes(len(whole)), whole + b"more"]
    for content in damaged + [whole[:at] for at in places] + [flipped(whole, at) for at in places]:
        file.write_bytes(content)
        assert [is_compiled(), is_compiled()] == [True, False]


def test_the_code_for_other_argument_types_is_not_taken(is_compiled, tmp_path):
    assert is_compiled(21) and is_compiled(0.25)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert [is_compiled(0.25), is_compiled(0.25), is_compiled(21)] == [True, False, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced_is_done_without(is_compiled, tmp_path, suffix):
    is_compiled()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert is_compiled()


def test_a_kernel_is_plain_python_for_a_debugger(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert compiling.kernel(double) is double
