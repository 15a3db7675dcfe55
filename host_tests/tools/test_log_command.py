"""`tocsin log` and `tocsin report`, on a folder and on a box that goes on running."""

import csv
import io
import json
import os
import re
import subprocess
import sys
import tty
from contextlib import suppress
from html.parser import HTMLParser
from pathlib import Path

import pytest

from host_tests.support.records import DAY, WEEK, Calendar, history, read, write
from host_tests.support.rig import ORLANDO, START, Rig, header
from tocsin.station import notes
from tocsin.station.events import Event
from tocsin_tools import cli
from tocsin_tools.emulator.chip import Chip
from tocsin_tools.emulator.firmware_files import station_files

NASTY = '=HYPERLINK("x"),\x1b[2J\r\n<script>alert(1)</script>\u202eñ'


@pytest.fixture
def run(capsys):
    def command(*args, status=0):
        assert cli.main([str(arg) for arg in args]) == status
        out, err = capsys.readouterr()
        if status:
            assert len(err.splitlines()) == 1
        return err if status else out

    return command


@pytest.fixture
def week(tmp_path):
    """A simulator's folder after a week in which input 2 brought nothing."""
    station = Calendar(tmp_path / "flash", input=[{"name": "WDBO"}, {"name": "<b>WMGF"}])
    station.live(DAY).receive("RWT").live(WEEK)
    return tmp_path


def report(run, folder, *options):
    return json.loads(run("report", folder, "--json", *options))


def statuses(data):
    return {line["key"]: line["status"] for line in data["required"]}


def test_log_prints_a_table_in_local_time_and_json_in_utc(run, week):
    assert re.search(r"2026-05-04 08:01:0\d EDT  received +input 1 +ZCZC-EAS", run("log", week))
    lines = run("log", week, "--json", "--kind", "Received").splitlines()
    assert [json.loads(line)["time"][:16] for line in lines] == ["2026-05-04T12:01"]


def test_log_selects_by_local_date_and_by_count(run, tmp_path):
    Rig(tmp_path)
    times = [START + hours * 3600 for hours in (15, 16, 39, 40)]  # the first is 23:01 on May 3
    write(tmp_path, [Event(time, "note", str(n)) for n, time in enumerate(times)])

    def reasons(*options):
        return [
            json.loads(x)["reason"]
            for x in run("log", tmp_path, "--json", *options).split("\n")
            if x
        ]

    assert reasons("--since", "2026-05-04", "--until", "2026-05-04") == ["1", "2"]
    assert reasons("--until", "2026-05-04T04:00Z") == ["0"]
    assert reasons("--last", "2") == ["2", "3"]


def test_outside_text_stays_text_in_a_terminal_a_spreadsheet_and_the_sheet(run, tmp_path):
    events = [Event(START, "refused", NASTY, NASTY, "+1", "@SUM(1)"), Event(START, "note", " -2")]
    write(tmp_path, events)
    assert all(line.isprintable() for line in run("log", tmp_path).splitlines())
    assert json.loads(run("log", tmp_path, "--json").splitlines()[0])["reason"] == NASTY
    first, second = csv.DictReader(io.StringIO(run("log", tmp_path, "--csv")))
    assert [first[name][:2] for name in ("reason", "source", "by")] == ["'=", "'+", "'@"]
    assert first["header"].endswith("ñ")
    assert second["reason"] == "' -2"
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.feed(sheet := run("report", tmp_path))
    assert "&lt;script&gt;" in sheet
    assert "script" not in tags


def test_the_report_shows_tests_received_and_sent_what_is_missing_and_why(run, week):
    data = report(run, week, "--week", "2026-05-06")
    assert statuses(data) == {
        "input 1, week of 2026-05-03": "done",
        "input 2, week of 2026-05-03": "missing",
        "weekly test, week of 2026-05-03": "done",
        "monthly test, month of 2026-05": "not yet",
    }
    assert [record["event"] for record in data["received"] + data["sent"]] == ["RWT", "RWT"]
    assert "1 without a reason" in run("report", week, "--week", "2026-05-06")

    run("log", week, "--explain", data["missing"][0]["key"], "Antenna down", "--by", "Ana")
    run("report", week, "--week", "2026-05-09", "-o", week / "sheet.html")
    sheet = (week / "sheet.html").read_text()
    for words in ("WXYZ/FM", "input 2 (&lt;b&gt;WMGF)", "Antenna down", "by Ana", "Signature"):
        assert words in sheet
    assert not Calendar(week / "flash", START + 9 * DAY).box.faults


def test_a_monthly_test_goes_missing_on_the_sheet_of_the_week_in_which_its_month_ends(run, week):
    Calendar(week / "flash", START + 40 * DAY)
    assert report(run, week, "--week", "2026-05-30")["required"][-1]["status"] == "not yet"
    last = statuses(report(run, week, "--week", "2026-05-31"))
    assert last["monthly test, month of 2026-05"] == "missing"
    assert last["monthly test, month of 2026-06"] == "not yet"


