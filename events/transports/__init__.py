"""Where messages come from and go to: a standard stream, a file, MQTT or AMQP."""

from events.transports.address import broker_at
from events.transports.base import Sink, Source
from events.transports.files import FileSink, FileSource
from scheduler.errors import needing_extra


def source_at(address: str, *, follow: bool = False) -> Source:
    broker = broker_at(address)
    if broker is None:
        return FileSource(address, follow)
    with needing_extra("live", "a broker"):
        from events.transports import amqp, mqtt
    return mqtt.MqttSource(broker) if broker.is_mqtt else amqp.AmqpSource(broker)


def sink_at(address: str) -> Sink:
    broker = broker_at(address)
    if broker is None:
        return FileSink(address)
    with needing_extra("live", "a broker"):
        from events.transports import amqp, mqtt
    return mqtt.MqttSink(broker) if broker.is_mqtt else amqp.AmqpSink(broker)
