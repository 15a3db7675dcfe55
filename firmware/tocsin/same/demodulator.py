"""From the front end's windows to bytes, with a confidence for every bit.

`hunt` looks for the preamble at four timings at once. `track` then follows the bit clock and the
phase of each tone. Both tones fit a whole number of cycles in a bit, so a steady sender's phase can
be predicted, and comparing against it beats measuring energy by about 1 dB. While the prediction
is poor, energy decides instead.

A soft bit is the log of the odds for mark, in half nats, plus 128. The inner loops keep their
state in an array of int32 and follow the rules in `plain`.
"""

from array import array
from math import log

from tocsin.compat import MICROPYTHON, const
from tocsin.same.heard import Quality

if not MICROPYTHON:
    from tocsin.same.plain import micropython, ptr8, ptr16, ptr32

# Fields of the state. The first four are the hunt's last 24 decisions at each timing.
_WHEN = const(4)  # the next bit's window, in 1/65,536 of a window step (a quarter bit)
_PERIOD = const(5)  # a bit's length in the same unit
_WINDOW = const(6)  # the last bit's window
_BITS = const(7)  # bits since the preamble was found
_BYTE = const(8)  # the last eight decisions, the newest on top
_LEAN = const(9)  # the last bit's lean
_GAIN = const(10)  # in 1/4,096; brings the tones to a size of 1,024, an energy of _UNIT
_MARK_I = const(11)  # what each tone is expected to look like
_MARK_Q = const(12)
_SPACE_I = const(13)
_SPACE_Q = const(14)
_TURN = const(15)  # a quarter of mark's phase advance in a bit, in 1/65,536 radian
_MEMORY = const(16)  # about how many bits the expected tones are drawn from
_MISFIT = const(17)  # energy by which the tone that was sent misses what was expected
_NOISE = const(18)  # energy at the tone that was not sent
_MARK_NOISE = const(19)  # the same at each tone over the last few bits, as a voice comes and goes
_SPACE_NOISE = const(20)
_SPACES = const(21)  # for the quality report: counts of steady windows, then sums over them
_MARKS = const(22)
_SPACE_SUM = const(23)
_MARK_SUM = const(24)
_NOISE_SUM = const(25)
_GAIN_SUM = const(26)
_FIELDS = const(27)

_ZERO = const(1 << 16)  # added to the fields that have a sign: _WINDOW and _LEAN to _TURN
_UNIT = const(1 << 20)
_BIT = const(4 << 16)
_SUREST = const(42)  # 21 nats, so that three bursts add up within a byte


def new_state() -> "array[int]":
    return array("i", [0] * _FIELDS)


@micropython.viper
def hunt(state: ptr32, lean: ptr16, window: int, stop: int) -> int:
    """The window in which a preamble byte ends, or `stop`.

    The byte must be exact, and either the one before it too or the two before it but for two bits.
    """
    a = state[0]
    b = state[1]
    c = state[2]
    d = state[3]
    while window < stop:
        spaces = (a >> 1) | ((lean[window] & 0x8000) << 8)
        a = b
        b = c
        c = d
        d = spaces
        if spaces >> 16 == 0x54:
            wrong = spaces ^ 0x545454
            fewer = wrong & (wrong - 1)
            if wrong < 0x100 or fewer & (fewer - 1) == 0:
                a = b = c = d = 0
                break
        window += 1
    state[0] = a
    state[1] = b
    state[2] = c
    state[3] = d
    return window


def lock(state: "array[int]", window: int, size: int) -> None:
    """Start tracking after the preamble byte that ended in `window` with tones of about `size`."""
    for field in range(_WHEN, _FIELDS):
        state[field] = _ZERO if _MARK_I <= field <= _TURN else 0
    # The earliest timing that reads the preamble is the one that fires, so the best lies later.
    state[_WHEN] = (window << 16) + _BIT + 40000
    state[_PERIOD] = _BIT
    state[_WINDOW] = window + _ZERO
    state[_BYTE] = 0xAB
    state[_LEAN] = size + _ZERO
    state[_GAIN] = (1 << 22) // max(size, 8)
    state[_MEMORY] = 10
    state[_MISFIT] = _UNIT // 2
    state[_NOISE] = _UNIT // 8


def rewind(state: "array[int]", windows: int) -> None:
    """Count windows from the next block."""
    state[_WHEN] -= windows << 16
    state[_WINDOW] -= windows


def last_window(state: "array[int]") -> int:
    return state[_WINDOW] - _ZERO


