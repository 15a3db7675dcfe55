"""What the receiver reports."""

from tocsin.compat import const

BURST = const(0)  # any one burst, header or end of message, as it was read
HEADER = const(1)  # two separately decided bursts match exactly
RECOVERED = const(2)  # rebuilt from bursts of which no two match: not a valid header
MALFORMED = const(3)  # two bursts match and reach a station ID, but break the format
EOM = const(4)  # the first burst of an end of message


class Quality:
    """How well a burst, or the bursts of a header, came in."""

    def __init__(self, level_db: int, snr_db: int, twist_db: int, rate_error_ppm: int) -> None:
        self.level_db = level_db  # the tones' peak against full scale
        self.snr_db = snr_db  # against the noise near the tones, scaled to 3 kHz of bandwidth
        self.twist_db = twist_db  # mark over space
        self.rate_error_ppm = rate_error_ppm  # positive when the sender's bits are short


class Heard:
    """One report from one input, counted from 0.

    `began` and `ended` say how many samples before the end of the audio just fed the last burst
    began, preamble included, and ended. `fault` says what is wrong with a MALFORMED header.
    """

    def __init__(
        self,
        kind: int,
        input: int,
        text: str,
        quality: Quality,
        began: int = 0,
        ended: int = 0,
        fault: str = "",
    ) -> None:
        self.kind = kind
        self.input = input
        self.text = text
        self.quality = quality
        self.began = began
        self.ended = ended
        self.fault = fault
