"""What is not search: a study's time outside the kernels, and how long the command takes to start."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from numba.core.dispatcher import Dispatcher

from scenarios import compare, load_scenario
from twin.simulation.simulate import DEFAULT_EFFORT


@contextmanager
def timing_kernels(seconds: list[float]) -> Iterator[None]:
    """Adds the length of each call of a kernel. They must be compiled already, on one thread."""

    def timed(kernel: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = kernel(*arguments)
            seconds.append(time.perf_counter() - began)
            return result

        return call

    with ExitStack() as stack:
        for module in [each for name, each in sys.modules.items() if name.startswith("scheduler.")]:
            for name, value in list(vars(module).items()):
                if isinstance(value, Dispatcher) and not value.targetoptions.get("no_cpython_wrapper"):
                    stack.enter_context(patch.object(module, name, timed(value)))
        yield


def share_in_kernels(effort: int) -> tuple[float, float]:
    """With the seconds that the study took."""
    study = partial(compare, load_scenario("reman8"), workers=1, efforts=effort)
    study(replications=1)
    seconds: list[float] = []
    with timing_kernels(seconds):
        began = time.perf_counter()
        study(replications=4)
        whole = time.perf_counter() - began
    return sum(seconds) / whole, whole


def seconds_for(command: str, folder: str) -> float:
    """The folder also holds what is compiled."""
    settings = os.environ | {"NUMBA_CACHE_DIR": folder}
    began = time.perf_counter()
    program = [sys.executable, "-m", "scenarios.cli", *command.split()]
    subprocess.run(program, cwd=folder, env=settings, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    for effort in (DEFAULT_EFFORT, 3 * DEFAULT_EFFORT):
        share, seconds = share_in_kernels(effort)
        print(f"compare reman8, 4 replications at effort {effort}: {seconds:.1f} s, {share:.0%} in kernels")
    with TemporaryDirectory() as folder:
        print(f"demo, with nothing compiled: {seconds_for('demo', folder):.1f} s")
        for command in ("demo", "--help", "solve reman8 --seconds 1"):
            median = statistics.median(seconds_for(command, folder) for _ in range(5))
            print(f"{command}: {median:.2f} s, the median of five")


if __name__ == "__main__":
    main()
