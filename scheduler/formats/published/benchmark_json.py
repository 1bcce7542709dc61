"""The JSON of other projects: SchedulingLab's instances, and job-shop-lib's."""

import warnings
from pathlib import Path
from typing import Any

from scheduler.errors import InputError, InputWarning
from scheduler.formats.documents import read_document
from scheduler.formats.published.benchmark_text import Option, Routing, require_at_most_machines, shop_of
from scheduler.formats.published.instances import chosen, file_and_instance
from scheduler.formats.validation import validated
from scheduler.model.shop import Shop, require_at_most_operations
from scheduler.model.times import LONGEST_TIME

MATRICES = ("duration_matrix", "machines_matrix")
DATES = ("release_dates_matrix", "due_dates_matrix", "deadlines_matrix")


def read_shop_document(path: Path) -> Shop:
    return shop_in(read_document(file_and_instance(path)[0]), path)


def shop_in(document: Any, path: Path) -> Shop:
    """From a document of ours, or of another project."""
    instance = chosen(instances_in(document) or {"1": document}, path)
    if _has_matrices(instance):
        return _from_matrices(instance, path)
    return _from_lists(instance, path) if _has_lists(instance) else validated(Shop.model_validate, instance)


def instances_in(document: Any) -> dict[str, Any]:
    """By name. Empty unless the document is another project's."""
    if _is_an_instance(document):
        return {name if isinstance(name := document.get("name"), str) and name else "1": document}
    if isinstance(document, dict) and "job_sequences" in document:  # a schedule of job-shop-lib
        document = [document.get("instance")]
    if isinstance(document, list) and all(map(_is_an_instance, document)):
        named = {name: each for each in document for name in instances_in(each)}
        return named if len(named) == len(document) else {str(at): it for at, it in enumerate(document, 1)}
    is_a_collection = isinstance(document, dict) and "shop" not in document
    return document if is_a_collection and all(map(_is_an_instance, document.values())) else {}


def _is_an_instance(value: Any) -> bool:
    return _has_matrices(value) or _has_lists(value)


def _has_matrices(value: Any) -> bool:
    return isinstance(value, dict) and any(key in value for key in MATRICES)


def _has_lists(value: Any) -> bool:
    jobs = value.get("jobs") if isinstance(value, dict) else None
    return (
        isinstance(jobs, list)
        and any(isinstance(job, list) for job in jobs)
        and (not isinstance(value.get("machines"), list))
    )


def _from_lists(instance: dict[str, Any], path: Path) -> Shop:
    count = _whole(instance.get("machines"), "machines", least=1)
    require_at_most_machines(count, "machines")
    routings: list[Routing] = []
    unused, operations = set(instance) - {"machines", "jobs", "name"}, 0
    for number, job in enumerate(instance["jobs"], 1):
        routings.append([])
        for step, operation in enumerate(_filled(job, f"job {number}"), 1):
            require_at_most_operations(operations := operations + 1)
            place, options = f"job {number}, operation {step}", []
            for each in [operation] if isinstance(operation, dict) else _filled(operation, place):
                if not isinstance(each, dict) or not {"machine", "processing"} <= each.keys():
                    raise InputError(f"{place}: expected 'machine' and 'processing', not {each!r:.60}")
                unused |= each.keys() - {"machine", "processing"}
                machine = _whole(each["machine"], f"{place}: a machine")
                options.append(Option(machine, _time(each["processing"], place), place))
            routings[-1].append(options)
    used = {option.machine for job in routings for step in job for option in step}
    shop = shop_of(routings, count, first=int(count in used and 0 not in used))
    _warn_of_keys(unused, path)
    return shop


