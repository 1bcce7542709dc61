import warnings
from pathlib import Path

from scenarios import calibrate


def learnt(content, name="log.csv", **options):
    """The calibration, and all its warnings as one text."""
    if not isinstance(content, Path):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = calibrate(content if isinstance(content, Path) else name, replications=1, **options)
    return result, "\n".join(str(each.message) for each in caught)


def means(content, name="log.csv", **options):
    """In minutes, if the log has dates."""
    result, _ = learnt(content, name, time_unit="minutes", **options)
    return {(each.activity, each.resource): round(each.mean, 3) for each in result.durations}