@micropython.viper
def track(
    state: ptr32,
    mark_i: ptr16,
    mark_q: ptr16,
    space_i: ptr16,
    space_q: ptr16,
    lean: ptr16,
    stop: int,
    soft: ptr8,
    at: int,
) -> int:
    """Read on to the end of a byte and return it, or -1 on reaching window `stop` first.

    The byte's soft bits go to `soft[at : at + 8]`.
    """
    when = state[_WHEN]
    bits = state[_BITS]
    byte = state[_BYTE]
    gain = state[_GAIN]
    emi = state[_MARK_I] - _ZERO
    emq = state[_MARK_Q] - _ZERO
    esi = state[_SPACE_I] - _ZERO
    esq = state[_SPACE_Q] - _ZERO
    memory = state[_MEMORY]
    noise = state[_NOISE]
    result = -1
    while result < 0:
        window = (when + 0x8000) >> 16
        if window >= stop:
            break

        # Carry the expected tones forward a bit. A wrong clock turns mark and space as 4 to 3.
        # With cos x = 1 - x^2/2, taking sin x = x - x^3/8 keeps their size. Angles in 1/4,096.
        angle = (state[_TURN] - _ZERO) >> 2
        square = angle * angle >> 13
        cos = 4096 - square
        sin = angle - (angle * square >> 14)
        emi, emq = (emi * cos - emq * sin + 2048) >> 12, (emq * cos + emi * sin + 2048) >> 12
        angle -= angle >> 2
        square = angle * angle >> 13
        cos = 4096 - square
        sin = angle - (angle * square >> 14)
        esi, esq = (esi * cos - esq * sin + 2048) >> 12, (esq * cos + esi * sin + 2048) >> 12
        # A window step more or less than four turns space by a right angle, and mark fully.
        step = window + _ZERO - state[_WINDOW]
        if step > 4:
            esi, esq = esq, 0 - esi
        elif step < 4:
            esi, esq = 0 - esq, esi
        state[_WINDOW] = window + _ZERO

        scale = gain >> 4  # at most 2^15
        mi = (((mark_i[window] + 0x8000) & 0xFFFF) - 0x8000) * scale >> 8
        mq = (((mark_q[window] + 0x8000) & 0xFFFF) - 0x8000) * scale >> 8
        si = (((space_i[window] + 0x8000) & 0xFFFF) - 0x8000) * scale >> 8
        sq = (((space_q[window] + 0x8000) & 0xFFFF) - 0x8000) * scale >> 8
        while ((mi + 4096) | (mq + 4096) | (si + 4096) | (sq + 4096)) >> 13:
            mi >>= 1  # A crash is cut to 4,096, which keeps every energy under 2^28.
            mq >>= 1
            si >>= 1
            sq >>= 1
        mark = mi * mi + mq * mq
        space = si * si + sq * sq
        mi -= emi
        mq -= emq
        si -= esi
        sq -= esq
        mark_miss = mi * mi + mq * mq
        space_miss = si * si + sq * sq

        # What each choice leaves unexplained, in sixteenths of the noise at that tone.
        mark_noise = state[_MARK_NOISE] >> 5
        space_noise = state[_SPACE_NOISE] >> 5
        floor = (noise >> 4) + (_UNIT >> 11)
        if mark_noise < floor:
            mark_noise = floor
        if space_noise < floor:
            space_noise = floor
        steady = state[_MISFIT] < 2 * noise + (_UNIT >> 3)
        if steady:
            if_mark = mark_miss // mark_noise + space // space_noise
            if_space = space_miss // space_noise + mark // mark_noise
        else:
            if_mark = 2 * space // (mark_noise + space_noise)
            if_space = 2 * mark // (mark_noise + space_noise)
        odds = if_space - if_mark
        bit = 1 if odds > 0 else 0
        left = if_mark if bit else if_space
        # Noise leaves 32 on average. Much more is a crash or a dropout, and the bit is in doubt.
        odds = odds * 12 // (left if left > 96 else 96)
        if odds > _SUREST:
            odds = _SUREST
        elif odds < 0 - _SUREST:
            odds = 0 - _SUREST
        soft[at + (bits & 7)] = 128 + odds

        # Pull the tone that was sent toward what came. `slip` is its phase error in 1/_UNIT radian.
        pull = 1536 // memory
        if left > 160:
            pull = pull * 160 // left
        if bit:
            slip = emi * mq - emq * mi
            emi += (mi * pull + 128) >> 8
            emq += (mq * pull + 128) >> 8
            sent, miss, other = mark, mark_miss, space
            mark = mark_miss if steady else noise
        else:
            slip = esi * sq - esq * si
            esi += (si * pull + 128) >> 8
            esq += (sq * pull + 128) >> 8
            sent, miss, other = space, space_miss, mark
            space = space_miss if steady else noise
        turn = state[_TURN] + ((slip >> 8) * pull // memory >> 6)
        if turn < _ZERO + 18000 and turn > _ZERO - 18000:  # 4.4% off
            state[_TURN] = turn
        state[_MARK_NOISE] += (mark - state[_MARK_NOISE]) >> 2
        state[_SPACE_NOISE] += (space - state[_SPACE_NOISE]) >> 2
        limit = 4 * noise + (_UNIT >> 5)
        noise += ((other if other < limit else limit) - noise) >> (5 if bits > 24 else 3)
        limit += _UNIT >> 1
        state[_MISFIT] += ((miss if miss < limit else limit) - state[_MISFIT]) >> 4
        if steady:
            if memory < 96:
                memory += 1
        elif memory > 10:
            memory -= 1
        settled = bits + 12 if bits < 100 else 112
        gain += (
            (gain >> 4)
            * ((_UNIT - (sent if sent < 3 * _UNIT else 3 * _UNIT)) >> 12)
            // (settled << 4)
        )
        if gain > 1 << 19:
            gain = 1 << 19
        elif gain < 128:
            gain = 128

        now = ((lean[window] + 0x8000) & 0xFFFF) - 0x8000
        half = window - 2
        if bit != byte >> 7:
            # Half a bit back lay the edge: the lean there shows how late the clock is (Gardner).
            late = ((lean[half] + 0x8000) & 0xFFFF) - 0x8000 - ((now + state[_LEAN] - _ZERO) >> 1)
            late = late * scale >> 8
            if late > 1400:
                late = 1400
            elif late < -1400:
                late = -1400
            late = (late if bit else 0 - late) * 58 + when - (window << 16)
            if left > 160:
                late = late * 160 // left
            when -= late * 4 // settled
            period = state[_PERIOD] - late * 7 // (settled * settled)
            if period < _BIT + 16000 and period > _BIT - 16000:
                state[_PERIOD] = period
        elif bits > 16 and bits < 2300:
            # Half a bit back lay one tone only, whatever the timing: a clean place to measure.
            mi = ((mark_i[half] + 0x8000) & 0xFFFF) - 0x8000
            mq = ((mark_q[half] + 0x8000) & 0xFFFF) - 0x8000
            si = ((space_i[half] + 0x8000) & 0xFFFF) - 0x8000
            sq = ((space_q[half] + 0x8000) & 0xFFFF) - 0x8000
            mi = mi * scale >> 9
            mq = mq * scale >> 9
            si = si * scale >> 9
            sq = sq * scale >> 9
            if ((mi + 2048) | (mq + 2048) | (si + 2048) | (sq + 2048)) >> 12 == 0:
                mark = (mi * mi + mq * mq) >> 4
                space = (si * si + sq * sq) >> 4
                state[_SPACES + bit] += 1
                state[_SPACE_SUM + bit] += mark if bit else space
                state[_NOISE_SUM] += space if bit else mark
                state[_GAIN_SUM] += scale
        state[_LEAN] = now + _ZERO
        when += state[_PERIOD]
        byte = byte >> 1 | bit << 7
        bits += 1
        if bits & 7 == 0:
            result = byte
            if bits > 1 << 20:
                bits = 1 << 12  # an endless preamble must not overflow the count
    state[_WHEN] = when
    state[_BITS] = bits
    state[_BYTE] = byte
    state[_GAIN] = gain
    state[_MARK_I] = emi + _ZERO
    state[_MARK_Q] = emq + _ZERO
    state[_SPACE_I] = esi + _ZERO
    state[_SPACE_Q] = esq + _ZERO
    state[_MEMORY] = memory
    state[_NOISE] = noise
    return result


def _db(power: float) -> int:
    return round(4.343 * log(power))


def quality(state: "array[int]", rate_error_ppm: int) -> Quality:
    """The measurements of the burst so far."""
    count = state[_MARKS] + state[_SPACES] or 1
    noise = state[_NOISE_SUM] / count + 0.3
    mark = max(state[_MARK_SUM] / (state[_MARKS] or 1) - noise, 1)
    space = max(state[_SPACE_SUM] / (state[_SPACES] or 1) - noise, 1)
    scale = state[_GAIN_SUM] / count or state[_GAIN] / 16
    # The front end gives a tone of peak A a size of A / 2 at mark and 0.467 A at space.
    level = (mark + space * 1.146) / 2 / (8 * scale) ** 2
    # A window passes 521 Hz of noise: 3 kHz holds 5.76 times as much.
    snr = (mark + space) / 2 / noise / 5.76
    return Quality(_db(level), _db(snr), _db(mark / space / 1.146), rate_error_ppm)
