"""A log from a file: a journal, a trace, or rows in a table or in XES, packed or not."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from events import read_events
from events.journal.database import is_a_database
from events.journal.reading import reports_in, shop_text_in
from scenarios.calibration.cleaning import without_markers_and_copies
from scenarios.calibration.log import Log
from scenarios.calibration.logs.log_headings import header_of, may_matter
from scenarios.calibration.logs.numbered_steps import with_own_activities
from scenarios.calibration.logs.packed import head_of, unpacked
from scenarios.calibration.logs.tables import LogFindings, LogOptions, log_in
from scenarios.calibration.logs.traces import log_of
from scenarios.calibration.logs.xes import read_xes
from scenarios.calibration.work_centres import find_work_centres
from scheduler import InputError, Shop
from scheduler.errors import located
from scheduler.formats.files import MOST_BYTES
from scheduler.formats.tables.sheets import Grid, Row, read_grids
from scheduler.garbage import rare_garbage_collection

LIKE_XML = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<\0?(?:\?|!|(?:\w+:)?log\b)")


def read_log(path: Path, options: LogOptions) -> Log:
    is_journal, is_trace = is_a_database(path), path.suffix.lower() in (".jsonl", ".ndjson")
    if (is_journal or is_trace) and (options.columns or options.capacities):
        raise InputError(f"{path}: columns and capacities are for a table or XES, and this holds events")
    if is_journal:
        return log_of(reports_in(path), Shop.model_validate_json(shop_text_in(path)))
    if is_trace:
        return log_of(read_events(path), None)
    with located(path):
        return _log_of_rows(path, options)


@rare_garbage_collection()
def _log_of_rows(path: Path, options: LogOptions) -> Log:
    grid, header, is_xes = _rows_in(path, options.columns)
    log = log_in(grid, header, options, LogFindings(path, is_xes))
    log.work = without_markers_and_copies(log)
    log.work = with_own_activities(log.work, log)
    find_work_centres(log, options.capacities)
    return log


def _rows_in(path: Path, columns: dict[str, str]) -> tuple[Grid, Row, bool]:
    if path.exists() and not path.is_file():  # a pipe can be read only once
        return *header_of(read_grids(path), columns), False
    with unpacked(path) as (stream, name, was_packed):
        if name.lower().endswith(".xes") or LIKE_XML.match(head_of(stream, 200)):
            return *read_xes(stream, lambda key: may_matter(key, columns)), True
        if not was_packed:
            return *header_of(read_grids(path), columns), False
        with TemporaryDirectory() as folder:
            table = Path(folder, "log.xlsx" if name.lower().endswith(".xlsx") else "log.csv")
            table.write_bytes(stream.read(MOST_BYTES + 1))
            return *header_of(read_grids(table), columns), False
