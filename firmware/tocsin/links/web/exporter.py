"""/metrics alone, for `tocsin bridge` to serve on behalf of a box with no network."""

from microdot import Response

from tocsin.compat import TYPE_CHECKING
from tocsin.links import addresses
from tocsin.links.fleet import metrics
from tocsin.links.stalls import Stalls
from tocsin.links.stopwatch import Stopwatch
from tocsin.links.web import credentials, passwords
from tocsin.links.web.server import Listener, Server, refused
from tocsin.links.web.stream import Refusal

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.fleet.publishers import Publishers


class Exporter:
    def __init__(self, values: "dict[str, Any]", fleet: "Publishers", host: str, port: int) -> None:
        """Raises ValueError without `[web] metrics_token`, and OSError if the port is taken."""
        options = values.get("web", {})
        self._token = options.get("metrics_token")
        if not self._token:
            raise ValueError("set metrics_token under [web], as /metrics needs a login")
        self.fault = ""  # the last request that could not be answered, and why
        self._allowed = options.get("allow")
        self._fleet = fleet
        server = Server(Stopwatch().seconds, self._admits, self._failed, Stalls())
        server.listeners.append(Listener(host, port, self._answer))
        self.port, self.run, self.close = server.listeners[0].port, server.run, server.close

    def _admits(self, address: str) -> bool:
        return not self._allowed or addresses.within(address, self._allowed)

    def _failed(self, error: Exception) -> None:
        self.fault = repr(error)

    def _answer(self, request: "Any") -> "Task[Any]":
        yield None
        if not passwords.same(credentials.authorization(request)[1], self._token):
            response = refused(Refusal(401, "give the metrics token"))
            response.headers["WWW-Authenticate"] = 'Basic realm="Tocsin"'
            return response
        if request.path != "/metrics" or request.method not in ("GET", "HEAD"):
            raise Refusal(404, "there is only GET /metrics")
        page = metrics.render(self._fleet.status, self._fleet.links())
        return Response(page, 200, {"Content-Type": metrics.CONTENT_TYPE})
