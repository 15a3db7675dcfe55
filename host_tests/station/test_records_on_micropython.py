"""Wiring, schedule, origination, log and sheet give the same result under both interpreters."""

import subprocess
import sys

from host_tests.support.rig import ORLANDO
from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import REPO
from tocsin.station import schema, settings_store

SCRIPT = r"""
import io, json, sys
from boards.simulated import Board
from tocsin.box import Box

board = Board(sys.argv[1], 1777809660, io.BytesIO(), "rp2040_rack", 1)
box = Box(board)

def run(seconds):
    for _ in range(int(seconds * 16)):
        board.advance(box)

def skip(seconds):
    box.clock.uptime += seconds
    box.clock.now += seconds
    board.rtc.write(box.clock.now)
    run(2)

run(2)
board.serial[0].incoming = (b"\xab" * 16 + b"ZCZC-EAS-RMT-012095+0100-1231200-WDBO/FM -") * 3
run(2)
board.pins.contacts_closed = 1
run(14)
box.station.receive("ZCZC-CIV-ADR-012095+0100-1231200-A-", "cap", words="\u00f1 <endec \u2014\x03")
run(2)
skip(7 * 86400)
skip(box.services.get("duties").next_test - box.clock.now)
run(13)
from tocsin.station import notes
notes.explain(box, notes.unexplained(box)[0][0], "Mala recepci\u00f3n", "Jos\u00e9")
run(6)
print(json.dumps(sorted(name for name in sys.modules if name.startswith("tocsin."))))

from tocsin.slices import finish
from tocsin.station import log_export, log_reader, sheet, summary
source = log_reader.Source(board.root)
data = finish(summary.week(source, box.settings, 1777809660, box.clock.now))
print("".join(sheet.page(data, box.settings)))
for record in source.records():
    if record and record.kind not in ("fault", "cleared"):
        print(log_export.csv_line(record, box.settings))
print([list(port.sent) for port in board.serial], sorted(box.faults.items()))
"""
WIRED = {
    "serial": [{"format": "raw"}, {"format": "news-feed"}],
    "contact": [{"action": "send"}],
    "relay": [{"when": "sending"}],
    "alarms": {"silence_minutes": 0},
}


def test_micropython_keeps_the_same_records_and_unloads_what_is_rarely_used(tmp_path):
    for name in ("chip", "host"):
        (tmp_path / name).mkdir()
        settings_store.save(str(tmp_path / name), schema.check({**ORLANDO, **WIRED}))
    path = (REPO / "firmware", REPO / "tools", REPO)
    loaded, chip = run_micropython(SCRIPT, tmp_path / "chip", heap="8M", path=path).split("\n", 1)
    command = [sys.executable, "-c", SCRIPT, tmp_path / "host"]
    host = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert chip.splitlines() == host.splitlines()[1:]
    for words in ("Mala recepción", "the schedule", "contact 1", "outside its window"):
        assert words in chip
    assert "task" not in chip
    for name in ("log_writer", "duty_state", "schedule", "alarms", "originate", "sun", "formats"):
        assert f'.{name}"' not in loaded
