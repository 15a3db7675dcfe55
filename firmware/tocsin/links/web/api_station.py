"""The API for running the station: status, the panel's keys, alerts and origination."""

from tocsin.compat import TYPE_CHECKING
from tocsin.links import status
from tocsin.links.fleet import metrics
from tocsin.links.web.api_audio import has_voice
from tocsin.links.web.routes import OPERATOR, RWT, VIEWER, field, fields, route
from tocsin.links.web.stream import Refusal
from tocsin.links.web.watch import words
from tocsin.panel import remote
from tocsin.same import codes
from tocsin.same.timing import RATE_HZ
from tocsin.station import originate, sources, zones
from tocsin.station.alert import DONE, ON_AIR

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.web.console import Console
    from tocsin.station.alert import Alert

_SEVERITIES = {codes.WARNING: "warning", codes.WATCH: "watch", codes.TEST: "test"}
_TEMPLATE_KEYS = {
    "originator": str,
    "locations": list,
    "minutes": int,
    "voice": str,
    "opening": bool,
    "input": int,
}


def _links(console: "Console") -> "dict[str, dict[str, Any]]":
    fleet = console.box.services.get("fleet")
    return fleet.publishers.links() if fleet else {}


def _described(console: "Console", alert: "Alert") -> "Task[dict[str, Any]]":
    header, now = alert.header, console.box.clock.uptime
    due = alert.due if alert.state not in (DONE, ON_AIR) else None
    return {
        "id": console.watch.name(alert),
        "state": alert.state,
        "header": header.text,
        "event": header.event,
        "severity": _SEVERITIES[codes.severity(header.event)],
        "national": alert.national,
        "source": alert.source,
        "recovered": alert.recovered,
        "due_seconds": None if due is None else max(0, due - now),
        "airs_when_due": alert.airs_when_due,
        "expires_seconds": max(0, alert.expires - now),
        "voice": has_voice(alert),
        "by": alert.by,
        "text": (yield from console.watch.words(alert)),
    }


def _listed(console: "Console", alerts: "list[Any]") -> "Task[list[dict[str, Any]]]":
    listed = []
    for alert in alerts:
        if alert:
            described = yield from _described(console, alert)
            listed.append(described)
    return listed


@route("GET", "/api/status", VIEWER)
def _status(console: "Console", request: "Any") -> "Task[Any]":
    box = console.box
    alerts = yield from _listed(console, [box.station.on_air] + box.station.alerts)
    local, abbreviation = zones.local(box.clock.now, box.settings.zone)
    inputs, wiring = sources.inputs(box.settings), box.services.get("wiring")
    duties, numbers = box.services.get("duties"), range(1, box.board.audio_in.inputs + 1)
    relays, contacts = wiring.relays if wiring else 0, box.board.pins.contacts()
    return dict(
        status.snapshot(box),
        alerts=alerts,
        panel=remote.view(box, request.g.caller.by) if box.services.get("panel") else None,
        phase=box.playout.phase,
        program_relay=box.playout.has_air,
        relays=[bool(relays >> bit & 1) for bit in range(3)],
        contacts=[bool(contacts >> bit & 1) for bit in range(4)],
        hold_off=box.station.hold_off,
        live=originate.is_live(box),
        input_names=[inputs.get("input %d" % n, {}).get("name", "") for n in numbers],
        time_zone=box.settings.time_zone,
        utc_offset=local - box.clock.now,
        zone_name=abbreviation,
        next_test=duties.next_test if duties else None,
        links=_links(console),
        events=console.watch.events,
    )


@route("GET", "/metrics", VIEWER)
def _metrics(console: "Console", request: "Any") -> "Any":
    page = metrics.render(status.snapshot(console.box), _links(console))
    return page, {"Content-Type": metrics.CONTENT_TYPE}


@route("POST", "/api/panel/keys", OPERATOR)
def _press(console: "Console", request: "Any") -> "Any":
    given, caller = fields(request), request.g.caller
    key = field(given, "key", str)
    held_on = field(given, "held_on", int) if "held_on" in given else None
    if key not in remote.KEYS:
        raise Refusal(400, "the keys are " + ", ".join(remote.KEYS), field="key")
    try:
        remote.press(console.box, key, caller.by, caller.role, held_on)
        return remote.view(console.box, caller.by)
    except remote.Refused as error:
        raise Refusal(409, str(error))


