"""Who may use the server."""

import ipaddress
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

# Vega compiles its expressions, and styles its tooltips.
POLICY = (
    "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline';"
    " connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def refusal(method: str, path: str, headers: Mapping[str, str], token: str | None) -> tuple[int, str] | None:
    """The status and the reason, unless the request may go on."""
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        name, origins_host = urlsplit(f"//{host}").hostname, urlsplit(origin or "").netloc
    except ValueError:
        return 400, "the Host or the Origin is not an address"
    # Another site can point its own name at 127.0.0.1, and would then count as the same origin.
    if token is None and not is_loopback(name):
        return 403, "without a token, this server answers only as localhost"
    is_foreign = origin is not None and origins_host.lower() != host.lower()
    if method not in ("GET", "HEAD") and (
        is_foreign or headers.get("sec-fetch-site") in ("cross-site", "same-site")
    ):
        return 403, "another site's page may not post here"
    holds_no_data = path in ("/", "/healthz") or path.startswith("/static/")
    if token is None or holds_no_data:
        return None
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secrets.compare_digest(given.strip().encode(), token.encode()):
        return 401, "send the token, as the header Authorization: Bearer TOKEN"
    return None
