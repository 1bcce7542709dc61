"""The routes."""

import json
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from events.codec import encode
from events.journal.database import JournalError
from events.messages import messages_in_request
from events.transports.base import Received
from scheduler import InputError
from scheduler.formats.validation import validated
from scheduler.model.shop import reading_for
from twin.analysis.promises import DEFAULT_REPLICATIONS
from twin.live.forecast import Forecast, WhatIf
from twin.live.intake import Receipt
from twin.live.intake import Status as Outcome
from twin.live.status import Status, status_of
from twin.live.twin import FUTURES_IN_A_FORECAST, LiveTwin
from twin.live.web.background import PromiseRequest, PromiseRequests
from twin.live.web.board import add_board
from twin.live.web.bodies import body_of, json_in
from twin.live.web.guard import HEADERS, refusal
from twin.live.web.metrics import registry_for

MOST_JOBS_LISTED = 200
Replications = Annotated[int, Query(ge=1, le=100_000)]
Confidence = Annotated[float, Query(gt=0, lt=1)]


class Answer(BaseModel):
    status: Outcome
    reason: str | None = None


class Receipts(BaseModel):
    receipts: list[Answer]


class Comparison(BaseModel):
    """Both are run in the same futures."""

    as_planned: Forecast
    what_if: Forecast


def _takes(example: Any) -> dict[str, Any]:
    content = {"application/json": {"schema": {"type": "object"}, "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def _what_if_in(body: bytes, twin: LiveTwin) -> WhatIf:
    with reading_for(twin.shop):
        return validated(WhatIf.model_validate, json_in(body))


def app_for(twin: LiveTwin, token: str | None, title: str) -> FastAPI:
    # FastAPI's own pages of docs load their scripts from another site.
    app = FastAPI(title="Shoptwin", version=version("shoptwin"), docs_url=None, redoc_url=None)

    @app.middleware("http")
    async def guard(request: Request, go_on: Callable[[Request], Awaitable[Response]]) -> Response:
        if refused := refusal(request.method, request.scope["path"], request.headers, token):
            response: Response = JSONResponse(
                {"detail": refused[1]}, refused[0], {"WWW-Authenticate": "Bearer"}
            )
        else:
            response = await go_on(request)
        response.headers.update(HEADERS | {"Cache-Control": "no-cache"})
        return response

    @app.exception_handler(InputError)
    def refuse(_: Request, error: InputError) -> Response:
        body = json.dumps({"detail": str(error)})  # escaped, as the text may not be valid Unicode
        return Response(body, 503 if isinstance(error, JournalError) else 422, media_type="application/json")

    _add_api(app, twin)
    _add_forecasts(app, twin)
    _add_promises(app, twin)
    add_board(app, twin, title, needs_token=token is not None)
    return app


def _add_api(app: FastAPI, twin: LiveTwin) -> None:
    registry = registry_for(twin)

    @app.post(
        "/events", openapi_extra=_takes({"id": "e1", "time": 5, "type": "machine.failed", "machine": "M1"})
    )
    async def post_events(request: Request, response: Response, topic: str | None = None) -> Receipts:
        """One event, an array of them, JSON Lines, or CloudEvents in any mode. With a mapping, a plant's
        messages too, and `topic` says which topic they have. They are on the disk before the answer is sent.
        The status is 422 if all were rejected, and 503 if the journal cannot be written."""
        body = await body_of(request)

        def submit() -> list[Receipt]:
            messages = messages_in_request(body, request.headers)
            return twin.submit(Received(each, topic) if topic else each for each in messages)

        receipts = await run_in_threadpool(submit)
        if receipts and all(receipt.status == "rejected" for receipt in receipts):
            response.status_code = 422
        return Receipts(receipts=[Answer(status=status, reason=reason) for status, reason in receipts])

    @app.get("/api/state", response_model_exclude_none=True)
    def state() -> Status:
        """Each machine's and worker's work and dispatch list, late jobs, the latest events, and why the plan
        changed."""
        return status_of(twin)

    @app.get("/api/plan")
    def plan() -> Response:
        """The latest `plan.revised`."""
        return Response(encode(twin.plan), media_type="application/json")

    @app.get("/api/jobs")
    def jobs() -> list[dict[str, Any]]:
        """Up to 200 jobs to model an order on: the open ones, and then those that the shop began with."""
        with twin.locked(changes=False) as coordinator:
            found = {
                name: progress.ordered for name, progress in coordinator.store.timeline.state.jobs.items()
            }
        everyone = [*found.values(), *(job for job in twin.shop.jobs if job.id not in found)]
        return [job.model_dump(mode="json", exclude_defaults=True) for job in everyone[:MOST_JOBS_LISTED]]

    @app.get("/healthz")
    def health(response: Response) -> dict[str, Any]:
        """503 while the journal, the source, the publisher or the search does not work."""
        failing = sorted(twin.troubles.copy())
        response.status_code = 503 if failing else 200
        return {"status": "failing" if failing else "ok", "failing": failing}

    @app.get("/metrics")
    def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def _add_forecasts(app: FastAPI, twin: LiveTwin) -> None:
    one_at_a_time = threading.Lock()  # they must not crowd out the intake

    @app.get("/api/forecast")
    def forecast(
        replications: Replications = FUTURES_IN_A_FORECAST, confidence: Confidence = 0.95
    ) -> Forecast:
        """When each job will end, and its chance of being on time, if the plan's order is kept and no job
        arrives."""
        with one_at_a_time:
            return twin.forecast(replications=replications, confidence=confidence)

    example = {"down": {"M1": 240}, "away": {"W1": 480}, "jobs": [], "cancel": []}

    @app.post("/api/what-if", openapi_extra=_takes(example))
    async def what_if(
        request: Request, replications: Replications = FUTURES_IN_A_FORECAST, confidence: Confidence = 0.95
    ) -> Comparison:
        """Suppose that machines are `down` or workers `away` for these times, `jobs` arrive, or some are
        cancelled."""
        body = await body_of(request)

        def compare() -> Comparison:
            supposed = _what_if_in(body, twin)
            with one_at_a_time:
                after, before = (
                    twin.forecast(each, replications=replications, confidence=confidence)
                    for each in (supposed, None)
                )
            return Comparison(as_planned=before, what_if=after)

        return await run_in_threadpool(compare)


def _add_promises(app: FastAPI, twin: LiveTwin) -> None:
    requests = PromiseRequests()

    @app.post("/api/promises", status_code=202, openapi_extra=_takes({"jobs": []}))
    async def ask_for_promises(
        request: Request,
        replications: Annotated[int, Query(ge=1, le=10_000)] = DEFAULT_REPLICATIONS,
        confidence: Confidence = 0.95,
    ) -> PromiseRequest:
        """Begin to simulate futures with arrivals, breakdowns and replanning. The body is empty, or a what-if
        such as an order to quote. The status is 409 while an earlier request is running."""
        body = await body_of(request)
        supposed = await run_in_threadpool(_what_if_in, body.strip() or b"{}", twin)
        work = partial(twin.promise, supposed, replications=replications, confidence=confidence)
        if begun := requests.begin(work):
            return begun
        raise HTTPException(409, "an earlier request for promises is still running")

    @app.get("/api/promises/{number}")
    def promises(number: int) -> PromiseRequest:
        """One of the last ten requests, with its result once it is done."""
        if found := requests.numbered(number):
            return found
        raise HTTPException(404, f"there is no request {number} among the latest")
