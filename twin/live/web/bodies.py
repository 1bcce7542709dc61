"""Bodies are read by hand, so that their size is limited and their faults are told as in a file."""

from typing import Any

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from events.messages import MOST_BYTES
from scheduler.formats.documents import parse_json


async def body_of(request: Request) -> bytes:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_BYTES:
                raise HTTPException(413, f"the body is over the limit of {MOST_BYTES // 2**20} MiB")
    except ClientDisconnect:
        raise HTTPException(400, "the body was cut short") from None
    return bytes(body)


def json_in(body: bytes) -> Any:
    return parse_json(body.decode("utf-8-sig", "replace"))
