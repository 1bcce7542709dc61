import inspect
import json
import re
import subprocess
import sys
from importlib import import_module

import pytest

from events import read_history
from events.transports import brokers, sink_at, source_at
from events.transports.address import Transport, broker_at, transport_named, transport_names
from events.transports.base import Sink, Source
from scheduler import InputError

# Its name ends in s, which must not be taken for TLS.
BUS = """
from collections import defaultdict

from events.transports.address import Transport
from events.transports.base import Sink, Source
from scheduler.errors import InputError

SUBJECTS = defaultdict(list)


class Bus(Source, Sink):
    def __init__(self, broker):
        self.name, self.messages = str(broker), SUBJECTS[broker.path]

    def send(self, messages):
        self.messages += [message.body for message in messages]

    def receive(self, seconds):
        self.has_ended = True
        return list(self.messages)

    def open(self):
        pass

    close = keep_alive = acknowledge = open


def check(broker):
    if not broker.path:
        raise InputError("a bus needs a subject")


TRANSPORT = Transport(
    form="bus://HOST:PORT/SUBJECT",
    port=4222,
    tls_port=None,
    options=("group",),
    check=check,
    shown_path=lambda broker: broker.path,
    source=Bus,
    sink=Bus,
)
"""


@pytest.fixture
def bus(tmp_path_factory, monkeypatch):
    """One more file among the brokers' modules."""
    folder = tmp_path_factory.mktemp("brokers")
    (folder / "bus.py").write_text(BUS)
    monkeypatch.setattr(brokers, "__path__", [*brokers.__path__, str(folder)])
    yield
    sys.modules.pop(f"{brokers.__name__}.bus", None)
    vars(brokers).pop("bus", None)


@pytest.mark.parametrize("name", transport_names())
def test_each_module_is_a_whole_transport(name):
    transport = transport_named(name)
    assert isinstance(transport, Transport)
    assert transport.form.startswith(f"{name}[s]://" if transport.tls_port else f"{name}://")
    for link, kind in ((transport.source, Source), (transport.sink, Sink)):
        assert issubclass(link, kind)
        assert not inspect.isabstract(link)


def test_one_new_file_carries_events_in_and_plans_out(bus, shoptwin, folder):
    failure = {"id": "a", "time": 1, "type": "machine.failed", "machine": "M1", "until": 9}
    (folder / "in.jsonl").write_text(json.dumps(failure))
    fed = shoptwin("feed in.jsonl --to bus://me:hunter2@here/events?group=a")
    assert (fed.status, fed.err) == (0, "1 messages sent to bus://here:4222/events\n")
    line = "live kacem1 --source bus://here/events --publish bus://here/plans --journal j.db --effort 10"
    assert shoptwin(line).status == 0
    assert "a" in [event.id for event in read_history("j.db")]
    published = import_module(f"{brokers.__name__}.bus").SUBJECTS["plans"]
    assert "machine.failed" in [json.loads(each).get("cause") for each in published]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("bus://me:hunter2@here", "a bus needs a subject"),
        ("bus://me:hunter2@here/a?grop=1", "did you mean 'group'"),
        ("bus://me:hunter2@here/a?ca=1", "unknown option 'ca'"),
        ("bus://me:hunter2/a", "from 1 to 65535: bus://HOST:PORT/SUBJECT"),
        ("buss://me:hunter2@here/a", "bus://HOST:PORT/SUBJECT"),
        ("bus:hunter2", "bus://HOST:PORT/SUBJECT"),
        ("pigeon://me:hunter2@here/a", "mqtt[s]://HOST:PORT/TOPIC"),
        ("mqtt://me:hunter2@here/a?ca=1", "begin with mqtts://"),
        ("mqtt://plant/me:hunter2@here/a", "as %40"),
        ("mqtt://me:x@y/hunter2@here", "as %40"),
        ("mqtt://me:hunter2@here/a?version=4", "5 or 3.1.1"),
        ("amqp://me:hunter2@here/?queue=a&exchange=b", "these go together"),
        ("amqp://me:hunter2@here/?exchange=b&routing_key=c", "add &queue=NAME"),
        ("amqp://here/?queue=a&exchange=b&routing_key=c&routing_key=d", "'routing_key' is given twice"),
        ("amqp://me:hunter2@here/", "needs a queue"),
    ],
)
def test_a_bad_address_is_explained_without_its_password(bus, address, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as error:
        source_at(address)
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("MQTT://me:p/w@d@here/a/b?client_id=x", "mqtt://here:1883/a/b"),
        ("mqtts://[::1]/a", "mqtts://[::1]:8883/a"),
        ("amqp://me:secret@here?queue=a", "amqp://here:5672/%2F?queue=a"),
        ("amqps://here/plant?queue=a", "amqps://here:5671/plant?queue=a"),
    ],
)
def test_an_address_is_shown_with_its_port_and_without_its_login(address, shown):
    assert source_at(address).name == sink_at(address).name == shown


@pytest.mark.parametrize(
    ("address", "password", "shown"),
    [
        ("here/a@b/c", None, "here:1883/a@b/c"),
        ("me@[::1]/a@b", None, "[::1]:1883/a@b"),
        ("here:1883/a@b/c", None, "here:1883/a@b/c"),
        ("10.0.0.1:1884/a@b@c", None, "10.0.0.1:1884/a@b@c"),
        ("here/a?client_id=me@plant", None, "here:1883/a"),
        ("me:secret@here:1884/a@b/c", "secret", "here:1884/a@b/c"),
        ("me:p/w@d@here:1884/a@b/c", "p/w@d", "here:1884/a@b/c"),
        ("me:secret@here/a%40b", "secret", "here:1883/a@b"),
        ("me:2024/w@here/a", "2024/w", "here:1883/a"),
        ("me:p@s/w@here/a", "p@s/w", "here:1883/a"),
        ("first.last:2024/w@here:1884/a", "2024/w", "here:1884/a"),
    ],
)
def test_an_at_sign_in_a_topic_is_told_from_one_in_a_login(address, password, shown):
    broker = broker_at(f"mqtt://{address}")
    assert (broker.password, str(broker)) == (password, f"mqtt://{shown}")


def test_a_new_transport_has_its_own_password_variable(bus, monkeypatch):
    monkeypatch.setenv("SHOPTWIN_BUS_PASSWORD", "hunter2")
    assert str(broker_at("bus://me@here/a").failure("not hunter2")) == "bus://here:4222/a: not ***"


WITHOUT_LIBRARIES = """
import sys
sys.modules.update(paho=None, pika=None)
from events.transports import sink_at
for address in ("out.jsonl", "mqtt://here/a", "amqps://here?queue=a", "pigeon://here"):
    try:
        print(sink_at(address).name)
    except ValueError as error:
        print(error)
"""


def test_without_their_libraries_only_brokers_ask_for_the_extra(folder):
    printed = subprocess.check_output([sys.executable, "-c", WITHOUT_LIBRARIES], text=True)
    file, mqtt, amqp, unknown = printed.splitlines()
    assert file == "out.jsonl"
    assert re.search("package 'paho.* from the extra 'live'", mqtt)
    assert re.search("package 'pika.* from the extra 'live'", amqp)
    assert re.match("a broker's address is .*mqtt://", unknown)
