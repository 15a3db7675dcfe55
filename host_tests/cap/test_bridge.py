"""The bridge as an intermediary device (§11.56(b)): for an RP2040 box, and for an older ENDEC."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr

from host_tests.support import cap_documents as cap
from host_tests.support import measure, signals
from host_tests.support.cap_bridge import Bridged, computer
from host_tests.support.cap_documents import HEADER, alert, info, resource, signed, withdrawal
from host_tests.support.rig import START, Rig, multimon
from host_tests.support.shared import REPO, program
from tocsin_tools.bridge import speech
from tocsin_tools.bridge.fleet import Fleet
from tocsin_tools.bridge.to_endec import EndecBridge, Folder, SoundCard
from tocsin_tools.installer.build import compile_module

VOICE, OTHER_VOICE = signals.speech(6), signals.speech(6, seed=2)
SAME = HEADER.replace("WXYZ/FM ", "WLP1/FM ")
MANUAL = {"filter": [{"events": ["CEM"], "action": "manual"}]}


def voiced(event="CEM", voice=VOICE):
    return signed(alert(info(event, more=resource(cap.audio_file(voice))), identifier=event))


@pytest.mark.parametrize("flaws", [0, 1e-4])
def test_header_text_and_voice_reach_the_air_and_every_event_comes_back_once(tmp_path, flaws):
    rig = Bridged(tmp_path, flaws)
    rig.ipaws.publish(voiced())
    air = rig.run(35).air()
    assert multimon(air) == ([HEADER] * 3, 3) and measure.worst_match(air, VOICE) > 0.97
    assert rig.logged("sending")[0].alert.text == cap.judged(alert()).text
    assert bool(rig.bridge.channel.repeats) == bool(flaws)
    assert [e["kind"] for e in rig.reports] == [e.kind for e in rig.events]
    assert rig.logged("accepted")[0].reason == "CAP CEM accepted: signed by County EOC"
    assert rig.bridge.status["call_sign"] == "WXYZ/FM" and rig.bridge.status["feeds"][0]["up"]


def test_a_voice_of_a_minute_plays_without_a_gap(tmp_path):
    voice = np.concatenate([VOICE, signals.silence(48), OTHER_VOICE])
    rig = Bridged(tmp_path)
    rig.ipaws.publish(signed(alert(info(more=resource(cap.audio_file(voice, rate=8000))))))
    air = rig.run(85).air()
    gap = measure.locate(air, OTHER_VOICE) - measure.locate(air, VOICE)
    assert gap / signals.RATE == pytest.approx(54, abs=0.01) and rig.closed()[0][0] < 3


def test_the_box_waits_for_the_bridges_poll_and_airs_the_cap_copy(tmp_path):
    rig = Bridged(tmp_path, poll_seconds=300).run(2)
    rig.hear(signals.message(SAME, OTHER_VOICE))
    rig.run(5).ipaws.publish(voiced())
    assert [event.source for event in rig.run(15).logged("sending")] == ["cap"]
    assert rig.closed()[0][0] > 13 and not rig.box.station.alerts


@pytest.mark.parametrize(("cut", "latest"), [(None, 17), (0, 6), (6, 23)])
def test_the_same_copy_airs_whatever_becomes_of_the_bridge(tmp_path, cut, latest):
    rig = Bridged(tmp_path)
    if cut is not None:
        rig.at(cut, lambda: setattr(rig, "flaws", 1))
    rig.hear(signals.message(SAME), at=2)
    assert rig.run(25).sent == [HEADER] and rig.closed()[0][0] < latest
    assert ("bridge" in rig.box.faults) == (cut is not None) == (rig.bridge.status is None)


def test_a_line_cut_in_mid_voice_still_gets_its_eom(tmp_path):
    rig = Bridged(tmp_path)
    rig.ipaws.publish(voiced())
    rig.run(3).flaws = 1
    assert multimon(rig.run(30).air()) == ([HEADER] * 3, 3)
    assert rig.logged("sent")[0].reason == "the bridge link broke off"
    rig.flaws = 0
    assert "bridge" not in rig.run(3).box.faults and rig.reports[-1]["kind"] == "cleared"


def test_an_ean_overtakes_a_voice_on_the_line_and_spoils_neither(tmp_path):
    rig = Bridged(tmp_path, **MANUAL)
    rig.ipaws.publish(voiced())
    rig.run(1).ipaws.publish(voiced("EAN", OTHER_VOICE), "EAN")
    rig.run(35).box.station.send(rig.box.station.alerts[0], "operator")
    air = rig.run(28).air()
    assert [text[9:12] for text in rig.sent] == ["EAN", "CEM"]
    assert min(measure.worst_match(air, voice) for voice in (VOICE, OTHER_VOICE)) > 0.97


def test_cancels_and_alarms_reach_the_box(tmp_path):
    rig = Bridged(tmp_path, **MANUAL)
    rig.ipaws.publish(signed(alert()))
    assert len(rig.run(3).box.station.alerts) == 1
    rig.ipaws.publish(signed(withdrawal("Cancel")))
    assert not rig.run(6).box.station.alerts
    rig.host.network.hosts.clear()
    assert "is down" in rig.run(25).box.faults["cap feed.test"]


def test_what_waited_when_the_box_restarted_is_handed_over_again(tmp_path):
    before = Bridged(tmp_path, **MANUAL)
    before.ipaws.publish(signed(alert()))
    before.run(5)
    after = Rig(tmp_path / "box", inputs=1)
    before.board = after.board
    after.on_block.append(lambda air: before.bridge.tick())
    assert [a.header.text for a in after.run(10).box.station.alerts] == [HEADER]


def test_events_that_the_bridge_missed_are_counted(tmp_path):
    rig = Bridged(tmp_path).run(1)
    said = []
    rig.host.events.subscribe("test", lambda event: said.append(event.reason))
    for number in range(20):
        rig.box.events.emit("changed", str(number))
    rig.run(8)
    passed = [event for event in rig.reports if event["kind"] == "changed"]
    assert said == [f"{20 - len(passed)} of its events were not passed on; its own log has them"]


def test_the_link_keeps_under_3_kb_of_code_loaded():
    names = ("links/bridge.py", "links/bridge_frames.py", "station/cap_copy.py")
    sources = [(REPO / "firmware/tocsin" / name).read_text() for name in names]
    assert sum(map(len, map(compile_module, sources, names, ["armv6m"] * 3))) < 3000


def played(folder, *documents, speak=False):
    host = computer(folder, speak=speak)
    host.clock.set(START)
    bridge = EndecBridge(host, Folder(folder / "out"))
    for document in documents:
        host.network.ipaws.publish(document)
    for _ in range(600):
        bridge.tick()
    return [soundfile.read(path)[0] for path in sorted((folder / "out").iterdir())]


def test_an_older_endec_is_played_each_alert_once(tmp_path):
    again = signed(alert(identifier="the same header"))
    elsewhere = signed(alert(info(places=["012001"]), identifier="far"))
    (sound,) = played(tmp_path, again, elsewhere, voiced())
    assert multimon(sound) == ([HEADER] * 3, 3)


@pytest.mark.parametrize("speak", [False, True])
def test_an_alert_without_audio_is_spoken_only_if_asked(tmp_path, speak):
    program(speech.PROGRAM)
    (sound,) = played(tmp_path, signed(alert()), speak=speak)
    assert (measure.tone_seconds(sound, 853, 960) > 7) == speak
    assert (len(sound) > 30 * signals.RATE) == speak and multimon(sound) == ([HEADER] * 3, 3)


def test_spoken_text_stays_text_and_a_cut_is_a_pause():
    markup = speech.markup("<audio src='x'/> [[h@]] cut***")
    assert markup == "<speak>&lt;audio src='x'/&gt; ((h@)) cut<break time=\"1s\"/></speak>"


def test_an_ean_cuts_in_on_the_sound_card_after_an_eom(tmp_path, monkeypatch):
    sound = []

    class Card:
        """Takes one block's worth for each block of time."""

        def __init__(self, rate, **_):
            self._rate = rate

        @property
        def write_available(self):
            return int(self._rate * (0.4 + 0.06144 * host.clock.blocks)) - sum(map(len, sound))

        start, write = staticmethod(lambda: None), sound.append

    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(OutputStream=Card))
    host = computer(tmp_path)
    host.clock.set(START)
    bridge = EndecBridge(host, SoundCard("default"))
    host.network.ipaws.publish(voiced())
    for block in range(550):
        bridge.tick()
        if block == 150:
            host.network.ipaws.publish(signed(alert(info("EAN"))), "EAN")
    air = soxr.resample(np.concatenate(sound) / 32767, 48000, signals.RATE)
    assert multimon(air) == ([HEADER] * 3 + [HEADER.replace("CEM", "EAN")] * 3, 6)
    assert 3 < measure.tone_seconds(air, 853, 960) < 7


def test_the_bridge_serves_the_boxs_status_as_metrics(tmp_path):
    token = "a token of enough letters"
    rig = Bridged(tmp_path, web={"metrics_token": token}).run(6)
    with closing(Fleet(rig.host, tmp_path, "0")) as fleet, ThreadPoolExecutor() as pool:
        connection = HTTPConnection("127.0.0.1", fleet.port, timeout=20)
        connection.request("GET", "/metrics", headers={"Authorization": "Bearer " + token})
        page = pool.submit(lambda: connection.getresponse().read().decode())
        while not page.done():
            fleet.step(rig.bridge.status)
    assert re.search(r"^tocsin_up\S* 1$", page.result(), re.M) and "feed.test" in page.result()
