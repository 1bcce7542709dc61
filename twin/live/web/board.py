"""The board's page, and the routes that it uses. They follow the page, so they are not part of the API."""

from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from pydantic_core import to_json

from events.journal.database import JournalError
from scheduler import InputError
from scheduler.formats.validation import validated
from scheduler.model.shop import reading_for
from twin.live.board.activity import activity_of, deal_with, heartbeat_of
from twin.live.board.changes import CHANGE
from twin.live.board.consequences import consequences
from twin.live.board.document import board_document, chances_document
from twin.live.board.editor import Editor
from twin.live.board.exports import EXPORTS
from twin.live.board.load import Period, load_of
from twin.live.board.offline import STATIC
from twin.live.board.placing import TooEarlyError
from twin.live.board.reasons import reasons_for
from twin.live.twin import LiveTwin
from twin.live.web.bodies import body_of, json_in


def _answer(document: Any, status: int = 200) -> Response:
    """FastAPI's own encoder takes a second for a large plan."""
    return Response(to_json(document), status, media_type="application/json")


def add_board(app: FastAPI, twin: LiveTwin, title: str, *, needs_token: bool) -> None:
    app.include_router(board_routes(twin, title))
    app.add_api_route("/", lambda: FileResponse(STATIC / "index.html"), include_in_schema=False)
    app.add_api_route("/static/access.json", lambda: {"needs_token": needs_token}, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC))


def board_routes(twin: LiveTwin, title: str) -> APIRouter:
    routes, editor = APIRouter(prefix="/board", include_in_schema=False), Editor(twin)
    _add_views(routes, editor, title)
    _add_changes(routes, editor)
    return routes


def _add_views(routes: APIRouter, editor: Editor, title: str) -> None:
    @routes.get("/heartbeat")
    def heartbeat() -> Response:
        return _answer(heartbeat_of(editor.twin))

    @routes.get("/plan")
    def plan() -> Response:
        beat = heartbeat_of(editor.twin)  # first, so that the version is never newer than the rest
        return _answer(board_document(editor.view()) | activity_of(editor.twin) | beat | {"title": title})

    @routes.get("/forecast")
    def forecast(proposal: int | None = None) -> Response:
        return _answer(chances_document(editor.view_of(proposal)))

    @routes.get("/load")
    def load(period: Period, proposal: int | None = None) -> Response:
        return _answer(load_of(editor.view_of(proposal), period))

    @routes.get("/reasons")
    def reasons(job: str) -> Response:
        return _answer(reasons_for(editor.view(), job))

    @routes.get("/files/{name}")
    def export(name: str) -> Response:
        if name not in EXPORTS:
            raise HTTPException(404, f"the files are {', '.join(EXPORTS)}")
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(EXPORTS[name].content(editor.view()), 200, headers, EXPORTS[name].media_type)


def _add_changes(routes: APIRouter, editor: Editor) -> None:
    @routes.post("/proposals")
    async def propose(request: Request) -> Response:
        return await run_in_threadpool(_propose, editor, await body_of(request))

    @routes.post("/proposals/{number}")
    def apply(number: int) -> Response:
        return _answer({"id": editor.apply(number).id})

    @routes.post("/undo")
    def undo(event: str) -> Response:
        return _answer({"is_plan_restored": editor.undo(event)})

    @routes.post("/bookings")
    async def book(request: Request) -> Response:
        event = await run_in_threadpool(editor.book, json_in(await body_of(request)))
        return _answer({"id": event.id})

    @routes.post("/messages/{digest}")
    async def correct(digest: str, request: Request) -> Response:
        receipts = await run_in_threadpool(deal_with, editor.twin, digest, await body_of(request))
        return _answer([receipt._asdict() for receipt in receipts])


def _propose(editor: Editor, body: bytes) -> Response:
    try:
        with reading_for(editor.twin.shop):
            proposal = editor.propose(validated(CHANGE.validate_python, json_in(body)))
    except JournalError:
        raise
    except InputError as error:  # an answer to the question, which a browser should not log as a failure
        earliest = error.earliest if isinstance(error, TooEarlyError) else None
        return _answer({"refusal": str(error), "earliest": earliest})
    new = [it.model_dump(mode="json", exclude_defaults=True) for it in vars(proposal.event).get("jobs", ())]
    about = {
        "number": proposal.number,
        "was_replanned": proposal.was_replanned,
        "summary": proposal.summary,
        "quote": {"jobs": new} if new else None,  # the body with which the page may ask for a promise
        "board": board_document(proposal.after),
    }
    return _answer(about | consequences(proposal.before, proposal.after))
