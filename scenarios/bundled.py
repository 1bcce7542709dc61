"""The shops and scenarios that come with Shoptwin. `data/README.md` says where they are from."""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def bundled_files() -> dict[str, Path]:
    """Each file under its full name, and under its stem. A stem means the scenario, if there is one."""
    files = [*sorted((DATA / "shops").iterdir()), *sorted((DATA / "scenarios").iterdir())]
    return {file.stem: file for file in files} | {file.name: file for file in files}


def bundled_names() -> list[str]:
    """List the shops and scenarios that come with Shoptwin.

    Returns:
        Their names, sorted. `load_shop` and `load_scenario` take one in place of a path.
    """
    return sorted({file.stem for file in bundled_files().values()})
