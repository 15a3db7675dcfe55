"""The console in headless Chromium, on `tocsin sim --serve` in real time."""

import json
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
import soundfile

from host_tests.support import signals
from host_tests.support.rig import header, ours, pcm
from host_tests.support.shared import program
from host_tests.support.site import PASSWORD, cap_document

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=90_000)

# Playwright itself adds --no-sandbox.
FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]  # fmt: skip
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
# `tocsin`, with a clock that SIGUSR1 moves on by ten seconds. A process that was started in the
# background inherits a SIGINT that is ignored, so that is put right too.
LAUNCHER = """
import signal, sys, time, types
from tocsin_tools import cli
from tocsin_tools.simulator import simulation
skipped = []
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGUSR1, lambda *_: skipped.append(10))
simulation.time = types.SimpleNamespace(
    sleep=time.sleep, monotonic=lambda: time.monotonic() + sum(skipped)
)
sys.exit(cli.main())
"""


@contextmanager
def console(folder, *options, width=1280):
    """A page at the first-start form, the one-time code, and the simulator's process."""
    browser = shutil.which("chromium") or program("chromium-browser")
    command = [sys.executable, "-c", LAUNCHER, "sim", "--serve", "0", "--out", folder / "out"]
    command += ["--start", "2026-05-03T12:01:00Z", "--seconds", "900", *options]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **streams) as simulator, playwright.sync_playwright() as driver:
        try:
            url, code = (simulator.stderr.readline().split()[-1] for _ in range(2))
            chromium = driver.chromium.launch(executable_path=browser, args=FLAGS)
            context = chromium.new_context(
                viewport={"width": width, "height": 800},
                ignore_https_errors=True,
                reduced_motion="reduce",
            )
            context.set_default_timeout(90_000)
            context.add_init_script("window.print = () => { document.body.id = 'printed'; }")
            page, trouble = context.new_page(), []
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("dialog", lambda dialog: trouble.append(dialog))
            page.on("console", lambda note: "Policy" in note.text and trouble.append(note.text))
            page.goto(url)
            yield page, code, simulator
            assert not trouble
        finally:
            simulator.send_signal(signal.SIGINT)
            try:
                simulator.wait(60)
            finally:
                simulator.kill()


def tab_to(page, target):
    """Reach a control with the Tab key alone."""
    expect(target).to_be_visible()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")


def press(page, name, role="button"):
    tab_to(page, page.get_by_role(role, name=name, exact=True))
    page.keyboard.press("Enter")


def enter(page, label, text):
    tab_to(page, page.get_by_label(label, exact=True))
    page.keyboard.type(text)


def test_from_first_start_to_the_printed_sheet_by_keyboard_alone(tmp_path):
    alert, recording = header("SVR"), tmp_path / "alert.flac"
    audio = signals.message(alert, signals.speech(1.5), attention=signals.tone(5))
    soundfile.write(recording, pcm(audio), signals.RATE)
    with console(tmp_path) as (page, code, box):
        enter(page, "One-time code", code)
        enter(page, "User name", "ana")
        enter(page, "Password", PASSWORD)
        enter(page, "Type it again", PASSWORD + "\n")

        press(page, "Open the settings", "link")
        enter(page, "Call sign", "WXYZ-FM-TOO-LONG")
        enter(page, "Time zone", "America/New")
        enter(page, "Home county", "orange, fl\n")
        expect(page.locator(".chip")).to_contain_text("Orange County, FL")
        enter(page, "State plan", "florida-area")
        press(page, "Save")
        expect(page.locator(".save")).to_contain_text("longer than the 8 characters")
        expect(page.get_by_label("Call sign")).to_be_focused()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type("wxyz-fm")
        press(page, "Save")
        expect(page.locator("#station")).to_have_text("WXYZ/FM")

        press(page, "Live", "link")
        with page.expect_file_chooser() as chooser:
            press(page, "Choose a file")
        chooser.value.set_files(recording)
        expect(page.locator(".alert")).to_contain_text("Orange County, FL; at 8:00 AM EDT")
        expect(page.get_by_role("img", name="Selected on")).to_be_visible()
        box.send_signal(signal.SIGUSR1)
        expect(page.locator(".log")).to_contain_text("End of message")
        press(page, "Listen")
        expect(page.locator("audio")).not_to_have_js_property("readyState", 0)
        assert 1 < page.locator("audio").evaluate("player => player.duration") < 4
        page.keyboard.press("Escape")
        press(page, "Send")
        press(page, "Send now")
        expect(page.get_by_text("Tocsin has the air")).to_be_visible()
        box.send_signal(signal.SIGUSR1)

        press(page, "Log", "link")
        expect(page.locator(".log")).to_be_visible()
        box.send_signal(signal.SIGUSR1)
        expect(page.locator("#banner")).to_be_empty()  # the message is over
        with page.expect_popup() as opened:
            press(page, "Print the sheet")
        expect(opened.value.locator("body")).to_have_id("printed")
        opened.value.pdf(path=tmp_path / "sheet.pdf")

    to_text = [program("pdftotext"), tmp_path / "sheet.pdf", "-"]
    printed = " ".join(subprocess.check_output(to_text, text=True).split())
    assert all(words in printed for words in ("WXYZ/FM", "Thunderstorm", "ana (web)"))
    log = [json.loads(line) for line in (tmp_path / "out/log.jsonl").read_text().splitlines()]
    assert [(e["header"], e["by"]) for e in log if e["kind"] == "sent"] == [
        (ours(alert), "ana (web)")
    ]
    assert (tmp_path / "out/pins.csv").read_text().count("program_relay,1") == 1


