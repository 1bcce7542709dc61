"""Brokers that a test may stop: each on free loopback ports, with its files in one folder. And ways
to talk to them."""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pika

from events.transports import sink_at, source_at
from events.transports.base import Outgoing
from tests.conftest import missing
from tests.twin.live.helpers import event, eventually, free_port, reported
from twin.live.service import Service

USER, PASSWORD = "planner", "s3cr/t#p@ss"


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def tick(time):
    return event(time, "clock.ticked")


def times_through(last, journal="journal.db"):
    """The times of the journal's events, once it has the last."""
    eventually(lambda: last in [each.time for each in reported(journal)], 20)
    return [each.time for each in reported(journal)]


def send(url, *events):
    with closing(sink_at(url)) as sink:
        sink.open()
        sink.send([Outgoing(json.dumps(each).encode()) for each in events])


def read(source, count):
    """At least so many messages, which are acknowledged."""
    found = []

    def has_enough():
        found.extend(source.receive(0.1))
        source.acknowledge()
        return len(found) >= count

    eventually(has_enough, 20)
    return found


@contextmanager
def opened(link):
    with closing(link):
        link.open()
        yield link


@contextmanager
def connected(twin, source=None, sink=None):
    """The twin's service runs on a thread, with these addresses, and its source is open."""
    service, ready = Service(twin, source and source_at(source), sink and sink_at(sink)), []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(service.run, lambda: ready.append(True))
        try:
            eventually(lambda: ready or running.done(), 20)
            yield
        finally:
            service.stop()
            running.result()


def certificate_in(folder):
    if not shutil.which("openssl"):
        missing("openssl")
    request = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
        " -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    return folder / "cert.pem", folder / "key.pem"


class Broker:
    """It takes plain connections on `port`, and TLS on `tls_port`. Both need the login."""

    def __init__(self, folder):
        self.folder, self.port, self.tls_port = folder, free_port(), free_port()
        self.certificate, self.key = certificate_in(folder)
        self.environment, self.process = dict(os.environ), None

    def __enter__(self):
        try:
            self.launch()
        except BaseException:
            self.remove()
            raise
        return self

    def __exit__(self, *_):
        self.remove()

    def launch(self):
        with (self.folder / "output.log").open("a") as log:
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        eventually(
            lambda: self.process.poll() is not None or (listens(self.port) and listens(self.tls_port)), 180
        )
        assert self.process.poll() is None, (self.folder / "output.log").read_text()

    def remove(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Mosquitto(Broker):
    kind = "mqtt"

    def __init__(self, folder, settings=""):
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not program:
            missing("Mosquitto to be installed")
        super().__init__(folder)
        subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "passwords", USER, PASSWORD], check=True)
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\npersistence true\npersistence_location {folder}/\n"
            "max_queued_messages 0\n"
            f"password_file {folder}/passwords\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n"
            f"{settings}\n"  # before any listener, some would open the default port to the network
            f"listener {self.tls_port} 127.0.0.1\ncertfile {self.certificate}\nkeyfile {self.key}\n"
        )
        self.command = [program, "-c", "mosquitto.conf"]

    def start(self):
        self.launch()

    def stop(self):
        self.process.terminate()
        self.process.wait(120)

    def url(self, name, login=f"{USER}:{PASSWORD}", tls=False, trusting=True):
        if not tls:
            return f"mqtt://{login}@127.0.0.1:{self.port}/{name}"
        return f"mqtts://{login}@127.0.0.1:{self.tls_port}/{name}" + f"?ca={self.certificate}" * trusting


class RabbitMq(Broker):
    """It also serves MQTT, which it speaks only up to 3.1.1 before its version 3.13."""

    kind = "amqp"
    MOST_BYTES = 1_000_000

    def __init__(self, folder):
        # Debian's command on the PATH switches to the system's own broker and user.
        own = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")
        program = own if own.exists() else shutil.which("rabbitmq-server")
        if not program or not shutil.which("epmd") or not shutil.which("erl_call"):
            missing("RabbitMQ to be installed")
        super().__init__(folder)
        self.mqtt_port, self._node_port = free_port(), free_port()
        (folder / "plugins").write_text("[rabbitmq_mqtt].")
        (folder / "rabbitmq.conf").write_text(
            f"listeners.tcp.1 = 127.0.0.1:{self.port}\nlisteners.ssl.1 = 127.0.0.1:{self.tls_port}\n"
            f"ssl_options.certfile = {self.certificate}\nssl_options.keyfile = {self.key}\n"
            f"default_user = {USER}\ndistribution.listener.interface = 127.0.0.1\n"
            f"mqtt.listeners.tcp.1 = 127.0.0.1:{self.mqtt_port}\nmax_message_size = {self.MOST_BYTES}\n"
        )
        (folder / "advanced.config").write_text(f'[{{rabbit, [{{default_pass, <<"{PASSWORD}">>}}]}}].')
        names_port = str(free_port())
        self._names = subprocess.Popen(["epmd", "-address", "127.0.0.1", "-port", names_port])
        settings = {
            "NODENAME": f"shoptwin{self.port}@localhost",
            "DIST_PORT": self._node_port,
            "SERVER_ADDITIONAL_ERL_ARGS": "+S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none",  # no busy waiting
            "CONF_ENV_FILE": folder / "none",
            "CONFIG_FILE": folder / "rabbitmq.conf",
            "ADVANCED_CONFIG_FILE": folder / "advanced.config",
            "ENABLED_PLUGINS_FILE": folder / "plugins",
            "MNESIA_BASE": folder / "data",
            "LOG_BASE": folder,
        }
        self.environment |= {f"RABBITMQ_{name}": str(value) for name, value in settings.items()}
        self.environment |= {
            "HOME": str(folder),
            "ERL_EPMD_PORT": names_port,
            "ERL_EPMD_ADDRESS": "127.0.0.1",
        }
        self.command = [program]

    def launch(self):
        super().launch()
        self.call("rabbit await_startup []")

    def call(self, function):
        """As rabbitmqctl would, but without starting a second Erlang machine."""
        cookie = (self.folder / ".erlang.cookie").read_text()
        node = ["-address", f"127.0.0.1:{self._node_port}", "-c", cookie, "-R"]
        said = subprocess.check_output(["erl_call", *node, "-a", function], env=self.environment, timeout=120)
        assert said == b"ok", said

    def stop(self):
        """The broker ends, and forgets all that is not on its disk. The Erlang machine stays."""
        self.call("rabbit stop []")

    def start(self):
        self.call("rabbit start []")

    @contextmanager
    def channel(self):
        """For what a plant's own programs do."""
        login = pika.PlainCredentials(USER, PASSWORD)
        with pika.BlockingConnection(
            pika.ConnectionParameters("127.0.0.1", self.port, "/", login)
        ) as connection:
            channel = connection.channel()
            channel.confirm_delivery()
            yield channel

    def remove(self):
        super().remove()
        self._names.kill()
        self._names.wait()

    def url(self, name, login=f"{USER}:{PASSWORD}", tls=False, trusting=True):
        if not tls:
            return f"amqp://{login}@127.0.0.1:{self.port}/?queue={name}"
        return (
            f"amqps://{login}@127.0.0.1:{self.tls_port}/?queue={name}" + f"&ca={self.certificate}" * trusting
        )
