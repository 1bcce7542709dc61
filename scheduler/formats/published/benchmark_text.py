"""The text formats of the benchmark literature: FJSPLIB, its forms with fuzzy times and with workers, and the
classic job shop."""

import re
from typing import NamedTuple

from scheduler.errors import Findings, InputError, located
from scheduler.formats.tables.typed_values import MAYBE_THOUSANDS
from scheduler.formats.validation import validated
from scheduler.model.shop import Shop, require_at_most_operations
from scheduler.model.times import Fuzzy, as_fuzzy, checked_time, most_probable, tidy

NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
MOST_MACHINES = 100_000


class Word(NamedTuple):
    text: str
    line: int


class Option(NamedTuple):
    machine: int
    time: float | list[float]
    place: str
    worker: int | None = None


Routing = list[list[Option]]


class Numbers:
    """A cursor over words, whose errors say what was being read."""

    def __init__(self, words: list[Word], unit: str) -> None:
        self.words, self.unit, self.position = words, unit, 0
        self.subject = "the header"

    @property
    def exhausted(self) -> bool:
        return self.position == len(self.words)

    @property
    def place(self) -> str:
        return f"line {self.words[max(self.position - 1, 0)].line}, {self.subject}"

    def number(self, meaning: str) -> float:
        if self.exhausted:
            raise InputError(f"{self.place}: the {self.unit} ends where {meaning} should be")
        text = self.words[self.position].text
        text = text if MAYBE_THOUSANDS.fullmatch(text) else text.replace(",", ".", 1)
        self.position += 1
        if not NUMBER.fullmatch(text):
            raise InputError(f"{self.place}: {meaning} must be a number, not {text!r:.40}")
        return float(text)

    def count(self, meaning: str, least: int = 1) -> int:
        number = self.number(meaning)
        if not number.is_integer() or number < least:
            raise InputError(f"{self.place}: {meaning} must be a whole number from {least}, not {number:g}")
        return int(number)

    def option(self, fuzzy: bool) -> Option:
        machine = self.count("a machine", least=0)
        time = [self.number("a time") for _ in range(3)] if fuzzy else self.number("a time")
        return Option(machine, time, self.place)

    def staffed_options(self) -> list[Option]:
        """A machine, with each of its workers."""
        machine, count = self.count("a machine"), self.count("the number of workers")
        pairs = ((self.count("a worker"), self.number("a time")) for _ in range(count))
        return [Option(machine, time, self.place, worker) for worker, time in pairs]


def lines_of(text: str) -> list[list[Word]]:
    return [
        [Word(word, number) for word in words]
        for number, line in enumerate(text.split("\n"), 1)
        if (words := line.partition("#")[0].split())
    ]


def _split(text: str, staffed: bool = False) -> tuple[int, int, list[list[Word]]]:
    """The numbers of jobs and of machines, and the lines after the header."""
    if not (lines := lines_of(text)):
        raise InputError("the file holds only comments")
    header = Numbers(lines[0], "line")
    jobs, machines = header.count("the number of jobs"), header.count("the number of machines")
    # Without workers, a third number is the mean count of options, and says nothing new.
    if len(lines[0]) > 3:
        counted = "jobs, machines and workers" if staffed else "jobs and machines"
        raise InputError(f"{header.place}: expected the numbers of {counted}, on a line of their own")
    require_at_most_machines(machines, header.place)
    if len(lines) == 1:
        raise InputError(f"{header.place}: the file ends before its first job")
    return jobs, machines, lines[1:]


def require_at_most_machines(count: int, place: str) -> None:
    if count > MOST_MACHINES:
        raise InputError(f"{place}: {count} machines is over the limit of {MOST_MACHINES:,}")


def _worker_count(text: str) -> int:
    header = Numbers(lines_of(text)[0], "line")
    header.position = 2
    if (workers := header.count("the number of workers")) > MOST_MACHINES:
        raise InputError(f"{header.place}: {workers} workers is over the limit of {MOST_MACHINES:,}")
    return workers


def parse_flexible(text: str, fuzzy: bool = False, staffed: bool = False) -> Shop:
    job_count, machine_count, lines = _split(text, staffed)
    worker_count = _worker_count(text) if staffed else 0
    numbers = Numbers([word for line in lines for word in line], "file")  # lines may wrap anywhere
    routings: list[Routing] = []
    operations = 0
    for job in range(1, job_count + 1):
        numbers.subject = f"job {job} of {job_count}"
        routings.append([])
        for step in range(1, numbers.count("the number of operations") + 1):
            require_at_most_operations(operations := operations + 1)
            numbers.subject = f"job {job}, operation {step}"
            options = range(numbers.count("the number of machines"))
            read = (numbers.staffed_options() if staffed else [numbers.option(fuzzy)] for _ in options)
            routings[-1].append([option for each in read for option in each])
    if not numbers.exhausted:
        line = numbers.words[numbers.position].line
        raise InputError(f"line {line}: there is more after the {job_count} jobs that the header announces")
    return shop_of(routings, machine_count, worker_count)