def test_on_a_phone_over_https_alert_text_stays_text_and_every_page_fits(tmp_path):
    (tmp_path / "alert.xml").write_bytes(cap_document(MARKUP))
    (tmp_path / "station.toml").write_text(
        'call_sign = "WXYZ/FM"\nhome = "012095"\n[cap]\nallow_unsigned = true\n[web]\nhttps = true'
    )
    soundfile.write(tmp_path / "voice.wav", pcm(signals.speech(1)), signals.RATE)
    with console(tmp_path, "--config", tmp_path / "station.toml", width=360) as (page, code, box):

        def click(name, role="button"):
            page.get_by_role(role, name=name, exact=True).first.click()

        def fits():
            return page.evaluate("document.documentElement.scrollWidth") <= 360

        assert page.url.startswith("https:") and fits()
        page.get_by_label("One-time code").fill(code)
        page.get_by_label("User name").fill("ana")
        click("Generate one for me")
        click("Set password")
        page.locator("input[type=file]").set_input_files(tmp_path / "alert.xml")
        expect(page.locator(".alert .words")).to_contain_text(MARKUP)
        assert fits() and not page.locator("main img, main b").count()
        # The key acts on what the LCD showed as the hold began, and the page times the hold.
        expect(page.get_by_role("img", name="Display: CDW waits")).to_be_visible()
        page.get_by_role("button", name="Abort key").hover()
        page.mouse.down()
        expect(page.locator(".key.held")).to_be_visible()
        page.wait_for_timeout(1100)
        page.mouse.up()
        expect(page.get_by_text("No alert is waiting")).to_be_visible()

        click("Log", "link")
        click("Add a note")
        page.get_by_label("Note", exact=True).fill(MARKUP)
        click("Enter in the log")
        expect(page.locator(".log")).to_contain_text(MARKUP)
        assert fits() and not page.locator("main img, main b").count()

        click("Signals", "link")
        expect(page.locator(".chart")).to_have_count(8)
        assert fits()

        click("Security", "link")
        click("Make a token")
        page.get_by_label("Name", exact=True).fill("prometheus")
        click("Make it")
        assert page.get_by_label("Token", exact=True).input_value().startswith("tocsin_")
        click("Close")
        expect(page.get_by_role("button", name="Revoke prometheus?")).to_be_visible()
        assert fits()

        click("Settings", "link")
        expect(page.get_by_label("Call sign")).to_have_value("WXYZ/FM")
        for section in page.locator(".sections button").all():
            section.click()
            assert fits() and not page.locator(".save").is_visible()
        with page.expect_download() as backup:
            click("Download a backup", "link")
        click("Filters")
        click("Add filter")
        page.get_by_label("Events").select_option("TOR")
        click("Add")
        page.get_by_label("Action").select_option("relay")
        click("Try it")
        expect(page.get_by_text("Airs at once")).to_be_visible()
        click("Save")
        expect(page.locator(".save")).to_be_hidden()
        click("Backup and clock")
        page.locator("input[type=file]").set_input_files(backup.value.path())
        click("Restore")
        expect(page.get_by_text("The settings are restored")).to_be_visible()
        click("Filters")
        expect(page.locator(".entry")).to_have_count(0)

        click("Originate", "link")
        expect(page.get_by_label("Start from")).to_be_visible()
        page.locator("input[type=file]").first.set_input_files(tmp_path / "voice.wav")
        expect(page.get_by_text("Ready", exact=True)).to_be_visible()
        assert fits()
        click("Review and send…")
        click("Send now")
        expect(page.locator(".alert")).to_contain_text("ZCZC-EAS-RWT-012095+0015")

        box.send_signal(signal.SIGINT)
        expect(page.locator("#banner")).to_contain_text("No answer from the box")
