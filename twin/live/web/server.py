"""The server, on a thread of its own."""

import errno
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from scheduler import InputError
from twin.live.twin import LiveTwin
from twin.live.web.app import app_for
from twin.live.web.guard import is_loopback

SHORTEST_TOKEN = 16
MOST_CONNECTIONS = 200


def listener_at(address: str, token: str | None) -> socket.socket:
    """`HOST:PORT`, or a port of 127.0.0.1. Port 0 takes any that is free."""
    host, _, port = address.rpartition(":")
    host = host.strip("[]") or "127.0.0.1"
    if not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 2**16) or "/" in host:
        raise InputError(f"--http takes HOST:PORT, such as 127.0.0.1:8765, not {address!r}")
    if token is None and not is_loopback(host):
        raise InputError(
            f"--http {address}: other machines could reach this, so set a token in SHOPTWIN_TOKEN"
        )
    if token is not None and (
        len(token) < SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in token)
    ):
        raise InputError(f"SHOPTWIN_TOKEN must be {SHORTEST_TOKEN} or more ASCII letters, digits or signs")
    try:
        listener = socket.create_server(
            (host, int(port)), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        cause = "the port is taken" if getattr(error, "errno", None) == errno.EADDRINUSE else error
        raise InputError(f"--http {address}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def serving(twin: LiveTwin, listener: socket.socket, token: str | None, title: str = "") -> Iterator[str]:
    """Yields the board's address. Connections queue on the listener until the server is up."""
    config = uvicorn.Config(
        app_for(twin, token, title),
        log_config=None,
        log_level="error",
        lifespan="off",
        ws="none",
        limit_concurrency=MOST_CONNECTIONS,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    host, port = listener.getsockname()[:2]
    thread = threading.Thread(target=server.run, args=[[listener]], name="shoptwin-http", daemon=True)
    thread.start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{port}/"
    finally:
        server.should_exit = True
        thread.join(5)
