"""Taillard's layout: a matrix of times, then one of machines. Each has a row for each job."""

import re
from collections.abc import Callable, Sequence
from itertools import chain

from scheduler.errors import InputError
from scheduler.formats.published.benchmark_text import (
    Numbers,
    Option,
    Word,
    require_at_most_machines,
    shop_of,
)
from scheduler.model.shop import Shop, require_at_most_operations

Lines = Sequence[Sequence[Word]]
Warn = Callable[[str], None]

HEADING = re.compile(
    r"(?:(?P<times>(?:processing |operation )?(?:times?|durations?))|(?P<machines>machines?))"
    r"(?: (?:matrix|orders?|sequences?|routings?))? ?:?",
    re.IGNORECASE,
)
MOST_IN_A_HEADER = 6  # jobs, machines, two seeds and two bounds


def matrix_named(line: Sequence[Word]) -> str | None:
    found = HEADING.fullmatch(" ".join(word.text for word in line[:5]))
    return found.lastgroup if found else None


def size_in(header: Sequence[Word]) -> tuple[int, int]:
    """The numbers of jobs and of machines."""
    numbers = Numbers(list(header), "line")
    jobs, machines = numbers.count("the number of jobs"), numbers.count("the number of machines")
    if len(header) > MOST_IN_A_HEADER:
        raise InputError(
            f"{numbers.place}: expected the numbers of jobs and machines, on a line of their own"
        )
    require_at_most_machines(machines, numbers.place)
    require_at_most_operations(jobs * machines)
    return jobs, machines


def parse_with_headings(lines: Lines, warn: Warn) -> Shop:
    jobs, machines = size_in(lines[0])
    matrices: dict[str, list[Word]] = {}
    rows: dict[str, list[Sequence[Word]]] = {}
    current, is_worded_as_open_shop = "times", False
    for line in lines[1:]:
        if named := matrix_named(line):
            if (current := named) in rows:
                raise InputError(f"line {line[0].line}: a second matrix of {named}, without a new header")
            is_worded_as_open_shop |= line[0].text == "processing"
        else:
            rows.setdefault(current, []).append(line)
    if "times" not in rows:
        raise InputError(f"line {lines[-1][0].line}: the matrix of times is missing")
    is_flow_shop = is_worded_as_open_shop and current == "times" and "machines" not in rows
    if "machines" not in rows and not is_flow_shop:
        raise InputError(f"line {lines[-1][0].line}: the matrix of machines is missing")
    for name, its in rows.items():
        height, width = (machines, jobs) if is_flow_shop else (jobs, machines)
        matrices[name] = _words_of(its, name, height, width)
    if is_flow_shop:
        warn("this is a flow shop; a plan may let jobs overtake, which its published bounds do not allow")
        times = [word for job in range(jobs) for word in matrices["times"][job::jobs]]
        route = [Word(str(number), lines[0][0].line) for number in range(machines)]
        return _shop(times, route * jobs, machines)
    if is_worded_as_open_shop:
        warn("Taillard's open shops have these headings, but each job's operations are kept in their order")
    return _shop(matrices["times"], matrices["machines"], machines)


def _words_of(rows: Lines, name: str, height: int, width: int) -> list[Word]:
    """Rows may wrap, but each begins on a new line."""
    words: list[Word] = []
    for row in rows:
        room = width - len(words) % width
        if len(row) > room or (len(rows) == height and len(row) != width):
            raise InputError(f"line {row[0].line}: a row of {name} must have {width} numbers")
        words += row
    if len(words) != height * width:
        cause = f"the header announces {height} rows of {width} {name}, but there are {len(words)} in all"
        raise InputError(f"line {rows[-1][0].line}: {cause}")
    return words


def has_two_matrices(lines: Lines) -> bool:
    """Whether the header is followed by just the rows that they would take."""
    try:
        jobs, machines = size_in(lines[0])
    except InputError:
        return False
    return len(lines) == 1 + 2 * jobs and all(len(line) == machines for line in lines[1:])


def parse_bare(lines: Lines, warn: Warn) -> Shop:
    """For lines that have two matrices."""
    jobs, machines = size_in(lines[0])
    first, second = lines[1 : 1 + jobs], lines[1 + jobs :]
    order = "times, then machines"
    if are_routes(first) and not are_routes(second):
        first, second, order = second, first, "machines, then times"
    shop = _shop(list(chain(*first)), list(chain(*second)), machines)
    warn(f"read as Taillard's two matrices without their headings: {order}")
    return shop


def are_routes(rows: Lines) -> bool:
    """Whether each row lists every machine once."""
    listed = {frozenset(word.text.lstrip("0") or "0" for word in row) for row in rows}
    width = len(rows[0])
    return any(listed == {frozenset(map(str, range(first, first + width)))} for first in (0, 1))


def _shop(times: list[Word], machines: list[Word], width: int) -> Shop:
    of_times, of_machines, options = Numbers(times, "file"), Numbers(machines, "file"), []
    for index in range(len(times)):
        of_times.subject = of_machines.subject = f"job {index // width + 1}, operation {index % width + 1}"
        time, machine = of_times.number("a time"), of_machines.count("a machine", least=0)
        options.append([Option(machine, time, (of_times if time < 0 else of_machines).place)])
    return shop_of([options[first : first + width] for first in range(0, len(options), width)], width)
