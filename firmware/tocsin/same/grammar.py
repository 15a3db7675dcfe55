"""From soft bits to text, knowing what each place in a header may hold (§11.31(c)).

Each character is the likeliest one, given its bits and a penalty for being out of place. The
penalty is lower than what one clear bit counts for. So the grammar mends doubtful bits, but a
wrong character that was clearly sent stays wrong. Codes are not looked up: an unknown one reads
as well as any other.

Soft bits are as `demodulator` gives them, seven a character. Costs are in half nats.
"""

from array import array

from tocsin.compat import MICROPYTHON, const

if not MICROPYTHON:
    from tocsin.same.plain import micropython, ptr8, ptr32

# Fields of a reading.
COUNT = const(0)  # characters read
LENGTH = const(1)  # of the whole header, or 0 while no station ID and dash have come
MARGIN = const(2)  # the least by which a character beat the next best
OVER = const(3)  # nothing more is to be read
SOUND = const(4)  # characters up to the last two in a row that were not faint
_FIELD = const(5)
_PLACE = const(6)  # within the field
_STRENGTH = const(7)  # a character's usual sum of confidences
_DOUBT = const(8)  # rises with each faint or misplaced character
_STREAK = const(9)  # the last character was not faint
_LAST_PLACE = const(10)  # in the station ID at which to give up looking for a later dash

_PLUS = const(0x2B)
_DASH = const(0x2D)
_LOCATION = const(3)
_PERIOD = const(4)
_SENDER = const(6)
_GIVE_UP = const(20)  # 20 faint characters are 0.3 s; 10 misplaced ones are another preamble
_ILLEGAL = const(20)  # the penalty
_CLEAR = const(30)  # more than noise ever counts against the right character

# One table, since viper reaches a bytes object only as an argument.
_WIDTHS = const(128)
_EXPECTED = const(135)
_PENALTIES = const(142)
RULES = (
    # The kind of each character: control, digit, capital, Z, C, dash, plus, blank or slash, other.
    b"\0" * 32
    + b"\7\10\10\10\10\10\10\10\10\10\10\6\10\5\10\7"
    + b"\1" * 10
    + b"\10" * 7
    + b"\2\2\4"
    + b"\2" * 22
    + b"\3"
    + b"\10" * 36
    + b"\0"
    # The width of each field, and the row below that holds for its characters.
    + b"\4\3\3\6\4\7\10"
    + b"\0\2\2\3\3\3\4"
    # The penalty for each kind: 20 for illegal, less for merely rare.
    + b"\24\24\24\0\24\24\24\24\24"  # 0: Z
    + b"\24\24\24\24\0\24\24\24\24"  # 1: C
    + b"\24\14\0\0\0\24\24\24\24"  # 2: a code
    + b"\24\0\24\24\24\24\24\24\24"  # 3: a number
    + b"\24\0\0\0\0\4\24\0\12"  # 4: the station ID
    + b"\24\24\24\24\24\0\24\24\24"  # 5: a dash
    + b"\24\24\24\24\24\0\0\24\24"  # 6: a dash or the plus
)


def new_reading() -> "array[int]":
    return array("i", [0, 0, 255, 0, 4, 0, 0, 0, 0, 0, 8])


@micropython.viper
def read(reading: ptr32, rules: ptr8, soft: ptr8, text: ptr8, count: int, reach: int) -> int:
    """Read on to `count` characters, and say if the header is over. Margins stop at `reach`."""
    n = reading[COUNT]
    while n < count and reading[OVER] == 0:
        field = reading[_FIELD]
        place = reading[_PLACE]
        row = rules[_EXPECTED + field]
        if place >= rules[_WIDTHS + field]:
            row = 6 if field == _LOCATION else 5
        elif field == 0:
            row = place & 1
        row = _PENALTIES + 9 * row

        at = 7 * n
        heard = 0
        for bit in range(7):
            if soft[at + bit] > 128:
                heard |= 1 << bit
        best = rules[row + rules[heard]]
        second = best + reach
        doubtful = strength = 0
        for bit in range(7):
            sure = soft[at + bit] - 128
            if sure < 0:
                sure = 0 - sure
            strength += sure
            if sure < second:
                doubtful |= 1 << bit
        # Try every way to flip the doubtful bits.
        character = heard
        against = 0
        flips = doubtful
        while flips:
            penalty = rules[row + rules[heard ^ flips]]
            cost = penalty
            bit = 0
            while cost < second and flips >> bit:
                if flips >> bit & 1:
                    sure = soft[at + bit] - 128
                    cost += sure if sure > 0 else 0 - sure
                bit += 1
            if cost < best:
                second = best
                best = cost
                character = heard ^ flips
                against = cost - penalty
            elif cost < second:
                second = cost
            flips = (flips - 1) & doubtful
        text[n] = character
        n += 1
        reading[_PLACE] = place + 1

        # The grammar must not make a character up out of silence or noise.
        usual = reading[_STRENGTH]
        faint = 3 * (strength - 2 * against) < usual or strength < 7
        if not faint:
            reading[_STRENGTH] = usual + ((strength - usual) >> 2) if n > 1 else strength
        if reading[LENGTH]:
            # That dash may not have been the last: the header runs to any other in clear text.
            clear = 3 * strength >= 2 * usual and heard >= 32
            if clear and heard == _DASH:
                reading[LENGTH] = n
            if not clear or place >= reading[_LAST_PLACE]:
                reading[OVER] = 1
            continue
        # What spoils a bit alike in every burst adds up too, so a lead must also be a fair part
        # of what a bit is usually worth.
        lead = second - best
        if faint or (lead < reach and 48 * lead < usual):
            lead = 0
        if lead < reading[MARGIN]:
            reading[MARGIN] = lead
        if faint:
            reading[_DOUBT] += 1
            reading[_STREAK] = 0
        else:
            if reading[_STREAK]:
                reading[SOUND] = n
            reading[_STREAK] = 1
            if rules[row + rules[character]] >= _ILLEGAL:
                reading[_DOUBT] += 2
            elif reading[_DOUBT] > 0:
                reading[_DOUBT] -= 1
        if reading[_DOUBT] >= _GIVE_UP:
            reading[OVER] = 1

        if character == _DASH and field == _SENDER:
            if not faint:
                reading[LENGTH] = n
            if place >= reading[_LAST_PLACE]:
                reading[OVER] = 1
        elif character == _DASH or (character == _PLUS and field <= _LOCATION):
            if rules[row + rules[character]]:  # out of place, so the fields may be miscounted
                reading[_LAST_PLACE] = 255
            if not faint:
                reading[_DOUBT] = 0
            reading[_PLACE] = 0
            if character == _PLUS:
                reading[_FIELD] = _PERIOD
            elif field != _LOCATION:
                reading[_FIELD] = field + 1
    reading[COUNT] = n
    return int(reading[OVER])


@micropython.viper
def add(total: ptr8, soft: ptr8, count: int) -> int:
    """Add `count` soft bits to `total`."""
    for n in range(count):
        total[n] = total[n] + soft[n] - 128
    return 0


@micropython.viper
def dispute(soft: ptr8, text: ptr8, count: int, disputes: ptr8) -> int:
    """How many of `count` characters the soft bits clearly deny. Each is counted in `disputes`."""
    total = 0
    for n in range(count):
        against = 0
        for bit in range(7):
            sure = soft[7 * n + bit] - 128
            if text[n] >> bit & 1:
                sure = 0 - sure
            if sure > 0:
                against += sure
        if against > _CLEAR:
            disputes[n] = disputes[n] + 1
            total += 1
    return total