def parse_classic(text: str) -> Shop:
    job_count, machine_count, lines = _split(text)
    words, width = [word for line in lines for word in line], 2 * machine_count
    if len(lines) != job_count and len(words) == job_count * width:  # wrapped, and each job has every machine
        lines = [words[first : first + width] for first in range(0, len(words), width)]
    require_at_most_operations(len(words) // 2)
    routings: list[Routing] = []
    for job, line in enumerate(lines, 1):
        numbers = Numbers(line, "line")
        routings.append([])
        while not numbers.exhausted:
            numbers.subject = f"job {job}, operation {len(routings[-1]) + 1}"
            routings[-1].append([numbers.option(fuzzy=False)])
    with located(f"line {lines[-1][0].line}"):
        if len(routings) != job_count:
            raise InputError(f"the header announces {job_count} jobs, but the file has {len(routings)}")
        # Jobs may differ in length, so only this pattern gives a cut away.
        others_full = job_count > 2 and all(len(routing) == machine_count for routing in routings[:-1])
        if others_full and len(routings[-1]) < machine_count and not text.endswith("\n"):
            raise InputError("the last job seems cut short; if it is whole, end its line with a line break")
    return shop_of(routings, machine_count)


def parse_either(text: str) -> Shop:
    """For extensions such as .txt, under which both layouts are published."""
    _split(text)
    shops, faults = [], []
    for layout, parse in (("a classic job shop", parse_classic), ("FJSPLIB", parse_flexible)):
        try:
            shops.append(parse(text))
        except InputError as error:
            faults.append(f"as {layout}, {error}")
    if len(shops) == 2:
        raise InputError("this reads both as a classic job shop and as FJSPLIB: rename it to .jsp or .fjs")
    if not shops:
        raise InputError("; ".join(faults))
    return shops[0]


def shop_of(
    routings: list[Routing], machine_count: int, worker_count: int = 0, first: int | None = None
) -> Shop:
    """`first` is the number of the first machine, if the format fixes it."""
    if first is None:
        first = 0 if any(option.machine == 0 for job in routings for step in job for option in step) else 1
    findings = Findings()

    def operation(options: list[Option]) -> dict[str, object]:
        times: dict[str, float | Fuzzy] = {}
        workers: dict[str, dict[str, float | Fuzzy]] = {}
        for machine, time, place, worker in options:
            name = f"M{machine - first + 1}"
            if machine - first >= machine_count:
                known = f"{first} to {machine_count + first - 1}"
                findings.fault(place, f"unknown machine {machine}; this file's machines are {known}")
            if worker and worker > worker_count:
                findings.fault(place, f"unknown worker {worker}; this file's workers are 1 to {worker_count}")
            target, key = (workers.setdefault(name, {}), f"W{worker}") if worker else (times, name)
            if key in target:
                findings.fault(
                    place, f"machine {machine} is listed twice" + f" with worker {worker}" * bool(worker)
                )
            try:
                target[key] = checked_time(time)
            except ValueError as error:
                findings.fault(place, str(error))
        least = {name: min(its.values(), key=most_probable) for name, its in workers.items() if its}
        return {"times": least, "workers": workers} if workers else {"times": times}

    jobs = [
        {"id": f"J{number}", "operations": list(map(operation, its))}
        for number, its in enumerate(routings, 1)
    ]
    findings.raise_faults()
    machines = [{"id": f"M{n}"} for n in range(1, machine_count + 1)]
    workers = [{"id": f"W{n}"} for n in range(1, worker_count + 1)]
    return validated(Shop.model_validate, {"machines": machines, "workers": workers, "jobs": jobs})


def flexible_text(shop: Shop, fuzzy: bool = False) -> str:
    machine_number = {machine: number for number, machine in enumerate(shop.machine_ids, 1)}
    lines = []
    for job in shop.jobs:
        line: list[float] = [len(job.operations)]
        for times in map(job.times, job.steps):
            line.append(len(times))
            for machine, time in times.items():
                line += [machine_number[machine], *(as_fuzzy(time) if fuzzy else [most_probable(time)])]
        lines.append(line)
    return _text(shop, lines)


def staffed_text(shop: Shop) -> str:
    machine_number = {machine: number for number, machine in enumerate(shop.machine_ids, 1)}
    worker_number = {worker.id: number for number, worker in enumerate(shop.workers, 1)}
    lines = []
    for job in shop.jobs:
        line: list[float] = [len(job.operations)]
        for step, operation in enumerate(job.operations, 1):
            line.append(len(machines := job.times(step)))
            for machine in machines:
                if not (workers := operation.workers_on(machine)):
                    cause = f"job {job.id!r}, operation {step} runs unattended on {machine}"
                    raise InputError(f"{cause}, and this format needs a worker for everything")
                line += [machine_number[machine], len(workers)]
                for worker in workers:
                    line += [worker_number[worker], most_probable(job.time_on(step, machine, worker))]
        lines.append(line)
    return _text(shop, lines, len(shop.workers))


def classic_text(shop: Shop) -> str:
    """An operation with a choice of machines keeps only its fastest."""
    # Machines count from 0 by custom, but a reader can only tell that if machine 0 is used.
    routings = [
        [min(job.times(step).items(), key=lambda option: most_probable(option[1])) for step in job.steps]
        for job in shop.jobs
    ]
    first = 0 if any(machine == shop.machines[0].id for job in routings for machine, _ in job) else 1
    machine_number = {machine: number for number, machine in enumerate(shop.machine_ids, first)}
    lines = [
        [number for machine, time in job for number in (machine_number[machine], most_probable(time))]
        for job in routings
    ]
    return _text(shop, lines)


def _text(shop: Shop, lines: list[list[float]], *more_of_header: int) -> str:
    header: list[float] = [len(shop.jobs), len(shop.machines), *more_of_header]
    return "".join(" ".join(str(tidy(number)) for number in line) + "\n" for line in [header, *lines])