def _from_matrices(instance: dict[str, Any], path: Path) -> Shop:
    times = [_filled(row, f"{MATRICES[0]}: a row") for row in _filled(instance.get(MATRICES[0]), MATRICES[0])]
    require_at_most_operations(sum(map(len, times)))
    routings: list[Routing] = []
    for job, rows in enumerate(zip(times, _shaped_like(times, instance, MATRICES[1]), strict=True), 1):
        routings.append([])
        for step, (time, machines) in enumerate(zip(*rows, strict=True), 1):
            place = f"job {job}, operation {step}"
            listed = _filled(machines, f"{place}: its machines") if isinstance(machines, list) else [machines]
            numbers = (_whole(each, f"{place}: a machine") for each in listed)
            routings[-1].append([Option(number, _time(time, place), place) for number in numbers])
    count = 1 + max(option.machine for job in routings for step in job for option in step)
    require_at_most_machines(count, MATRICES[1])
    shop = shop_of(routings, count, first=0)
    if any(instance.get(key) is not None for key in DATES):
        dates = _dates_of_jobs(instance, times, path)
        jobs = [dict(job) | its for job, its in zip(shop.jobs, dates, strict=True)]
        shop = validated(Shop.model_validate, {"machines": shop.machines, "jobs": jobs})
    _warn_of_keys(set(instance) - {*MATRICES, *DATES, "name", "metadata"}, path)
    return shop


def _dates_of_jobs(instance: dict[str, Any], times: list[list[Any]], path: Path) -> list[dict[str, Any]]:
    """There, each operation has its own. Here, only a job has."""

    def matrix(key: str) -> list[list[float | None]]:
        if instance.get(key) is None:
            return [[None] * len(row) for row in times]
        rows = _shaped_like(times, instance, key)
        return [[None if it is None else _time(it, key) for it in row] for row in rows]

    dates, remarks = [], {}
    for job, (its, releases, dues, deadlines) in enumerate(zip(times, *map(matrix, DATES), strict=True), 1):
        earliest = releases[0] or 0.0
        for step, (time, release) in enumerate(zip(its, releases, strict=True), 1):
            if release and release > earliest:
                cause = "a release of its own cannot be kept, because only a whole job has one"
                raise InputError(f"job {job}, operation {step}: {cause}; set it to 0")
            earliest += time
        due = min((it for it in (dues[-1], deadlines[-1]) if it is not None), default=None)
        if due is not None and due == deadlines[-1]:
            remarks["deadlines were read as due dates, which a plan may miss"] = True
        if any(it is not None and (due is None or it < due) for it in dues[:-1] + deadlines[:-1]):
            remarks["due dates and deadlines before a job's last operation are not used"] = True
        dates.append({"release": releases[0] or 0.0, "due": due})
    for remark in remarks:
        warnings.warn(f"{path}: {remark}", InputWarning, stacklevel=1)
    return dates


def _shaped_like(times: list[list[Any]], instance: dict[str, Any], key: str) -> list[list[Any]]:
    rows = _filled(instance.get(key), key)
    if len(rows) != len(times):
        raise InputError(f"{key}: it has {len(rows)} jobs, but {MATRICES[0]} has {len(times)}")
    for job, (row, its) in enumerate(zip(rows, times, strict=True), 1):
        if not isinstance(row, list) or len(row) != len(its):
            raise InputError(f"{key}: job {job} must have {len(its)} entries, as in {MATRICES[0]}")
    return rows


def _filled(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{place} must be a list that is not empty, not {value!r:.40}")
    return value


def _whole(value: Any, place: str, least: int = 0) -> int:
    if type(value) not in (int, float) or not least <= value <= LONGEST_TIME or value % 1:
        raise InputError(f"{place} must be a whole number from {least}, not {value!r:.40}")
    return int(value)


def _time(value: Any, place: str) -> float:
    if type(value) not in (int, float) or not 0 <= value <= LONGEST_TIME:
        raise InputError(f"{place}: a time must be a number from 0 to {LONGEST_TIME:g}, not {value!r:.40}")
    return float(value)


def _warn_of_keys(unused: set[Any], path: Path) -> None:
    if unused:
        keys = ", ".join(sorted(map(repr, unused)))
        warnings.warn(f"{path}: these keys are not used: {keys:.300}", InputWarning, stacklevel=1)
