"""An event as one JSON object, the same in `log.jsonl`, the API and MQTT."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same.dates import iso

if TYPE_CHECKING:
    from tocsin.station.events import Event


def as_dict(event: "Event") -> dict[str, object]:
    """`time` and `kind`, and whichever of the other fields the event has."""
    record: dict[str, object] = {"time": iso(event.time), "kind": event.kind}
    for name in ("header", "source", "reason", "by"):
        if getattr(event, name):
            record[name] = getattr(event, name)
    if event.quality:
        names = ("level_db", "snr_db", "twist_db", "rate_error_ppm")
        record["quality"] = {name: getattr(event.quality, name) for name in names}
    return record
