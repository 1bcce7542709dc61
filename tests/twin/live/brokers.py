"""Brokers that a test may stop: each on free loopback ports, with its files in one folder."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

from tests.conftest import missing
from tests.twin.live.helpers import eventually, free_port

USER, PASSWORD = "planner", "s3cr/t#p@ss"


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def certificate_in(folder):
    if not shutil.which("openssl"):
        missing("openssl")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -keyout key.pem -out cert.pem -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*request.split(), *names], cwd=folder, check=True, capture_output=True)
    return folder / "cert.pem", folder / "key.pem"


class Broker:
    """It takes plain connections on `port`, and TLS on `tls_port`. Both need the login."""

    def __init__(self, folder):
        self.folder, self.port, self.tls_port = folder, free_port(), free_port()
        self.certificate, self.key = certificate_in(folder)
        self.environment, self.process = dict(os.environ), None

    def start(self):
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

    def stop(self):
        self.process.terminate()
        self.process.wait(120)

    def remove(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Mosquitto(Broker):
    kind = "mqtt"

    def __init__(self, folder):
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not program:
            missing("Mosquitto to be installed")
        super().__init__(folder)
        subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "passwords", USER, PASSWORD], check=True)
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\npersistence true\npersistence_location {folder}/\n"
            "max_queued_messages 0\n"
            f"password_file {folder}/passwords\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n"
            f"listener {self.tls_port} 127.0.0.1\ncertfile {self.certificate}\nkeyfile {self.key}\n"
        )
        self.command = [program, "-c", "mosquitto.conf"]

    def url(self, name, login=f"{USER}:{PASSWORD}", tls=False, trusting=True):
        if not tls:
            return f"mqtt://{login}@127.0.0.1:{self.port}/{name}"
        return f"mqtts://{login}@127.0.0.1:{self.tls_port}/{name}" + f"?ca={self.certificate}" * trusting


class RabbitMq(Broker):
    kind = "amqp"

    def __init__(self, folder):
        # Debian's command on the PATH switches to the system's own broker and user.
        own = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")
        program = own if own.exists() else shutil.which("rabbitmq-server")
        if not program or not shutil.which("epmd"):
            missing("RabbitMQ to be installed")
        super().__init__(folder)
        (folder / "plugins").write_text("[].")
        (folder / "rabbitmq.conf").write_text(
            f"listeners.tcp.1 = 127.0.0.1:{self.port}\nlisteners.ssl.1 = 127.0.0.1:{self.tls_port}\n"
            f"ssl_options.certfile = {self.certificate}\nssl_options.keyfile = {self.key}\n"
            f"default_user = {USER}\ndistribution.listener.interface = 127.0.0.1\n"
        )
        (folder / "advanced.config").write_text(f'[{{rabbit, [{{default_pass, <<"{PASSWORD}">>}}]}}].')
        names_port = str(free_port())
        self._names = subprocess.Popen(["epmd", "-address", "127.0.0.1", "-port", names_port])
        settings = {
            "NODENAME": f"shoptwin{self.port}@localhost",
            "DIST_PORT": free_port(),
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
