"""A real Mosquitto on the loopback address, and Mosquitto's own subscriber."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import suppress

import pytest

from host_tests.support.shared import program
from host_tests.support.site import free_port


class Listener:
    def __init__(self, port, path):
        self._path = path
        command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-t", "#"]
        # Its session outlasts a restart of the broker, so it misses nothing.
        command += ["-q", "1", "-c", "-i", path.stem, "-F", "%t %r %p"]
        with path.open("w") as file:
            self.process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)

    def messages(self):
        """(topic, whether it was retained, JSON) of everything so far."""
        lines = [line.split(" ", 2) for line in self._path.read_text().split("\n")[:-1]]
        return [(topic, retained == "1", json.loads(text)) for topic, retained, text in lines]

    def events(self):
        return [body for topic, _, body in self.messages() if topic.endswith("/event")]

    def statuses(self):
        """The latest of each station."""
        return {b["station"]: b for topic, _, b in self.messages() if topic.endswith("/status")}


class Broker:
    def __init__(self, folder, secure_listener=""):
        """`secure_listener` is Mosquitto settings for a second port, `secure_port`."""
        search = os.environ["PATH"] + ":/usr/sbin:/usr/local/sbin"
        self._program = shutil.which("mosquitto", path=search) or pytest.skip("no mosquitto")
        self.port, self.secure_port = free_port(), free_port()
        self.settings = {"host": "127.0.0.1", "port": self.port}
        self._folder, self._listeners = folder, []
        second = f"listener {self.secure_port} 127.0.0.1\n{secure_listener}\n"
        (folder / "mosquitto.conf").write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nmax_queued_messages 10000\n"
            f"persistence true\npersistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{secure_listener and second}"
        )

    def start(self):
        command = [self._program, "-c", self._folder / "mosquitto.conf"]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        for _ in range(1000):
            assert self.process.poll() is None
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.01)
        raise TimeoutError

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def listen(self):
        """A subscriber to everything, once it is known to hear."""
        hello = ["-h", "127.0.0.1", "-p", str(self.port), "-t", "hello", "-m", "1", "-r", "-q", "1"]
        subprocess.run([program("mosquitto_pub"), *hello], check=True)
        listener = Listener(self.port, self._folder / f"heard{len(self._listeners)}.txt")
        self._listeners.append(listener)
        for _ in range(1000):
            if listener.messages():
                return listener
            time.sleep(0.01)
        raise TimeoutError

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for process in [listener.process for listener in self._listeners] + [self.process]:
            process.kill()
            process.wait()
