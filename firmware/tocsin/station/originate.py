"""The station's own messages: a template, a header stamped now, and a voice (§11.32(a)(5))."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same import codes
from tocsin.same.header import MAX_LOCATIONS, Header, HeaderError, compose

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.station.alert import Alert
    from tocsin.station.recording import Recording
    from tocsin.station.settings import Settings
    from tocsin.station.voice import Voice

    Template = dict[str, Any]

SLOTS = ("message", "opening")
_LONGEST_MINUTES = const(5970)


class Refused(ValueError):
    """Why nothing was sent or recorded."""

    def __init__(self, english: str, spanish: str) -> None:
        super().__init__(english)
        self._words = (english, spanish)

    def words(self, language: str) -> str:
        return self._words[language == "es"]


def _filled(settings: "Settings", given: "Template") -> "Template":
    event = given["event"]
    filled = {
        "name": event,
        "event": event,
        "originator": settings.originator,
        "locations": settings.counties[:MAX_LOCATIONS],
        "minutes": 15 if event == "RWT" else 60,
        "voice": "recorded" if event == "RMT" else "none",
        "opening": False,
        "input": None,
    }
    filled.update({key: value for key, value in given.items() if value not in ("", [])})
    return filled


def templates(settings: "Settings") -> "list[Template]":
    """RWT, RMT and the station's own, every key filled in. One named RWT or RMT replaces ours."""
    own = [_filled(settings, given) for given in settings.section("template")]
    names = [given["name"].upper() for given in own]
    return [_filled(settings, {"event": e}) for e in ("RWT", "RMT") if e not in names] + own


def template(settings: "Settings", name: str, **changes: "Any") -> "Template":
    """The template of this name, or else a plain one for this event code, with `changes`."""
    name = name.strip().upper()
    found = [given for given in templates(settings) if given["name"].upper() == name]
    chosen = found[0] if found else _filled(settings, {"event": name})
    chosen.update({key: value for key, value in changes.items() if value is not None})
    return chosen


def _authorised(settings: "Settings", event: str, originator: str) -> bool:
    # Every station that hears a national code airs it at once, so only a Primary Entry Point may.
    if (event in ("EAN", "NPT") or originator == "PEP") and settings.originator != "PEP":
        return False
    return codes.may_originate(event, originator)


def events(settings: "Settings") -> list[str]:
    """The event codes that this station may originate."""
    barred = "EAT NIC SQW" if settings.originator == "PEP" else "EAT NIC SQW EAN NPT"
    return [event for event in codes.events() if event not in barred]


def preview(box: "Box", chosen: "Template") -> Header:
    """The header that `send` would send now. Raises Refused."""
    settings = box.settings
    event, originator, minutes = chosen["event"], chosen["originator"], chosen["minutes"]
    if settings.decoder_only:
        raise Refused("a decoder-only station sends no codes", "la estación solo decodifica")
    if not settings.call_sign:
        raise Refused("no call sign is set", "falta el indicativo")
    if not box.clock.known:
        raise Refused("the clock is not set", "el reloj no está en hora")
    if not (isinstance(event, str) and _authorised(settings, event, originator)):
        raise Refused(
            "this station may not originate that event with that originator code",
            "la estación no puede originar ese evento con ese código de emisor",
        )
    if type(minutes) is not int or not 0 < minutes <= _LONGEST_MINUTES:
        raise Refused("the period must be 15 minutes to 99.5 hours", "vigencia de 15 min a 99.5 h")
    try:
        places = chosen["locations"]
        if all(len(place) == 6 for place in places):
            return compose(originator, event, places, minutes, box.clock.now, settings.call_sign)
    except (HeaderError, TypeError):
        pass
    raise Refused("it needs 1 to 31 six-digit places", "necesita de 1 a 31 lugares de seis cifras")


def warnings(box: "Box", chosen: "Template", language: str = "en") -> list[str]:
    """What the operator should know before sending. None of it stops the message."""
    found, spanish = [], language == "es"
    if chosen["event"] == "RMT" and box.clock.known:
        from tocsin.station import sun

        untimely = sun.monthly_test_warning(box.settings, box.clock.now, language)
        found += [untimely] if untimely else []
    if chosen["event"] != "RWT" and chosen["voice"] == "none":
        english = "with no voice there is no attention signal, only the codes"
        found.append("sin voz no hay señal de atención, solo los códigos" if spanish else english)
    counties = box.settings.counties
    if counties[MAX_LOCATIONS:] and chosen["locations"] == counties[:MAX_LOCATIONS]:
        english = "a header holds only the first 31 places of the service area"
        found.append("solo caben los primeros 31 lugares del área" if spanish else english)
    return found


