"""Reports: single HTML files that need no network."""

from pathlib import Path

from scenarios.calibration import Calibration
from scenarios.report.of_calibration import calibration_page
from scenarios.report.of_robustness import robustness_page
from scenarios.report.of_run import run_page
from scenarios.report.of_study import study_page
from scenarios.study import Study
from scheduler.formats.files import write_whole
from twin import Robustness, Run


def write_report(
    result: Run | Study | Robustness | Calibration,
    path: str | Path,
    *,
    title: str | None = None,
    confidence: float = 0.95,
) -> None:
    """Write a report as one HTML file, which needs no network.

    Args:
        result: What `simulate`, `compare`, `robustness` or `calibrate` returned.
        path: The file to write.
        title: The report's heading. By default it names the kind of result.
        confidence: The probability with which each promised date is met. Only a report of robustness uses it.

    Raises:
        InputError: The file cannot be written.
    """
    if isinstance(result, Study):
        text = study_page(result, title or "Comparison")
    elif isinstance(result, Robustness):
        text = robustness_page(result, title or "Robustness", confidence)
    elif isinstance(result, Calibration):
        text = calibration_page(result, title or "Calibration")
    else:
        text = run_page(result, title or "Simulated run")
    write_whole(Path(path), text)
