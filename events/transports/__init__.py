"""Where messages come from and go to: a standard stream, a file or a broker."""

from events.transports.address import broker_at
from events.transports.base import Sink, Source
from events.transports.files import FileSink, FileSource


def source_at(address: str, *, follow: bool = False) -> Source:
    """An unopened source for `-`, a file or a broker's address. With `follow`, a file has no end."""
    broker = broker_at(address)
    return broker.transport.source(broker) if broker else FileSource(address, follow)


def sink_at(address: str) -> Sink:
    """An unopened sink for `-`, a file or a broker's address."""
    broker = broker_at(address)
    return broker.transport.sink(broker) if broker else FileSink(address)