def _input(box: "Box", number: "Any") -> int:
    """The index of a free input."""
    if type(number) is not int or not 1 <= number <= box.board.audio_in.inputs:
        raise Refused("choose the input that has the microphone", "elija la entrada del micrófono")
    if not box.board.voice_memory.size:
        raise Refused("this box has no voice memory", "el equipo no tiene memoria de voz")
    if box.monitor.in_use(number - 1):
        raise Refused("that input is being recorded", "esa entrada se está grabando")
    return number - 1


def _needed(box: "Box", slot: str) -> "Recording":
    recording = recorded(box, slot)
    if not recording:
        noun = "el mensaje" if slot == "message" else "la apertura"
        raise Refused("record the %s first" % slot, "grabe primero " + noun)
    return recording


def send(box: "Box", chosen: "Template", by: str) -> "Alert":
    """Queue the message. Raises Refused, and logs that, if it cannot go out as asked."""
    try:
        header = preview(box, chosen)
        for alert in box.station.alerts + [box.station.on_air]:
            # All but the issue time: a second press, or a request sent twice.
            if alert and alert.source == "local" and alert.header.text[:-17] == header.text[:-17]:
                raise Refused("that message is already on its way", "ese mensaje ya está en curso")
        opening = _needed(box, "opening") if chosen["opening"] else None
        voice: Voice | None = None
        if chosen["voice"] == "recorded":
            voice = _needed(box, "message")
        elif chosen["voice"] == "live":
            from tocsin.station.voices import Live

            voice = Live(box, _input(box, chosen["input"]))
        elif chosen["voice"] != "none":
            raise Refused("the voice is none, recorded or live", "voz: ninguna, grabada o en vivo")
    except Refused as refusal:
        reason = "%s not originated: %s" % (str(chosen["event"])[:20], refusal.words("en"))
        box.events.emit("refused", reason, source="local", by=by)
        raise
    return box.station.originate(header, by, voice, opening)


def weekly_test(box: "Box", by: str) -> "Alert":
    """Send an RWT with nobody at the microphone: what is not recorded is left out."""
    chosen = template(box.settings, "RWT", event="RWT")
    if chosen["voice"] == "live" or not recorded(box, "message"):
        chosen["voice"] = "none"
    if not recorded(box, "opening"):
        chosen["opening"] = False
    return send(box, chosen, by)


def _live(box: "Box") -> "Any":
    for alert in [box.station.on_air] + box.station.alerts:
        if alert and getattr(alert.voice, "over", True) is False:
            return alert.voice
    return None


def is_live(box: "Box") -> bool:
    """Whether a message with a live voice is queued or on air."""
    return _live(box) is not None


def finish(box: "Box") -> bool:
    """The live voice has said all. False if there is none."""
    voice = _live(box)
    if voice:
        voice.finish()
    return voice is not None


def _voices(box: "Box", slot: str) -> "dict[str, tuple[Recording, int]]":
    duties = box.services.get("duties")
    if slot not in SLOTS or not duties:
        raise Refused("there is no such recording", "no existe esa grabación")
    voices: dict[str, tuple[Recording, int]] = duties.voices
    return voices


def recorded(box: "Box", slot: str) -> "Recording | None":
    """The finished recording in a slot, if it has a voice in it."""
    kept = _voices(box, slot).get(slot)
    return kept[0] if kept and kept[0].closed and kept[0].spoken else None


def keep(box: "Box", slot: str, recording: "Recording", index: int = -1) -> None:
    """Put a recording in a slot until the power goes. `index` is the input that it is taking."""
    stop_recording(box, slot)
    voices = _voices(box, slot)
    if slot in voices and voices[slot][0] is not recording:
        old = voices[slot][0]
        old.keep = False
        alerts = box.station.alerts + [box.station.on_air]
        if not any(alert and old in (alert.voice, alert.opening) for alert in alerts):
            old.release()
    recording.keep = True
    voices[slot] = (recording, index)


def record(box: "Box", slot: str, number: int) -> "Recording":
    """Record input 1 to 4 into a slot, until `stop_recording` or for two minutes."""
    from tocsin.station.voices import take

    stop_recording(box, slot)
    index = _input(box, number)
    recording = take(box, index)
    keep(box, slot, recording, index)
    return recording


def stop_recording(box: "Box", slot: str) -> None:
    kept = _voices(box, slot).get(slot)
    if kept and not kept[0].closed and kept[1] >= 0:
        box.monitor.stop(kept[1])
