"""The MP3 decoder chip's driver, under the whole firmware, against a model of its bus."""

import pytest

from host_tests.support import measure, signals
from host_tests.support.cap_documents import HEADER, alert, audio_file, info, resource
from host_tests.support.cap_network import CapRig
from host_tests.support.rig import multimon
from host_tests.support.vs1053_model import Vs1053Model
from tocsin.drivers.vs1053 import Vs1053

MP3 = audio_file(signals.speech(4), "MP3", bitrate_mode="CONSTANT", compression_level=0.63)


def wired(folder, **settings):
    rig, chip = CapRig(folder, **settings), Vs1053Model()
    rig.board.mp3 = driver = Vs1053(*chip.wiring)
    rig.sounding = []  # for each block in which the chip played: whether the DAC was silent

    def block(air):
        before = len(chip.played)
        chip.pass_block()
        if len(chip.played) > before:
            rig.sounding.append(not air.any() and rig.box.playout.has_air)
        driver.service()

    rig.on_block.append(block)
    return rig, chip


def publish(rig, event="CEM"):
    return rig.publish(alert(info(event, more=resource(MP3)), identifier=event))


def until_voice(rig):
    while rig.box.playout.phase != "voice":
        rig.run(0.5)
    return rig.run(2)


def test_the_chip_plays_every_byte_between_the_attention_signal_and_the_eom(tmp_path):
    rig, chip = wired(tmp_path, voice_level_db=-3)
    until_voice(publish(rig.run(1)))
    assert chip.registers[11] == 0x0606
    publish(rig, "EVI").run(40)
    first, second = chip.played.split(MP3)[1:]
    assert chip.played.startswith(MP3) and set(first + second) == {0x5A}
    assert all(rig.sounding) and not chip.starved_blocks and chip.resets == 1
    assert multimon(rig.air())[1] == 6


@pytest.mark.parametrize("ignores_cancel", [False, True])
def test_an_aborted_voice_stops_before_the_eom_and_the_next_plays_whole(tmp_path, ignores_cancel):
    rig, chip = wired(tmp_path)
    chip.ignores_cancel = ignores_cancel
    until_voice(publish(rig.run(1))).box.station.abort(rig.box.station.on_air, "operator")
    heard = len(rig.run(6) and chip.played)
    assert 0 < heard < len(MP3)
    publish(rig, "EVI").run(30)
    assert chip.played[heard:].startswith(MP3) and all(rig.sounding)


def test_a_chip_that_hangs_costs_the_voice_and_not_the_eom(tmp_path):
    rig, chip = wired(tmp_path)
    until_voice(publish(rig.run(1)))
    chip.stuck = True
    assert multimon(rig.run(10).air()) == ([HEADER] * 3, 3)
    assert rig.reasons("sent") == ["the MP3 decoder has stopped taking data"]


def test_without_the_chip_an_alert_airs_as_codes_only_until_it_answers(tmp_path):
    rig, chip = wired(tmp_path)
    chip.present = False
    assert publish(rig.run(3)).run(18).sent == [HEADER]
    assert "no working MP3 decoder" in rig.reasons("sent")[0]
    assert not measure.tone_seconds(rig.air(), 853, 960)
    chip.present = True
    assert rig.board.mp3.fault and not rig.run(45).board.mp3.fault
