"""A broker's address. No message made here repeats any part of one that could be a password."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from events.transports.base import Refused, Unreachable
from scheduler.errors import InputError, unknown

PORTS = {"mqtt": 1883, "mqtts": 8883, "amqp": 5672, "amqps": 5671}
FORMS = "mqtt[s]://HOST:PORT/TOPIC or amqp[s]://USER:PASSWORD@HOST:PORT/VHOST?queue=NAME"
TLS_OPTIONS = ("ca", "cert", "key")
# Mistyped addresses too: taken for a file, one would be printed whole.
LIKE_A_URL = re.compile(r"\s*([a-z][\w+.-]*://|(mqtt|amqp)s?:|[^\s\\]{2,}:[^\\]*@)", re.IGNORECASE)


@dataclass(frozen=True)
class Broker:
    scheme: str
    host: str
    port: int
    path: str  # the topic, or the virtual host
    options: dict[str, str]
    user: str | None
    password: str | None = field(repr=False)

    @property
    def is_mqtt(self) -> bool:
        return self.scheme.startswith("mqtt")

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        if self.is_mqtt:
            return f"{self.scheme}://{host}:{self.port}/{self.path}"
        return f"{self.scheme}://{host}:{self.port}/{quote(self.path, safe='')}?queue={self.options['queue']}"

    def tls(self) -> ssl.SSLContext | None:
        """It checks the broker's certificate and name."""
        if not self.scheme.endswith("s"):
            return None
        try:
            context = ssl.create_default_context(cafile=self.options.get("ca"))
            if "cert" in self.options:
                context.load_cert_chain(self.options["cert"], self.options.get("key"), password="")
        except OSError as error:
            raise InputError(f"{self}: its ca, cert or key cannot be loaded: {error.strerror}") from None
        return context

    def failure(self, cause: object, *, is_refusal: bool = False) -> Unreachable:
        text = str(cause) or type(cause).__name__
        if self.password and self.password != self.user:
            text = text.replace(self.password, "***")
        is_refusal |= isinstance(cause, ssl.SSLCertVerificationError)
        return (Refused if is_refusal else Unreachable)(f"{self}: {text}")


def broker_at(address: str) -> Broker | None:
    """None for a file or a standard stream."""
    if not LIKE_A_URL.match(address):
        return None
    scheme, slashes, rest = address.strip().partition("://")
    if not slashes or (scheme := scheme.lower()) not in PORTS:
        raise InputError(f"a broker's address is {FORMS}")
    # The login is cut off first, so that a password may hold any character.
    login, _, place = rest.rpartition("@")
    user, colon, password = login.partition(":")
    if "/" in user:
        raise InputError("in a broker's address, write an @ that follows the host as %40")
    try:
        parts = urlsplit(f"//{place}", allow_fragments=False)
        host, port = parts.hostname, parts.port or PORTS[scheme]
        (host or "").encode("idna")
    except ValueError:
        host = None
    if not host:
        raise InputError(f"a broker's address needs a host, and a port from 1 to 65535: {FORMS}")
    options, path = dict(parse_qsl(parts.query, keep_blank_values=True)), unquote(parts.path[1:])
    kind = scheme.removesuffix("s")
    _check(kind, path, options, kind != scheme)
    secret = unquote(password) if colon else os.environ.get(f"SHOPTWIN_{kind.upper()}_PASSWORD")
    path = path if kind == "mqtt" else path or "/"
    return Broker(scheme, host, port, path, options, unquote(user) or None, secret)


def _check(kind: str, path: str, options: dict[str, str], has_tls: bool) -> None:
    known = ("client_id" if kind == "mqtt" else "queue", *TLS_OPTIONS)
    for name in options:
        if name not in known:
            raise InputError(f"in a broker's address: {unknown('option', name, known)}")
        if name in TLS_OPTIONS and not has_tls:
            raise InputError(f"in a broker's address: {name!r} is for TLS, so begin with {kind}s://")
    if kind == "mqtt" and not path:
        raise InputError("an MQTT address needs a topic: mqtt://HOST:PORT/TOPIC")
    if kind == "amqp" and not 0 < len(options.get("queue", "").encode()) <= 200:
        raise InputError(
            "an AMQP address needs a queue, of up to 200 bytes: amqp://HOST:PORT/VHOST?queue=NAME"
        )


def file_at(address: str | None) -> Path | None:
    """Unless it is a broker, or a standard stream."""
    return None if address is None or address == "-" or broker_at(address) else Path(address)
