"""Random alerts, keys and contacts: what must hold whatever happens."""

import random
import re
from array import array

import numpy as np
import pytest

from host_tests.support.rig import Rig, header
from host_tests.support.signals import RATE, bursts, message, speech, tone
from tocsin.same import heard
from tocsin.same.header import Header
from tocsin.same.receiver import Receiver
from tocsin_tools.simulator.peripherals import KEYS

CONTACTS = [
    {"number": n, "action": a} for n, a in enumerate(("hold_off", "send", "abort", "rwt"), 1)
]
VOICE = speech(8)
STORM_SECONDS = 150


def stormy(folder, seed):
    rng = random.Random(seed)
    rig = Rig(folder, mode=rng.choice(["automatic", "manual"]), contact=CONTACTS)
    events = ["EAN", "NPT", "TOR", "TOR", "EVI", "HUW", "RMT", "RWT", "SVR"]
    headers = [header(rng.choice(events), period=f"0{n + 1}00") for n in range(7)]
    for number in (1, 2, 3, 4):
        at = rng.uniform(0, 30)
        while at < STORM_SECONDS:
            text = rng.choice(headers)
            voice = rng.choice([None, VOICE[: rng.randrange(RATE, len(VOICE))]])
            audio = message(text, voice, tone(5), end="EAN" in text or rng.random() < 0.9)
            rig.hear(audio, number, at)
            at += len(audio) / RATE + rng.uniform(4, 60)
        rig.hear(bursts("NNNN"), number, at)
    for _ in range(40):
        key = rng.choice([*KEYS, "send", "abort"])
        rig.press(key, rng.uniform(0, STORM_SECONDS), rng.choice([0.1, 1.5]))
    for _ in range(8):
        rig.close_contact(rng.randint(1, 4), rng.uniform(0, STORM_SECONDS), rng.uniform(0.2, 20))
    return rig


def what_a_downstream_station_reads(rig):
    """'H' for each header burst and 'N' for each end of message burst on our air."""
    listener = Receiver(1)
    reports = [*listener.feed(array("h", np.concatenate(rig.air_blocks).tobytes()))]
    return "".join("N" if h.text == "NNNN" else "H" for h in reports if h.kind == heard.BURST)


@pytest.mark.parametrize("seed", range(12))
def test_every_header_gets_its_eom_and_an_ean_never_waits(tmp_path, seed):
    rig = stormy(tmp_path, seed)
    station = rig.box.station
    ean_waited = 0
    while rig.seconds < STORM_SECONDS + 100 or rig.box.playout.has_air:
        rig.step()
        assert rig.seconds < 900, "the programme never came back"
        ean_ready = any(alert.overrides and alert.state == "queued" for alert in station.alerts)
        ean_on_air = station.on_air and station.on_air.overrides
        ean_waited = ean_waited + 0.06144 if ean_ready and not ean_on_air else 0
        # Only for the end of message of what was on air, and that message must be ending.
        assert ean_waited < 5.5
        assert ean_waited < 0.1 or rig.box.playout.phase in ("end of message", "idle")

    assert re.fullmatch("(H{0,3}NNN)+", what_a_downstream_station_reads(rig))
    assert all(opened for _, opened in rig.closed())
    aired = set()
    for event in rig.logged("sent"):
        identity = Header(event.header).identity
        assert event.by or identity not in aired, "a duplicate aired by itself"
        aired.add(identity)
    eans = {event.header[:-9] for event in rig.logged("received") if "-EAN-" in event.header}
    assert eans <= {text[:-9] for text in rig.sent}
    assert [event.reason for event in rig.logged("fault")] == []
    assert rig.board.audio_out.underruns == 0
