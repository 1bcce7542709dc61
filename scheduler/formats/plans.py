"""Files of plans, and of Pareto fronts."""

from pathlib import Path

from scheduler.errors import InputError, located
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, read_document, stored_form
from scheduler.formats.files import require_writable, write_whole
from scheduler.formats.tables.plan_sheets import plan_table
from scheduler.formats.tables.sheets import TABLE_SUFFIXES
from scheduler.formats.validation import validated
from scheduler.model.plan import Plan
from scheduler.model.shop import Shop
from scheduler.objectives.front import Front


def read_plans(path: str | Path) -> Plan | Front:
    with located(path):
        if Path(path).suffix.lower() in TABLE_SUFFIXES:
            raise InputError("dispatch lists are not read back: give the plan as .json or .yaml")
        document = read_document(Path(path))
        if isinstance(document, dict) and "front" in document and "operations" not in document:
            return validated(Front.model_validate, document)
        return validated(Plan.model_validate, document)


def read_plan(path: str | Path) -> Plan:
    """Read a plan from a file.

    Args:
        path: A JSON or YAML file, as `write_plan` writes it.

    Returns:
        The plan. It is not checked against a shop: `check_plan` does that for a plan.

    Raises:
        InputError: The file cannot be read, is not valid, or holds a Pareto front.
    """
    if isinstance(plan := read_plans(path), Front):
        raise InputError(f"{path}: this is a Pareto front, not one plan")
    return plan


def read_front(path: str | Path) -> Front:
    """Read a Pareto front from a file.

    Args:
        path: A JSON or YAML file, as `write_plan` writes it.

    Returns:
        The Pareto front. It is not checked against a shop: `check_plan` does that for each plan.

    Raises:
        InputError: The file cannot be read, is not valid, or holds a single plan.
    """
    if isinstance(front := read_plans(path), Plan):
        raise InputError(f"{path}: this is one plan, not a Pareto front")
    return front


def plan_text(plan: Plan | Front, suffix: str = ".json") -> str:
    return document_text(stored_form(plan, plan.format_version), suffix)


def require_plan_path(path: Path, is_front: bool = False) -> None:
    suffixes = DOCUMENT_SUFFIXES if is_front else (*DOCUMENT_SUFFIXES, *TABLE_SUFFIXES)
    if path.suffix.lower() not in ("", *suffixes):
        kind = "front" if is_front else "plan"
        raise InputError(f"{path}: a {kind} is written as {', '.join(suffixes)}, not {path.suffix}")
    require_writable(path)


def write_plan(plan: Plan | Front, path: str | Path, shop: Shop | None = None) -> None:
    """Write a plan or a Pareto front to a file.

    Args:
        plan: The plan or the front.
        path: The file. Its extension chooses the format: `.json`, `.yaml` or `.yml`, and JSON if there is
            none. With `.csv`, `.tsv` or `.xlsx`, a plan is written as a dispatch list for each machine and
            each worker. Those lists cannot be read back.
        shop: The plan's shop. Only dispatch lists need it.

    Raises:
        InputError: The extension does not fit, dispatch lists lack their shop, or the file cannot be written.
    """
    path = Path(path)
    require_plan_path(path, isinstance(plan, Front))
    if isinstance(plan, Front) or path.suffix.lower() not in TABLE_SUFFIXES:
        write_whole(path, plan_text(plan, path.suffix))
    elif shop is None:
        raise InputError(f"{path}: to write dispatch lists, give the plan's shop too")
    else:
        write_whole(path, plan_table(shop, plan, path.suffix))
