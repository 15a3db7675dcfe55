"""Publishes a bridged box's events and status as a networked box publishes its own."""

from pathlib import Path
from typing import Any

from tocsin.cap.net import WAITING, Network
from tocsin.links.fleet.publishers import Publishers
from tocsin.links.web.exporter import Exporter
from tocsin_tools.bridge.host import Host
from tocsin_tools.errors import UserError

_MOST_SLICES = 50


class Fleet:
    def __init__(self, host: Host, folder: Path, metrics: str | None) -> None:
        """`metrics` is where to serve /metrics, as [ADDRESS:]PORT."""
        values = host.settings.values
        self._host = host
        self._publishers = Publishers(values, Network(host.network.servers), str(folder))
        self._jobs = [self._publishers.run()]
        self._exporter = None
        self.port: int | None = None
        if metrics:
            address, _, port = metrics.rpartition(":")
            if not (port.isdecimal() and int(port) < 65536):
                raise UserError(f"--metrics: '{port}' is not a port number")
            try:
                exporter = Exporter(values, self._publishers, address or "127.0.0.1", int(port))
            except (OSError, ValueError) as error:
                raise UserError(f"--metrics: {error}") from None
            self._exporter, self.port = exporter, exporter.port
            self._jobs.append(exporter.run())

    def event(self, event: dict[str, Any]) -> None:
        self._publishers.event(event)

    def step(self, status: dict[str, Any] | None) -> None:
        self._publishers.status = status
        for job in self._jobs:
            for _ in range(_MOST_SLICES):
                if next(job, WAITING) is WAITING:
                    break
        faults = self._publishers.faults
        self._host.fault("fleet", "; ".join(f"{name}: {why}" for name, why in faults.items()))

    def close(self) -> None:
        self._publishers.close()
        if self._exporter:
            self._exporter.close()
