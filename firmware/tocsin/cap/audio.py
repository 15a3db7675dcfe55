"""Gets an accepted alert's audio: embedded, downloaded or streamed (ECIG 3.5)."""

import hashlib
from binascii import hexlify

from tocsin.cap import mpeg
from tocsin.cap.clip import Clip
from tocsin.cap.net import WAITING, explain, within
from tocsin.cap.url import Url
from tocsin.cap.voice import LONGEST_BLOCKS, CapVoice
from tocsin.cap.wav import StoredWav, Wav
from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from tocsin.cap.client import Client
    from tocsin.cap.convert import Verdict
    from tocsin.cap.http import Client as Http
    from tocsin.cap.message import Resource
    from tocsin.cap.net import Task
    from tocsin.cap.voice import Sound

_FILE_SECONDS = const(120)
_STREAM_SECONDS = const(30)  # to start, and of silence before it counts as ended
_RETRY_SECONDS = const(5)
_ATTEMPTS = const(3)
_AHEAD_BYTES = const(400_000)  # an EAN is read no further ahead of the air
_STREAM_BYTES = const(1_000_000)  # of any other stream: two minutes at the guide's 64 kbit/s
_WAV_HEAD = const(65536)


def fetch(client: "Client", verdict: "Verdict", endless: bool) -> "Task[CapVoice]":
    """The voice. A language whose audio cannot be had is left out, and the note says why."""
    host = client.host
    deadline = host.clock.uptime + host.settings.section("cap").get("audio_seconds", _FILE_SECONDS)
    sounds: "list[Sound]" = []
    notes = []
    for formats in verdict.audio:
        # Only one format is tried: the first that the board can play.
        usable = [r for r in formats if client.player.plays_mp3 or not r.kind.endswith("mp3")]
        resource = (usable or formats)[0]
        stream = "streaming" in resource.kind.replace(" ", "")
        seconds = max(deadline - host.clock.uptime, 1)
        if stream or (endless and sounds):  # a second language must not keep an EAN waiting
            seconds = min(seconds, _RETRY_SECONDS if sounds else _STREAM_SECONDS)
        try:
            task = _sound(client, resource, stream or endless, endless)
            sound = yield from within(seconds, client.uptime, task)
        except (OSError, ValueError) as error:
            notes.append("its audio could not be used: " + explain(error))
            continue
        sounds.append(sound)
        if sound.clip.cut:
            notes.append("only the first %d kB of its audio fit" % (sound.clip.size // 1000))
    if client.speak and not sounds:
        for clip in (yield from client.speak(verdict)):
            sounds.append((yield from _inspected(client, clip)))
        notes.append("spoken by a synthesiser")
    return CapVoice(client.player, sounds, endless, "; ".join(notes))


def _sound(client: "Client", resource: "Resource", stream: bool, endless: bool) -> "Task[Sound]":
    if resource.clip:
        try:
            return (yield from _inspected(client, resource.clip))
        except ValueError:
            if "://" not in resource.url:
                raise
    if not resource.url:
        raise ValueError("the embedded file is damaged")
    try:
        url = Url(resource.url)
    except ValueError as error:
        raise ValueError("its address %s" % error)
    attempts = _ATTEMPTS
    while True:
        http, clip, following = client.new_http(_STREAM_SECONDS), Clip(), False
        try:
            yield from http.open(url)
            if not stream:
                return (yield from _download(client, http, clip, resource.digest))
            clip.growing = True
            while clip.growing and not mpeg.recognisable(clip):
                data = yield from http.read()
                clip.write(data)
                clip.growing = bool(data) and not clip.cut
            sound = yield from _inspected(client, clip)
            if clip.growing:
                sound.ms, following = 1000 * _FILE_SECONDS, True
                client.host.spawn(_follow(http, clip, endless))
            return sound
        except OSError as error:
            # Try again only what may go better: a broken transfer, or a server's own error.
            attempts -= 1
            if not attempts or not (clip.size or getattr(error, "status", 0) >= 500):
                raise
        finally:
            if not following:
                http.close()
        resume = client.uptime() + _RETRY_SECONDS
        while client.uptime() < resume:
            yield WAITING


def _inspected(client: "Client", clip: Clip) -> "Task[Wav | mpeg.Mp3]":
    sound = client.player.inspect(clip, client.host.settings.voice_level_db)
    yield from sound.prepare()
    return sound


def _download(client: "Client", http: "Http", clip: Clip, digest: str) -> "Task[Sound]":
    pool, state = client.player.pool, hashlib.sha1()
    stored = None
    checked = len(digest) == 40  # a SHA-1, which ties the file to the alert's signature
    wanted = clip.growing = True
    try:
        while clip.growing and (wanted or checked):
            data = yield from http.read()
            state.update(data)
            clip.growing = bool(data)
            if not wanted:
                continue
            clip.write(data)
            if pool and not stored and clip.size > _WAV_HEAD and clip.read(0, 4) == b"RIFF":
                wav = yield from _inspected(client, clip)
                assert isinstance(wav, Wav)
                stored = StoredWav(wav, pool, LONGEST_BLOCKS + 1)
            wanted = (yield from stored.store()) if stored else not clip.cut
        clip.growing = False
        if checked and hexlify(state.digest()).decode() != digest:
            raise ValueError("the file does not match the alert's <digest>")
        if stored and not stored.ms:
            raise ValueError("voice memory is full")
    except BaseException:  # also when the generator is closed at its deadline
        if stored:
            stored.recording.erase()
        raise
    return stored or (yield from _inspected(client, clip))


def _follow(http: "Http", clip: Clip, endless: bool) -> "Task[None]":
    """Read a stream until it ends or falls silent, or the voice is released."""
    try:
        while clip.growing and not clip.cut:
            if not endless and clip.size - clip.first > _STREAM_BYTES:
                break
            if endless and clip.size - clip.first > _AHEAD_BYTES:
                yield WAITING
                continue
            data = yield from http.read()
            if not data:
                break
            clip.write(data)
    except OSError:
        pass  # what has arrived plays out, and the end of message follows
    finally:
        clip.growing = False
        http.close()
