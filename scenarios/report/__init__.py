"""Reports: single HTML files that need no network."""

from scenarios.report.of_run import write_report

__all__ = ["write_report"]
