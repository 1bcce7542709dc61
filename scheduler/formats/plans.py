"""Files of plans, and of Pareto fronts."""

from pathlib import Path

from scheduler.errors import InputError, located
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, read_document, stored_form
from scheduler.formats.files import require_writable, write_whole
from scheduler.formats.validation import validated
from scheduler.model.front import Front
from scheduler.model.plan import Plan


def read_plans(path: str | Path) -> Plan | Front:
    with located(path):
        document = read_document(Path(path))
        if isinstance(document, dict) and "front" in document and "operations" not in document:
            return validated(Front.model_validate, document)
        return validated(Plan.model_validate, document)


def read_plan(path: str | Path) -> Plan:
    if isinstance(plan := read_plans(path), Front):
        raise InputError(f"{path}: this is a Pareto front, not one plan")
    return plan


def read_front(path: str | Path) -> Front:
    if isinstance(front := read_plans(path), Plan):
        raise InputError(f"{path}: this is one plan, not a Pareto front")
    return front


def plan_text(plan: Plan | Front, suffix: str = ".json") -> str:
    return document_text(stored_form(plan, plan.format_version), suffix)


def require_plan_path(path: Path) -> None:
    if path.suffix.lower() not in ("", *DOCUMENT_SUFFIXES):
        raise InputError(f"{path}: a plan is written as .json or .yaml, not {path.suffix}")
    require_writable(path)


def write_plan(plan: Plan | Front, path: str | Path) -> None:
    """Write a plan or a front: YAML if the extension says so, else JSON."""
    path = Path(path)
    require_plan_path(path)
    write_whole(path, plan_text(plan, path.suffix))
