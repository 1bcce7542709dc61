"""Orders that are not yet accepted, from a file."""

from pathlib import Path

from pydantic import Field

from scheduler import Job, Shop
from scheduler.errors import located
from scheduler.formats.documents import read_document
from scheduler.formats.validation import validated
from scheduler.model.record import Record
from scheduler.model.shop import reading_for


class _Jobs(Record):
    jobs: tuple[Job, ...] = Field(min_length=1)


def read_jobs(path: Path, shop: Shop) -> tuple[Job, ...]:
    """The file has one job, a list of them, or that list under `jobs`. They may use the shop's dates and
    products."""
    with located(path), reading_for(shop):
        document = read_document(path)
        if not (isinstance(document, dict) and "jobs" in document):
            document = {"jobs": document if isinstance(document, list) else [document]}
        return validated(_Jobs.model_validate, document).jobs
