"""Who may use the server."""

import ipaddress
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self';"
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


def _is_from_another_site(headers: Mapping[str, str]) -> bool:
    """A proxy may change the Host. But no page can set Sec-Fetch-Site, and another site's page cannot send
    X-Forwarded-Host without the leave of a preflight request, which this server never gives."""
    origin, site = urlsplit(headers.get("origin", "")), headers.get("sec-fetch-site")
    if site in ("same-origin", "same-site", "cross-site"):
        return site != "same-origin"
    hosts = [headers.get("host", "")]
    if origin.scheme == "https":  # without TLS, another site could point its own name at the proxy
        hosts.append(headers.get("x-forwarded-host", "").partition(",")[0].strip())
        hosts = [host.removesuffix(":443") for host in hosts if host]
    return "origin" in headers and origin.netloc.lower() not in map(str.lower, hosts)


def refusal(method: str, path: str, headers: Mapping[str, str], token: str | None) -> tuple[int, str] | None:
    """The status and the reason, unless the request may go on."""
    try:
        name, is_foreign = urlsplit(f"//{headers.get('host', '')}").hostname, _is_from_another_site(headers)
    except ValueError:
        return 400, "the Host or the Origin is not an address"
    # Another site can point its own name at 127.0.0.1, and would then count as the same origin.
    if token is None and not is_loopback(name):
        return 403, "without a token, this server answers only as localhost"
    if method not in ("GET", "HEAD") and is_foreign:
        return 403, "another site's page may not post here"
    holds_no_data = path in ("/", "/healthz") or path.startswith("/static/")
    if token is None or holds_no_data:
        return None
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secrets.compare_digest(given.strip().encode(), token.encode()):
        return 401, "send the token, as the header Authorization: Bearer TOKEN"
    return None
