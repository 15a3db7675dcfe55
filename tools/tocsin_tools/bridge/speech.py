"""Speaks an alert's text with espeak-ng (ECIG 3.5.4)."""

import subprocess
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

from tocsin.cap.clip import Clip
from tocsin.cap.net import WAITING

if TYPE_CHECKING:
    from tocsin.cap.convert import Verdict
    from tocsin.cap.net import Task

PROGRAM = "espeak-ng"
_VOICES = {"en": "en-us", "es": "es-419"}
_WORDS_A_MINUTE = 175  # 1,800 characters then fit in two minutes
_PATIENCE_SECONDS = 20


def markup(text: str) -> str:
    """SSML in which the text stays text, and each cut is a pause of one second."""
    words = escape(text.replace("[", "(").replace("]", ")"))  # espeak-ng reads [[...]] as phonemes
    return "<speak>" + words.replace("***", '<break time="1s"/>') + "</speak>"


def speak(verdict: "Verdict") -> "Task[list[Clip]]":
    """A WAV file for each language. Raises OSError if the program fails."""
    clips = []
    for language, text in verdict.texts:
        with tempfile.TemporaryDirectory() as scratch:
            source, sound = Path(scratch, "text.xml"), Path(scratch, "voice.wav")
            source.write_text(markup(text), encoding="utf-8")
            options = ["-m", "-b", "1", "-v", _VOICES[language], "-s", str(_WORDS_A_MINUTE)]
            deadline = time.monotonic() + _PATIENCE_SECONDS
            with subprocess.Popen([PROGRAM, *options, "-f", source, "-w", sound]) as process:
                try:
                    while process.poll() is None and time.monotonic() < deadline:
                        time.sleep(0.005)
                        yield WAITING
                finally:
                    process.kill()
            if process.returncode:
                raise OSError(f"{PROGRAM} failed")
            clips.append(Clip())
            clips[-1].write(sound.read_bytes())
    return clips
