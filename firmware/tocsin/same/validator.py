"""From one input's bursts to messages.

A header is valid when two separately decided bursts match exactly (§11.33(a)(10)). In deep noise
two bursts can share an error, so a match that rests on doubtful bits waits for the third burst,
which may veto it but never changes it. When no two match, the bursts' soft bits are added, and a
result that is sure enough is reported as recovered.

Times are samples from the start of the block in hand. Margins are in half nats: a margin of 10
means that the next best reading is e^5, or 150, times less likely.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same import grammar
from tocsin.same.header import Header, HeaderError
from tocsin.same.heard import BURST, EOM, HEADER, MALFORMED, RECOVERED, Heard, Quality
from tocsin.same.timing import BLOCK

if TYPE_CHECKING:
    from tocsin.same.framer import Burst

_SURE_AT_ONCE = const(16)
_SURE_OF_MATCH = const(8)
_SURE_OF_SUM = const(11)

_HEADER_GAP = const(20_000)  # 2.4 s: the rule says 1 s, and senders take up to 2
_EOM_GAP = const(28_000)  # 3.4 s
_LONGEST_BURST = const(36_000)  # 4.3 s


def _combine(bursts: "list[Burst]") -> tuple[str, int]:
    """The whole header that the bursts spell together, or "", and its margin."""
    size = max([len(burst.soft) for burst in bursts])
    total = bytearray(b"\x80" * size)
    for burst in bursts:
        grammar.add(total, burst.soft, len(burst.soft))
    reading, text = grammar.new_reading(), bytearray(size // 7)
    count = min([len(burst.text) for burst in bursts]) if _match(bursts) else len(text)
    grammar.read(reading, grammar.RULES, total, text, count, _SURE_AT_ONCE)
    length = count if _match(bursts) else reading[grammar.LENGTH]
    return str(text[:length], "ascii"), reading[grammar.MARGIN]


def _match(bursts: "list[Burst]") -> bool:
    return all(burst.whole and burst.text == bursts[0].text for burst in bursts)


def _denials(bursts: "list[Burst]", text: str) -> tuple[int, int]:
    """The most characters of `text` that one burst denies, and the most bursts that deny one."""
    disputes, spelled = bytearray(len(text)), text.encode()
    most = 0
    for burst in bursts:
        count = min(len(burst.soft) // 7, len(text))
        most = max(most, grammar.dispute(burst.soft, spelled, count, disputes))
    return most, max(disputes) if most else 0


def _fault(text: str) -> str:
    try:
        Header(text)
    except HeaderError as error:
        return str(error)
    return ""


class Validator:
    """Appends what input number `input` has heard to `reports`."""

    def __init__(self, input: int, reports: list[Heard]) -> None:
        self._input = input
        self._reports = reports
        self._bursts: list[Burst] = []  # the last few that no valid header accounts for
        self._told = ""  # what this run of bursts has been reported as: a header or NNNN
        self._recovered = ""
        self._count = 0  # bursts of the message in hand
        self._span = 0  # samples that one of them lasts
        self._patience = 0  # samples until the run of bursts is over

    def waiting(self) -> bool:
        """Whether more bursts of a header are awaited."""
        return 0 < self._count < 3 and self._told != "NNNN"

    def tick(self, receiving: bool) -> None:
        """A block has passed."""
        if self._count:
            self._patience -= BLOCK
            if self._patience <= 0 and not receiving:
                last = self._bursts[1:] if self._count == 2 else []
                self.close()
                if last:  # It may be the first burst of a message whose second is lost.
                    self._bursts, self._count = last, 1
                    self._patience += self._span + _HEADER_GAP
            for burst in self._bursts:
                burst.began -= BLOCK
                burst.ended -= BLOCK

    def close(self) -> None:
        """No more bursts of this message will come."""
        if self._count == len(self._bursts) == 2:  # More have had their hearing already.
            self._settle()
        self._bursts = []
        self._told = self._recovered = ""
        self._count = 0

    def take(self, burst: "Burst") -> None:
        """Report the burst, and the message that it completes."""
        text = burst.text
        if (text == "NNNN") != (self._told == "NNNN"):
            self.close()
        self._report(BURST, text, [burst])
        self._count += 1
        gap = _HEADER_GAP
        if text == "NNNN":
            gap = _EOM_GAP
            if not self._told:
                self._told = text
                self._report(EOM, text, [burst])
        elif text != self._told and not self._is_third(burst):
            if self._told and not self._bursts:
                self._count = 1
            self._bursts.append(burst)
            self._judge()
        # A fragment says nothing of how long the sender went on.
        if burst.whole or text == "NNNN":
            self._span = burst.ended - burst.began
        elif self._count == 1:
            self._span = _LONGEST_BURST
        self._patience = max(burst.began + self._span, burst.ended) + gap
        if self._count == 1:  # The second burst may be lost.
            self._patience += self._span + gap

    def _is_third(self, burst: "Burst") -> bool:
        """Whether this is a noisy last copy of the header that has been reported."""
        return bool(self._told) and self._count == 3 and not _denials([burst], self._told)[0]

    def _judge(self) -> None:
        bursts = self._bursts
        for earlier in bursts[:-1]:
            pair = [earlier, bursts[-1]]
            if _match(pair):
                text, margin = _combine(pair)
                if text == earlier.text and margin >= _SURE_AT_ONCE:
                    self._accept(pair)
                    return
        if len(bursts) == 3:
            self._settle()
            # The last two may yet prove to be the first of another message.
            del self._bursts[:1]

    def _settle(self) -> None:
        """Decide with the two or three bursts that there are."""
        bursts = self._bursts
        groups = [bursts]
        if len(bursts) == 3:  # One may have slipped a bit, or belong to another message.
            groups += [bursts[1:], bursts[::2], bursts[:2]]
        for group in groups:
            text, margin = _combine(group)
            if not text:
                continue
            characters, voices = _denials(group, text)
            if voices > 1 or characters > (3 + len(text) // 16 if len(group) == 3 else 0):
                continue
            # From two bursts, or from under the noise, so many headers come near the bar that
            # some would be wrong. There it is higher.
            usual = len(group) == 3 and sum([burst.quality.snr_db for burst in group]) >= 0
            needed = _SURE_OF_SUM if usual else _SURE_AT_ONCE
            same = [burst for burst in group if burst.whole and burst.text == text]
            if len(same) > 1 and margin >= _SURE_OF_MATCH:
                self._accept(same)
            elif margin >= needed and text not in (self._told, self._recovered):
                # One burst and a scrap of another are still one burst.
                long = [burst for burst in group if len(burst.soft) >= 7 * (len(text) - 9)]
                if len(long) > 1 and not _fault(text):
                    self._recovered = text
                    self._report(RECOVERED, text, group)
            return  # Leaving out a burst that fits would only hide its doubts.

    def _accept(self, bursts: "list[Burst]") -> None:
        text = self._told = bursts[0].text
        fault = _fault(text)
        self._report(MALFORMED if fault else HEADER, text, bursts, fault)
        # An unlike burst ahead of a pair may be another message's, with this one's third to come.
        first = self._bursts[0]
        self._count = 2 if _denials([first], text)[0] > len(text) // 16 else len(self._bursts)
        self._bursts = []

    def _report(self, kind: int, text: str, bursts: "list[Burst]", fault: str = "") -> None:
        last = bursts[-1] if kind in (BURST, EOM) else self._bursts[-1]
        level = snr = twist = rate = 0
        for burst in bursts:
            level += burst.quality.level_db
            snr += burst.quality.snr_db
            twist += burst.quality.twist_db
            rate += burst.quality.rate_error_ppm
        quality = Quality(*[round(total / len(bursts)) for total in (level, snr, twist, rate)])
        began, ended = BLOCK - last.began, BLOCK - last.ended
        self._reports.append(Heard(kind, self._input, text, quality, began, ended, fault))
