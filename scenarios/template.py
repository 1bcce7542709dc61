"""A filled-in workbook to start from."""

from pathlib import Path

from scheduler import InputError, read_shop
from scheduler.formats.files import write_whole
from scheduler.formats.tables.sheet_writing import workbook_bytes
from scheduler.formats.tables.shop_sheets import shop_sheets

SAMPLE = Path(__file__).parent / "data" / "template.yaml"
NOTES = (
    ("sheet", "what it holds"),
    (
        "routings",
        "A row for each machine that can do a step. Times are for one piece, unless 'per lot' is yes.",
    ),
    ("", "'min' and 'max' are optional. With 'pausable' no, a step must fit into one stretch of open time."),
    (
        "",
        "To fix a step, add the column 'pinned' (yes) or 'pinned start', and fill it in that machine's row.",
    ),
    ("", "For cooling or drying, add the column 'wait': the time after a step before its job may go on."),
    (
        "",
        "A column 'setup' adds a time for the lot. 'queue' and 'move' add a wait before and after the step.",
    ),
    (
        "",
        "'workers' lists who can do the step, with semicolons. One is needed. If empty, it runs unattended.",
    ),
    ("", "For a worker with another speed, add a row with the same machine, that worker and that time."),
    ("", "'tools' are all needed. 'transfer' is the share of the lot that moves on at a time."),
    ("", "'code' is your own number for the step. Dispatch lists show it."),
    ("orders", "What to make. 'after' lists the orders that must be complete first, with semicolons."),
    ("", "With no rows here, there is no work. Delete this sheet to make one of each product."),
    ("machines", "Every machine, and the family that it is set up for at the start."),
    ("", "For a work centre of several like machines, add the column 'count'."),
    ("", "One of the 'setters' is needed for each setup. 'cost' is that of one unit of time."),
    ("workers", "Every worker, and the cost of one unit of their time."),
    ("tools", "Every tool or fixture, and how many there are."),
    (
        "shifts",
        "Rows without a machine or worker hold for all that have none. An early end is on the next day.",
    ),
    ("holidays", "No shift begins on these days."),
    ("closures", "Single windows: 'closed' or 'maintenance'. Without a machine or worker, for all machines."),
    ("setups", "The time to change between two families. Without a machine, for all."),
    ("transport", "The time from one machine to the next, by night too."),
    ("settings", "When the plan starts, the unit of all times, and the zone of all dates."),
    ("", "Keep 'extra columns' at yes, or workers, tools, setters, costs, transfer and codes are not read."),
    (
        "",
        "Only the routings are required. A date without a time of day means the midnight at which it begins.",
    ),
)


def write_template(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook, so its name must end in .xlsx")
    if path.exists():
        raise InputError(f"{path}: this exists, and may hold your shop: choose another name")
    write_whole(path, workbook_bytes([*shop_sheets(read_shop(SAMPLE)), ("notes", NOTES)]))
