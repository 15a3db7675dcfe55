"""The state of a box as one small dict, for MQTT, /metrics and the bridge."""

from tocsin import VERSION
from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box


def snapshot(box: "Box") -> "dict[str, Any]":
    """Times are Unix seconds, and levels are peaks from 0 to 32767."""
    board, station = box.board, box.station
    duties, cap = box.services.get("duties"), box.services.get("cap")
    return {
        "version": VERSION,
        "board": board.name,
        "call_sign": box.settings.call_sign,
        "mode": box.settings.mode,
        "time": box.clock.now,
        "clock_set": box.clock.known,
        "uptime": box.clock.uptime,
        "on_air": station.on_air.header.text if station.on_air else "",
        "waiting": len(station.alerts),
        "faults": dict(box.faults),
        "levels": [box.receiver.level(index) for index in range(board.audio_in.inputs)],
        "lost_samples": board.audio_in.lost_samples,
        "underruns": board.audio_out.underruns,
        "last_tests": dict(duties.state.get("last", {})) if duties else {},
        "feeds": cap.feeds() if cap else [],
    }
