"""Benchmark files as they are published: with text around the numbers, and often with many instances."""

import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from scheduler.errors import InputError, InputWarning, unknown
from scheduler.formats.files import read_text
from scheduler.formats.published import taillard
from scheduler.formats.published.benchmark_text import NUMBER, Word, lines_of, parse_classic, parse_either
from scheduler.model.shop import Shop

Instance = TypeVar("Instance")
Line = list[Word]

WITH_INSTANCES = ("", ".txt", ".jsp", ".jss", ".json")
MOST_NAMES_SHOWN = 5
NAMING = re.compile(r"instance:? (\S+)", re.IGNORECASE)
RULE = re.compile(r"[-+=*]{3,}(?: ?[A-Za-z ]+[-+=*]{3,})?|EOF")
ABOVE_A_HEADER = re.compile(r"\bjobs\b.*\bmachines\b", re.IGNORECASE)


def file_and_instance(path: Path) -> tuple[Path, str | None]:
    """`jobshop1.txt#ft06` names one instance of a file, unless a file has that whole name."""
    name, _, instance = path.name.rpartition("#")
    is_a_choice = name and instance and Path(name).suffix.lower() in WITH_INSTANCES
    # Path's own tests raise on absurd names.
    if is_a_choice and not os.path.exists(path) and os.path.isfile(path.parent / name):  # noqa: PTH110, PTH113
        return path.parent / name, instance
    return path, None


def chosen(instances: Mapping[str, Instance], path: Path) -> Instance:
    """By its name, or else by its position from 1."""
    names, (file, wanted) = list(instances), file_and_instance(path)
    if wanted is None:
        if len(names) == 1:
            return instances[names[0]]
        shown = ", ".join(names[:MOST_NAMES_SHOWN]) + ", ..." * (len(names) > MOST_NAMES_SHOWN)
        raise InputError(f"it holds {len(names)} instances ({shown}); choose one, as in {file}#{names[0]}")
    known = {str(position): name for position, name in enumerate(names, 1)}
    known |= {name.casefold(): name for name in names} | {name: name for name in names}
    if (name := known.get(wanted) or known.get(wanted.casefold())) is None:
        raise InputError(unknown("instance", wanted, names))
    return instances[name]


def read_published(parse: Callable[[str], Shop], path: Path) -> Shop:
    """`parse` reads the layouts that the extension stands for. Taillard's is tried as well."""
    text = read_text(file_and_instance(path)[0])
    every = lines_of(text)
    lines = chosen(_instances_in(every) or {"1": every}, path)

    def warn(remark: str) -> None:
        warnings.warn(f"{path}: {remark}", InputWarning, stacklevel=1)

    if any(map(taillard.matrix_named, lines[1:])):
        return taillard.parse_with_headings(lines, warn)
    if len(lines) < len(every):  # errors keep the file's numbers for its lines
        first, last = lines[0][0].line, lines[-1][0].line
        text = "\n" * (first - 1) + "".join(re.findall(r".*\n?", text)[first - 1 : last])
    if lines and taillard.has_two_matrices(lines):
        return _matrices_or_pairs(lines, text, parse, warn)
    return parse(text)


def _matrices_or_pairs(
    lines: Sequence[Line], text: str, parse: Callable[[str], Shop], warn: taillard.Warn
) -> Shop:
    """A classic job shop whose every job is wrapped in the middle has the same shape."""
    middle = len(lines) // 2 + 1
    has_routes = taillard.are_routes(lines[middle:]) or taillard.are_routes(lines[1:middle])
    try:
        shop = parse(text)
    except InputError as error:
        try:
            return taillard.parse_bare(lines, warn)
        except InputError as other:
            raise InputError(f"{error}; as Taillard's two matrices, {other}") from None
    routes = ([name for step in job.operations for name in step.times] for job in shop.jobs)
    if not has_routes:
        return shop
    if any(sorted(route) != sorted(shop.machine_ids) for route in routes) and parse is parse_either:
        return taillard.parse_bare(lines, warn)
    if parse is parse_classic:
        warn("read as pairs of machine and time; if it is two matrices, head them 'Times' and 'Machines'")
        return shop
    cause = "this reads both as Taillard's two matrices and as pairs of machine and time"
    raise InputError(
        f"{cause}: put the lines 'Times' and 'Machines' above the matrices, or a job on each line"
    )


def _instances_in(lines: Sequence[Line]) -> dict[str, list[Line]]:
    """Each one's lines, from its header on. Text amid its numbers is kept, so that it is found as a fault."""
    texts = [" ".join(word.text for word in line[:40]) for line in lines]
    start = next((at for at, text in enumerate(texts) if NAMING.fullmatch(text)), 0)
    if any(map(_is_numbers, lines[:start])):
        start = 0
    found: list[tuple[str | None, list[Line]]] = []
    name, is_inside = None, False
    for line, text in zip(lines[start:], texts[start:], strict=True):
        if naming := NAMING.fullmatch(text):
            name, is_inside = naming[1], False
        elif RULE.fullmatch(text) or ABOVE_A_HEADER.search(text):
            is_inside = False
        elif is_inside:
            found[-1][1].append(line)
        elif found and not name and taillard.matrix_named(line):
            found[-1][1].append(line)
            is_inside = True
        elif _is_numbers(line) or not re.search(r"[^\W\d_]{2}|\dx\d", text):
            found.append((name, [line]))
            name, is_inside = None, True
    if len(found) == 1 and (parts := _bare_instances(found[0][1]))[1:]:
        found = [(None, part) for part in parts]
    instances: dict[str, list[Line]] = {}
    for position, (name, its) in enumerate(found, 1):
        if instances.setdefault(name or str(position), its) is not its:
            raise InputError(f"line {its[0][0].line}: a second instance is named {name or str(position)!r}")
    return instances


def _is_numbers(line: Line) -> bool:
    return len(line) > 1 and all(NUMBER.fullmatch(word.text.strip(",;")) for word in line[:40])


def _bare_instances(lines: list[Line]) -> list[list[Line]]:
    """Taillard's, where only a new header shows that one has ended. Empty unless all the lines are such."""
    parts, start = [], 0
    with suppress(InputError):
        while start < len(lines):
            end = start + 1 + 2 * taillard.size_in(lines[start])[0]
            headings = 0
            if start + 1 < len(lines) and taillard.matrix_named(lines[start + 1]):
                headings = 2
            part = lines[start : end + headings]
            if not taillard.has_two_matrices([line for line in part if not taillard.matrix_named(line)]):
                return []
            if not headings and not taillard.are_routes(part[len(part) // 2 + 1 :]):
                return []
            parts.append(part)
            start = end + headings
        return parts
    return []