@route("GET", "/api/alerts", VIEWER)
def _alerts(console: "Console", request: "Any") -> "Task[Any]":
    station = console.box.station
    done = [alert for alert in reversed(console.watch.alerts) if alert.state == DONE]
    return {"alerts": (yield from _listed(console, [station.on_air] + station.alerts + done))}


@route("POST", "/api/alerts/<name>/send", OPERATOR)
def _send(console: "Console", request: "Any", name: str) -> "Task[Any]":
    alert = console.watch.find(name)
    if not console.box.station.send(alert, request.g.caller.by):
        raise Refusal(409, "that alert no longer waits")
    return _described(console, alert)


@route("POST", "/api/alerts/<name>/abort", OPERATOR)
def _abort(console: "Console", request: "Any", name: str) -> "Task[Any]":
    alert = console.watch.find(name)
    if not console.box.station.abort(alert, request.g.caller.by):
        held = alert.national and alert.state not in (DONE, ON_AIR)
        raise Refusal(409, "a national alert must air" if held else "that alert is already over")
    return _described(console, alert)


@route("GET", "/api/originate", OPERATOR)
def _templates(console: "Console", request: "Any") -> "Any":
    box, recordings = console.box, {}
    duties = box.services.get("duties")
    for slot in originate.SLOTS:
        kept = duties and duties.voices.get(slot)
        ready = "ready" if kept and kept[0].spoken else "empty"
        recordings[slot] = "recording" if kept and not kept[0].closed else ready
    return {
        "templates": originate.templates(box.settings),
        "events": originate.events(box.settings),
        "defaults": originate.template(box.settings, ""),
        "recordings": recordings,
        "voice_rate": round(RATE_HZ * box.board.oversample),
    }


def _chosen(console: "Console", given: "dict[str, Any]") -> "dict[str, Any]":
    for key in given:
        if key not in _TEMPLATE_KEYS and key not in ("template", "event"):
            raise Refusal(400, "unknown key '%s'" % key[:40], field=key[:40])
    changes = {
        key: field(given, key, kind)
        for key, kind in _TEMPLATE_KEYS.items()
        if given.get(key) is not None
    }
    if not all(
        isinstance(place, str) and place.isdigit() for place in changes.get("locations", ())
    ):
        raise Refusal(400, "each location must be six digits in quotes", field="locations")
    if "event" in given or "template" not in given:
        changes["event"] = field(given, "event", str).strip().upper()
    name = field(given, "template", str, changes.get("event"))
    known = [own["name"].upper() for own in originate.templates(console.box.settings)]
    if "template" in given and name.strip().upper() not in known:
        raise Refusal(400, "there is no such template", field="template")
    return originate.template(console.box.settings, name, **changes)


@route("POST", "/api/originate/preview", OPERATOR)
def _preview(console: "Console", request: "Any") -> "Task[Any]":
    box, chosen = console.box, _chosen(console, fields(request))
    try:
        header = originate.preview(box, chosen)
    except ValueError as error:
        raise Refusal(409, str(error))
    text = yield from words(header, box.clock.now, box.settings)
    return {"header": header.text, "text": text, "warnings": originate.warnings(box, chosen)}


@route("POST", "/api/originate", OPERATOR)
def _originate(console: "Console", request: "Any") -> "Task[Any]":
    chosen = _chosen(console, fields(request))
    try:
        alert = originate.send(console.box, chosen, request.g.caller.by)
    except ValueError as error:
        raise Refusal(409, str(error))
    return (yield from _described(console, alert)), 201


@route("POST", "/api/originate/finish", OPERATOR)
def _finish(console: "Console", request: "Any") -> "Any":
    if not originate.finish(console.box):
        raise Refusal(409, "no live voice is queued or on air")
    console.box.events.emit("note", "ended the live voice", by=request.g.caller.by)
    return {}


@route("POST", "/cgi-bin/pend.cgi", RWT)
def _rivendell(console: "Console", request: "Any") -> "Task[Any]":
    """What Rivendell's `sage_endec_rwt.sh` sends to a Sage ENDEC."""
    if b"rwt=1" not in request.g.body.strip().split(b"&"):
        raise Refusal(400, "the only command here is rwt=1")
    try:
        alert = originate.weekly_test(console.box, request.g.caller.by)
    except ValueError as error:
        raise Refusal(409, str(error))
    return _described(console, alert)