def test_a_decoder_only_station_owes_only_the_receipt_of_tests(run, tmp_path):
    Calendar(tmp_path, decoder_only=True).receive("RMT").receive("RWT", "input 2").live(WEEK)
    data = report(run, tmp_path, "--week", "2026-05-03")
    assert list(statuses(data).values()) == ["done"] * 3


def test_out_of_service_periods_show_on_every_week_that_they_touch(run, tmp_path):
    station = Calendar(tmp_path)
    notes.out_of_service(station.box, "at the workshop", "Ana")
    notes.in_service(station.live(16 * DAY).box, "", "Ana")
    station.run(1)
    days = ("2026-04-30", "2026-05-12", "2026-05-19", "2026-05-26")
    periods = [report(run, tmp_path, "--week", day)["out_of_service"] for day in days]
    assert [len(found) for found in periods] == [0, 1, 1, 0]
    assert "at the workshop" in run("report", tmp_path, "--week", "2026-05-12")


def test_a_saved_copy_reads_like_the_box_and_holds_no_secret(run, week, tmp_path_factory):
    copy = tmp_path_factory.mktemp("saved")
    run("log", week, "--save", copy)
    assert run("log", copy, "--csv") == run("log", week, "--csv")
    assert report(run, copy)["required"] == report(run, week)["required"]
    assert "filters" not in (copy / "settings.json").read_text()
    assert "already" in run("log", week, "--save", copy, status=2)
    assert "not in a copy" in run("log", copy, "--note", "x", "--by", "Ana", status=2)


def test_bad_input_is_refused_in_one_line(run, week, tmp_path_factory):
    before = run("log", week)
    for words, *args in (
        ("no such", "log", week / "absent"),
        ("not a folder", "log", week / "flash/settings.json"),
        ("holds no", "report", tmp_path_factory.mktemp("empty")),
        ("not a date", "report", week, "--week", "2026-02-30"),
        ("not a date", "log", week, "--since", "0001-01-01"),
        ("not after", "log", week, "--since", "2026-06-01", "--until", "2026-05-01"),
        ("count", "log", week, "--last", "0"),
        ("--by", "log", week, "--note", "x"),
        ("300", "log", week, "--note", "x" * 301, "--by", "Ana"),
        ("name the test", "log", week, "--explain", "input 2", "x", "--by", "Ana"),
    ):
        assert words in run(*args, status=2)
    assert run("log", week) == before


class Usb:
    """The box's end of a pty, as slow to read as the real driver."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)

    def read(self):
        with suppress(BlockingIOError):
            return os.read(self.master, 128)

    def write(self, data):
        return os.write(self.master, data)


def test_a_board_is_read_and_written_over_usb_while_it_goes_on_relaying(run, tmp_path):
    write(tmp_path, history(900, start=START - 99 * DAY))
    rig = Rig(tmp_path, inputs=1, alarms={"silence_minutes": 0}, tests={"automatic": False})
    rig.on_block.clear()
    rig.board.usb = usb = Usb()

    def over_usb(command, *args):
        words = [sys.executable, "-m", "tocsin_tools", command, os.ttyname(usb.slave), *args]
        with (tmp_path / "out").open("w") as out, subprocess.Popen(words, stdout=out) as tool:
            while tool.poll() is None:
                rig.step()
                with suppress(subprocess.TimeoutExpired):
                    tool.wait(0.004)
        assert tool.returncode == 0
        return (tmp_path / "out").read_text()

    rig.run(1).box.station.receive(header(), "data")
    text = "Señal débil. " * 20 + "Fin"
    over_usb("log", "--note", text, "--by", "José")
    rig.run(15)
    assert over_usb("log") == run("log", tmp_path)
    assert [(r.reason, r.by) for r in read(tmp_path, kinds=["note"])] == [(text, "José")]
    assert rig.logged("sent")
    assert not rig.box.faults
    os.close(usb.master)
    os.close(usb.slave)


def test_an_emulated_rp2040_is_read_running_and_then_stopped(run):
    image = os.environ.get("TOCSIN_UF2") or pytest.skip("TOCSIN_UF2 names no MicroPython image")
    with Chip(Path(image), station_files(ORLANDO), time=START) as chip:
        chip.expect("tocsin: monitoring", 30)
        url = chip.serve()
        run("log", url, "--note", "Señal débil. " * 20, "--by", "José")
        chip.run(2)
        url = chip.serve()
        assert "José" in (running := run("log", url))
        assert report(run, url)["call_sign"] == "WXYZ/FM"
        assert running.count("started") == 1
        assert "fault" not in running
        assert run("log", url, "--stop").startswith(running)
