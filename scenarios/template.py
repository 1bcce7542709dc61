"""A filled-in workbook to start from."""

from pathlib import Path

from scheduler import InputError, Shop, read_shop
from scheduler.formats.files import write_whole
from scheduler.formats.sheets import workbook_bytes
from scheduler.formats.shop_sheets import shop_sheets

SAMPLE = Path(__file__).parent / "data" / "template.yaml"
WORKERS = [
    {"id": "Ann", "cost": 0.6, "closed": [["2026-03-25T06:00", "2026-03-25T10:00"]]},
    {"id": "Ben", "cost": 0.5},
    {"id": "Cem", "cost": 0.7, "shifts": [{"days": "Mon-Fri", "start": "10:00", "end": "18:00"}]},
]
TOOLS = [{"id": "Vice", "count": 2}, {"id": "Gauge"}]
OF_MACHINES: dict[str, dict[str, object]] = {
    "Lathe": {"setters": ["Ann"], "cost": 0.8},
    "Mill 1": {"setters": ["Ann", "Cem"], "cost": 1.5},
    "Mill 2": {"setters": ["Ann", "Cem"], "cost": 1.1},
}
OF_OPERATIONS: dict[str, dict[str, object]] = {
    "Sawing": {"workers": ["Ann", "Ben"], "transfer": 0.25},
    "Milling": {"tools": ["Vice"]},
    "Assembling": {"workers": {"Bench": {"Ben": [12, 15, 24], "Cem": [15, 18, 28]}}},
    "Testing": {"workers": ["Ben", "Cem"], "tools": ["Gauge"]},
}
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
        "'workers' lists who can do the step, with semicolons. One is needed. If empty, it runs unattended.",
    ),
    ("", "For a worker with another speed, add a row with the same machine, that worker and that time."),
    ("", "'tools' are all needed. 'transfer' is the share of the lot that moves on at a time."),
    ("", "'code' is your own number for the step. Dispatch lists show it."),
    ("orders", "What to make. 'after' lists the orders that must be complete first, with semicolons."),
    ("machines", "Every machine, and the family that it is set up for at the start."),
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


def _staffed(shop: Shop) -> Shop:
    document = shop.model_dump(mode="json")
    for machine in document["machines"]:
        machine |= OF_MACHINES.get(machine["id"], {})
    for job in document["jobs"]:
        for step, operation in enumerate(job["operations"], 1):
            operation |= {"code": f"{10 * step:04}", **OF_OPERATIONS.get(operation["name"], {})}
    return Shop.model_validate(document | {"workers": WORKERS, "tools": TOOLS})


def write_template(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook, so its name must end in .xlsx")
    if path.exists():
        raise InputError(f"{path}: this exists, and may hold your shop: choose another name")
    shop = _staffed(read_shop(SAMPLE))
    orders = {job.id: job.id.split()[0] for job in shop.jobs}
    jobs = tuple(
        job.model_copy(update={"id": orders[job.id], "after": tuple(map(orders.__getitem__, job.after))})
        for job in shop.jobs
    )
    sheets = shop_sheets(shop.model_copy(update={"jobs": jobs}), [job.id.split()[1] for job in shop.jobs])
    write_whole(path, workbook_bytes([*sheets, ("notes", NOTES)]))
