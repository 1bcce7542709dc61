"""A broker's address. No message made here repeats any part of one that could be a password."""

import os
import pkgutil
import re
import ssl
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from events.transports import brokers
from events.transports.base import Refused, Sink, Source, Unreachable
from scheduler.errors import InputError, needing_extra, unknown

TLS_OPTIONS = ("ca", "cert", "key")
# An address up to its path: one that can have no password, and one that plainly has its port there.
WITHOUT_PASSWORD = re.compile(r"([^:/?]*@)?(\[[^]/?@]*\]|[^:/?@]*)(?=[/?][^:]*@[^@]*$)")
PLAINLY_A_HOST = r"[^:/?@]*\.[^:/?@]*|localhost|\[[^]/?@]*\]"
WITH_PORT = re.compile(rf"([^:/?@]+:[18]883|({PLAINLY_A_HOST}|.*?@[^/?@]+):\d{{4,5}})(?=[/?])")
ENDS_LIKE_A_HOST = re.compile(r"@[^/?@]+:\d+([/?][^@]*)?$")


@dataclass(frozen=True, kw_only=True)
class Transport:
    """All that is particular to one kind of broker. Its module in `brokers` gives it its name.

    Attributes:
        form: How an address is written, for error messages.
        port: The default port of `NAME://`.
        tls_port: The default port of `NAMEs://`, or None if there is no TLS.
        options: The names that may follow `?`, besides `take_over` and those for TLS.
        check: Raises `InputError` if an address is of no use. The message must not quote the address.
        shown_path: What follows `HOST:PORT/` in messages. It must tell places apart, and hold no secret.
        source: Makes the source for an address, without connecting.
        sink: Makes the sink for an address, without connecting.
    """

    form: str
    port: int
    tls_port: int | None
    options: tuple[str, ...]
    check: Callable[["Broker"], None]
    shown_path: Callable[["Broker"], str]
    source: Callable[["Broker"], Source]
    sink: Callable[["Broker"], Sink]


@dataclass(frozen=True)
class Broker:
    """The parts of an address. As text, it is without the login."""

    transport: Transport
    scheme: str
    has_tls: bool
    host: str
    port: int
    path: str  # without its first slash
    options: dict[str, str]
    user: str | None
    password: str | None = field(repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}/{self.transport.shown_path(self)}"

    def tls(self) -> ssl.SSLContext | None:
        """It checks the broker's certificate and name."""
        if not self.has_tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.options.get("ca"))
            if "cert" in self.options:
                context.load_cert_chain(self.options["cert"], self.options.get("key"), password="")
        except OSError as error:
            raise InputError(f"{self}: its ca, cert or key cannot be loaded: {error.strerror}") from None
        return context

    def failure(self, cause: object, *, is_refusal: bool = False) -> Unreachable:
        """The error to raise for `cause`, without the password. A refusal is one that would recur."""
        text = str(cause) or type(cause).__name__
        if self.password and self.password != self.user:
            text = text.replace(self.password, "***")
        is_refusal |= isinstance(cause, ssl.SSLCertVerificationError)
        return (Refused if is_refusal else Unreachable)(f"{self}: {text}")


def transport_names() -> list[str]:
    """Those of the modules in `brokers`, none of which is imported for this."""
    return [module.name for module in pkgutil.iter_modules(brokers.__path__)]


def transport_named(name: str) -> Transport:
    """Raises `InputError` if its library is not installed."""
    with needing_extra("live", "a broker"):
        transport: Transport = import_module(f"{brokers.__name__}.{name}").TRANSPORT
    return transport


def _form_of(name: str) -> str:
    try:
        return transport_named(name).form
    except InputError:
        return f"{name}://..."


def broker_at(address: str) -> Broker | None:
    """None for a file or a standard stream."""
    names = transport_names()
    # Mistyped addresses too: taken for a file, one would be printed whole.
    like_a_url = rf"\s*([a-z][\w+.-]*://|({'|'.join(names)})s?:|[^\s\\]{{2,}}:[^\\]*@)"
    if not re.match(like_a_url, address, re.IGNORECASE):
        return None
    scheme, slashes, rest = address.strip().partition("://")
    scheme = scheme.lower()
    name = scheme if scheme in names else scheme.removesuffix("s")
    transport, has_tls = transport_named(name) if slashes and name in names else None, name != scheme
    if not transport or not (default_port := transport.tls_port if has_tls else transport.port):
        raise InputError(f"a broker's address is {' or '.join(map(_form_of, names))}")
    login, place = _login_and_place(rest)
    user, colon, password = login.partition(":")
    if "/" in user:
        raise InputError("in a broker's address, write an @ that follows the host as %40")
    try:
        parts = urlsplit(f"//{place}", allow_fragments=False)
        host, port = parts.hostname, parts.port or default_port
        (host or "").encode("idna")
    except ValueError:
        host = None
    if not host:
        raise InputError(f"a broker's address needs a host, and a port from 1 to 65535: {transport.form}")
    pairs, path = parse_qsl(parts.query, keep_blank_values=True), unquote(parts.path[1:])
    options = dict(pairs)
    known = *transport.options, "take_over", *(TLS_OPTIONS if transport.tls_port else ())
    for option, value in pairs:
        if option not in known:
            raise InputError(f"in a broker's address: {unknown('option', option, known)}")
        if value != options[option]:
            raise InputError(f"in a broker's address: {option!r} is given twice")
        if option in TLS_OPTIONS and not has_tls:
            raise InputError(f"in a broker's address: {option!r} is for TLS, so begin with {name}s://")
    secret = unquote(password) if colon else os.environ.get(f"SHOPTWIN_{name.upper()}_PASSWORD")
    broker = Broker(transport, scheme, has_tls, host, port, path, options, unquote(user) or None, secret)
    transport.check(broker)
    return broker


def _login_and_place(rest: str) -> tuple[str, str]:
    """A password may hold any character, so the last @ ends the login, unless it plainly follows the host."""
    head = WITHOUT_PASSWORD.match(rest) or (not ENDS_LIKE_A_HOST.search(rest) and WITH_PORT.match(rest))
    at = rest.rfind("@", 0, head.end() if head else None)
    return rest[: max(at, 0)], rest[at + 1 :]


def file_at(address: str | None) -> Path | None:
    """Unless it is a broker, or a standard stream."""
    return None if address is None or address == "-" or broker_at(address) else Path(address)
