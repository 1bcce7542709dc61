"""Generated shops of two sizes: the time and the memory of each command, each in a process of its own."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios.benchmarks.generated import generated_shop
from scenarios.benchmarks.tables import print_head, print_row
from scheduler import write_shop

COMMANDS = (
    "solve shop.json --out plan.json",
    "check shop.json plan.json",
    "solve shop.json --seconds {seconds:g}",
    "simulate fuzzy.json --strategy right-shift",
)
SLOWER_COMMANDS = (
    "simulate fuzzy.json --strategy right-shift --plan order.json --report run.html",
    "simulate fuzzy.json --strategy dispatch:fifo",
    "robustness fuzzy.json --plan order.json --replications 1000",
    "solve shop.json --algorithm rule:mwr --chart plan.svg",
)
BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024


def cost_of(command: str, folder: str) -> tuple[float, float, float | None]:
    """Its seconds and megabytes, and the makespan of any plan that it made."""
    began = time.perf_counter()
    program = [sys.executable, "-m", "scenarios.cli", *command.split(), "--json"]
    with subprocess.Popen(program, cwd=folder, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"shoptwin {command} failed")
    result = json.loads(output)
    makespan = result["objectives"]["makespan"] if "objectives" in result else None
    return seconds, usage.ru_maxrss * BYTES_IN_MAXRSS / 1e6, makespan


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, default=50_000, help="the smaller shop has a tenth")
    parser.add_argument("--seconds", type=float, default=60.0, help="of the long search")
    parser.add_argument("--all", action="store_true", help="with a report, a chart and Monte Carlo")
    options = parser.parse_args(arguments)
    sizes = options.operations // 10, options.operations
    commands = [each.format(seconds=options.seconds) for each in (*COMMANDS, *SLOWER_COMMANDS * options.all)]
    print_head("command", "operations", "seconds", "MB", "makespan")
    for size in sizes:
        with TemporaryDirectory() as folder:
            write_shop(generated_shop(size), Path(folder, "shop.json"))
            write_shop(generated_shop(size, fuzzy=True), Path(folder, "fuzzy.json"))
            if options.all:
                cost_of("solve fuzzy.json --out order.json", folder)
            for command in commands:
                seconds, megabytes, makespan = cost_of(command, folder)
                print_row(
                    f"`{command}`", str(size), f"{seconds:.1f}", f"{megabytes:.0f}", f"{makespan or ''}"
                )


if __name__ == "__main__":
    main()
