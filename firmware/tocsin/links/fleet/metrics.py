"""A status dict in Prometheus's text format."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Samples = list[tuple[dict[str, Any], Any]]

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_TESTS = ("weekly test", "monthly test")
_PLAIN = (
    ("uptime", "uptime_seconds", "Time since the box started."),
    ("time", "clock_seconds", "The box's clock, as Unix time."),
    ("clock_set", "clock_set", "Whether the box knows the time."),
    ("waiting", "alerts_waiting", "Alerts that wait or are queued."),
    ("lost_samples", "lost_samples_total", "Samples lost on each input."),
    ("underruns", "underruns_total", "Gaps in the audio output."),
)
_LINKS = (
    ("connected", "link_up", "Whether MQTT or syslog is getting through."),
    ("waiting", "link_events_waiting", "Events not yet delivered."),
    ("dropped", "link_events_dropped_total", "Events that did not fit in the queue."),
)


def _escaped(value: object) -> str:
    return str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def _lines(name: str, summary: str, samples: "Samples") -> "Iterator[str]":
    samples = [sample for sample in samples if isinstance(sample[1], (bool, int, float))]
    if samples:
        yield "# HELP tocsin_%s %s\n" % (name, summary)
        yield "# TYPE tocsin_%s %s\n" % (name, "counter" if name.endswith("_total") else "gauge")
    for labels, value in samples:
        pairs = ",".join('%s="%s"' % (key, _escaped(labels[key])) for key in sorted(labels))
        yield "tocsin_%s%s %s\n" % (name, pairs and "{%s}" % pairs, value + 0)


def _families(status: "dict[str, Any]") -> "Iterator[tuple[str, str, Samples]]":
    labels = {key: status.get(key, "") for key in ("call_sign", "board", "version", "mode")}
    yield "info", "What the box is.", [(labels, 1)]
    for key, name, summary in _PLAIN:
        yield name, summary, [({}, status.get(key))]
    yield "on_air", "Whether a message has the air.", [({}, bool(status.get("on_air")))]
    faults, levels = status.get("faults", {}), status.get("levels", ())
    yield "faults", "How many alarms stand.", [({}, len(faults))]
    yield "fault", "An alarm that stands.", [({"part": part}, 1) for part in sorted(faults)]
    inputs = [(n, "input %d" % n) for n in range(1, len(levels) + 1)]
    peaks: "Samples" = [({"input": n}, levels[n - 1] / 32767) for n, _ in inputs]
    yield "input_level_ratio", "Recent peak, as a share of full scale.", peaks
    silent: "Samples" = [({"input": n}, source in faults) for n, source in inputs]
    yield "input_silent", "Whether an input's silence alarm stands.", silent
    alarms = [(test, test) for test in _TESTS] + [("cap", "cap test")]
    alarms += [(source, source + " test") for _, source in inputs]
    missed: "Samples" = [({"test": test}, part in faults) for test, part in alarms]
    yield "test_missed", "Whether a test is missing and no reason has been logged.", missed
    last: "Samples" = [({"test": k}, t) for k, t in sorted(status.get("last_tests", {}).items())]
    yield "last_test_timestamp_seconds", "The latest test, or alert in its place.", last
    feeds: "Samples" = [({"feed": f.get("name")}, f.get("up")) for f in status.get("feeds", ())]
    yield "cap_feed_up", "Whether a CAP feed answers.", feeds


def render(status: "dict[str, Any] | None", links: "dict[str, dict[str, Any]]") -> str:
    """`status` is None while the box does not answer. `links` is `Publishers.links()`."""
    lines = list(_lines("up", "Whether the box answers.", [({}, status is not None)]))
    for family in _families(status) if status is not None else ():
        lines += list(_lines(*family))
    for key, name, summary in _LINKS:
        lines += list(_lines(name, summary, [({"link": n}, links[n][key]) for n in sorted(links)]))
    return "".join(lines)
