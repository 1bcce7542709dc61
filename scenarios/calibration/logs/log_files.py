"""A log from a file of rows: a table or XES, packed or not."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios.calibration.cleaning import without_markers_and_copies
from scenarios.calibration.log import Log
from scenarios.calibration.logs.log_headings import header_of, may_matter
from scenarios.calibration.logs.numbered_steps import with_own_activities
from scenarios.calibration.logs.packed import head_of, unpacked
from scenarios.calibration.logs.tables import LogFindings, Reading, log_in
from scenarios.calibration.logs.xes import read_xes
from scenarios.calibration.work_centres import find_work_centres
from scheduler.formats.files import MOST_BYTES
from scheduler.formats.tables.sheets import Grid, Row, read_grids
from scheduler.garbage import rare_garbage_collection

LIKE_XML = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<\0?(?:\?|!|(?:\w+:)?log\b)")


@rare_garbage_collection()
def read_log(path: Path, reading: Reading) -> Log:
    grid, header, is_xes = _rows_in(path, reading.columns)
    log = log_in(grid, header, reading, LogFindings(path, is_xes))
    log.work = without_markers_and_copies(log)
    log.work = with_own_activities(log.work, log)
    find_work_centres(log, reading.capacities)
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
