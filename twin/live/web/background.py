"""Promises take many seconds, so a client asks for them, and fetches them later."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel

from scheduler import InputError
from twin.analysis.promises import Promises

REQUESTS_KEPT = 10


class PromiseRequest(BaseModel):
    number: int
    status: Literal["running", "done", "failed"] = "running"
    reason: str | None = None
    promises: Promises | None = None


class PromiseRequests:
    """One runs at a time."""

    def __init__(self) -> None:
        self._lock, self._latest = threading.Lock(), deque[PromiseRequest](maxlen=REQUESTS_KEPT)

    def begin(self, work: Callable[[], Promises]) -> PromiseRequest | None:
        with self._lock:
            if self._latest and self._latest[-1].status == "running":
                return None
            self._latest.append(
                begun := PromiseRequest(number=self._latest[-1].number + 1 if self._latest else 1)
            )
        threading.Thread(
            target=self._run, args=[begun.number, work], name="shoptwin-promises", daemon=True
        ).start()
        return begun

    def numbered(self, number: int) -> PromiseRequest | None:
        with self._lock:
            return next((each for each in self._latest if each.number == number), None)

    def _run(self, number: int, work: Callable[[], Promises]) -> None:
        try:
            outcome = PromiseRequest(number=number, status="done", promises=work())
        except Exception as error:  # a user's strategy, say
            reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            outcome = PromiseRequest(number=number, status="failed", reason=reason)
        with self._lock:
            self._latest[-1] = outcome
