"""Plan files."""

from pathlib import Path

from scheduler.errors import InputError, located
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, read_document, stored_form
from scheduler.formats.files import require_writable, write_whole
from scheduler.formats.validation import validated
from scheduler.model.plan import Plan


def read_plan(path: str | Path) -> Plan:
    with located(path):
        return validated(Plan.model_validate, read_document(Path(path)))


def plan_text(plan: Plan, suffix: str = ".json") -> str:
    return document_text(stored_form(plan, Plan.format_version), suffix)


def require_plan_path(path: Path) -> None:
    if path.suffix.lower() not in ("", *DOCUMENT_SUFFIXES):
        raise InputError(f"{path}: a plan is written as .json or .yaml, not {path.suffix}")
    require_writable(path)


def write_plan(plan: Plan, path: str | Path) -> None:
    """Write YAML if the extension says so, else JSON."""
    path = Path(path)
    require_plan_path(path)
    write_whole(path, plan_text(plan, path.suffix))
