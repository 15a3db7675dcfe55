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
_RUN = const(4)  # windows in a row that ended a preamble byte
WINDOW = const(5)  # the last bit's window, plus 4
_WHEN = const(6)  # the next bit's window, in 1/65,536 of a window step (a quarter bit)
_PERIOD = const(7)  # a bit's length in the same unit
_BITS = const(8)  # bits since the preamble was found
_BYTE = const(9)  # the last eight decisions, the newest on top
_GAIN = const(10)  # in 1/4,096; brings the tones to a size of 1,024, an energy of _UNIT
_MEMORY = const(11)  # twice the number of bits that the expected tones are drawn from
_MISFIT = const(12)  # energy by which the tone that was sent misses what was expected
_NOISE = const(13)  # energy at the tone that was not sent
_SPAN = const(14)  # the length of all measured bits, in 1/4,096 of a window step
_GAIN_SUM = const(15)
_TURN = const(16)  # a quarter of mark's phase advance in a bit, in 1/65,536 radian, plus _ZERO
_SPACE = const(17)  # each tone has the fields below
_MARK = const(27)
_FIELDS = const(37)

_I = const(0)  # what the tone is expected to look like, plus _ZERO
_Q = const(1)
_I_MISS = const(2)  # how this bit differs from that, plus _ZERO
_Q_MISS = const(3)
_ENERGY = const(4)  # of this bit's tone
_MISS = const(5)  # of that difference
_FLURRY = const(6)  # noise at this tone over the last few bits, as a voice comes and goes
_COUNT = const(7)  # for the quality report: windows that held only this tone,
_SIGNAL_SUM = const(8)  # its energy in them,
_NOISE_SUM = const(9)  # and its energy in those that held only the other

_ZERO = const(1 << 15)
_UNIT = const(1 << 20)
_BIT = const(4 << 16)
_SUREST = const(42)  # 21 nats, so that three bursts add up within a byte
_FIRST_MEASURED = const(16)
_LAST_MEASURED = const(2400)  # keeps the sums within 31 bits


def new_state() -> "array[int]":
    return array("i", [0] * _FIELDS)


@micropython.viper
def hunt(state: ptr32, windows: ptr16, window: int, stop: int) -> int:
    """The first window after those in which a preamble byte ends, or `stop`.

    The byte must be exact, and either the one before it too or the two before it but for two bits.
    """
    a = state[0]
    b = state[1]
    c = state[2]
    d = state[3]
    run = state[_RUN]
    while window < stop:
        spaces = (a >> 1) | ((windows[5 * window + 4] >> 15 & 1) << 23)
        a = b
        b = c
        c = d
        d = spaces
        if spaces >> 16 == 0x54:
            wrong = spaces ^ 0x545454
            fewer = wrong & (wrong - 1)
            if wrong < 0x100 or fewer & (fewer - 1) == 0:
                run += 1
                window += 1
                continue
        if run:
            a = b = c = d = 0
            break
        window += 1
    state[0] = a
    state[1] = b
    state[2] = c
    state[3] = d
    state[_RUN] = run
    return window


def lock(state: "array[int]", windows: "array[int]", window: int) -> None:
    """Start tracking from where `hunt` ended, at the middle of the timings that it could read."""
    middle = (window << 16) - ((state[_RUN] + 1) << 15)
    window = (middle + 0x8000) >> 16  # holds a mark
    size = max(abs(windows[5 * window + 2]), abs(windows[5 * window + 3]), 8)
    for field in range(_RUN, _FIELDS):
        state[field] = 0
    for field in _TURN, _SPACE + _I, _SPACE + _Q, _MARK + _I, _MARK + _Q:
        state[field] = _ZERO
    state[WINDOW] = window + 4
    state[_WHEN] = middle + _BIT
    state[_PERIOD] = _BIT
    state[_BYTE] = 0xAB
    state[_GAIN] = (1 << 22) // size
    state[_MEMORY] = 10
    state[_MISFIT] = _UNIT // 2
    state[_NOISE] = _UNIT // 8


def rewind(state: "array[int]", windows: int) -> None:
    """Count windows from the next block."""
    state[_WHEN] -= windows << 16
    state[WINDOW] -= windows


@micropython.viper
def _through_crash(state: ptr32, samples: ptr16, at: int, otherwise: int) -> int:
    """The odds for mark from the bit's own samples, so that those a crash spared can decide.

    If the disturbance is spread over the whole bit, as a voice is, the odds stay as `otherwise`.
    """
    zero = _ZERO
    # Each tone as the filtered samples should show it, stepped on by its Goertzel recurrence.
    mark = state[_MARK + _I] - zero
    mark_before = state[_MARK + _Q] - zero
    space_before = zero - state[_SPACE + _Q]
    space = ((zero - state[_SPACE + _I]) * 59 + space_before * 24) >> 6
    floor = state[_NOISE] >> 6
    odds = if_mark = if_space = loudest = 0
    calmest = 1 << 25
    for n in range(at, at + 16):
        x = (((samples[n] + zero) & 0xFFFF) - zero) * (state[_GAIN] >> 4) >> 5
        x = -9000 if x < -9000 else 9000 if x > 9000 else x
        if_mark += (x - mark) * (x - mark) >> 6
        if_space += (x - space) * (x - space) >> 6
        mark, mark_before = 0 - mark_before, mark
        space, space_before = (space * 49 >> 6) - space_before, space
        if n & 3 == 3:
            # The louder what neither tone explains, the less these samples count.
            odds += (if_space - if_mark) * 32 // (if_space + if_mark + floor + 1024)
            left = if_mark if if_mark < if_space else if_space
            calmest = left if left < calmest else calmest
            loudest = left if left > loudest else loudest
            if_mark = if_space = 0
    return odds >> 2 if loudest > 16 * (calmest + floor) else otherwise


@micropython.viper
def track(state: ptr32, windows: ptr16, samples: ptr16, stop: int, soft: ptr8, at: int) -> int:
    """Read on to the end of a byte and return it, or -1 on reaching window `stop` first.

    The byte's soft bits go to `soft[at : at + 8]`.
    """
    zero = _ZERO
    mask = 0xFFFF
    while True:
        window = (state[_WHEN] + zero) >> 16
        if window >= stop:
            return -1
        step = window - state[WINDOW]
        state[WINDOW] = window + 4
        scale = state[_GAIN] >> 4  # at most 2^15
        noise = state[_NOISE]
        # Faith in the expected tones, 0 to 16, falls as they miss by more than noise explains.
        excess = state[_MISFIT] - noise - (noise >> 2) - (_UNIT >> 6)
        faith = 16 - (excess << 4) // (noise + (noise >> 2) + (_UNIT >> 4))
        faith = 16 if faith > 16 else faith if faith > 0 else 0
        steady = faith > 8

        # What each choice would leave unexplained, in sixteenths of the noise.
        if_mark = if_space = 0
        angle = (state[_TURN] - zero) * 3 >> 4  # A wrong clock turns space and mark as 3 to 4.
        tone = _SPACE
        here = 5 * window
        while tone <= _MARK:
            i = state[tone + _I] - zero
            q = state[tone + _Q] - zero
            # Turn it on a bit. With cos x = 1 - x^2/2 and sin x = x - 9x^3/64 it never grows.
            square = angle * angle >> 13
            sin = angle - (angle * square * 9 >> 17)
            x = (i * square + q * sin + 2048) >> 12
            q -= (q * square - i * sin + 2048) >> 12
            i -= x
            if step:  # A window step more or less turns space by a right angle, and mark fully.
                i, q = q * step, 0 - i * step
                step = 0
            state[tone + _I] = i + zero
            state[tone + _Q] = q + zero

            x = (((windows[here] + zero) & mask) - zero) * scale >> 8
            y = (((windows[here + 1] + zero) & mask) - zero) * scale >> 8
            while ((x + 4096) | (y + 4096)) >> 13:  # keeps every energy under 2^28
                x >>= 1
                y >>= 1
            energy = x * x + y * y
            x -= i
            y -= q
            miss = (noise >> 4) * (16 - faith) + ((x * x + y * y) >> 4) * faith
            state[tone + _I_MISS] = x + zero
            state[tone + _Q_MISS] = y + zero
            # Phase can drift while a tone is off, so it never rules out one of the right size.
            x = energy - i * i - q * q
            x = (x if x > 0 else 0 - x) + 16 * noise
            if miss > x:
                miss = x
            state[tone + _ENERGY] = energy
            state[tone + _MISS] = miss

            floor = (noise >> 4) + (_UNIT >> 11)
            if steady and state[tone + _FLURRY] >> 5 > floor:
                floor = state[tone + _FLURRY] >> 5
            if_mark, if_space = if_space + miss // floor, if_mark + energy // floor
            angle = (state[_TURN] - zero) >> 2
            tone += _MARK - _SPACE
            here += 2

        odds = if_space - if_mark
        left = if_mark if odds > 0 else if_space
        # Noise leaves 32 on average. Much more is a crash or a dropout, and the bit is in doubt.
        trust = 256 if left < 96 else 256 * 96 // left
        odds = odds * trust >> 11
        if left > 128 and steady:
            odds = int(_through_crash(state, samples, 4 * window, odds))
        bit = 1 if (odds or if_space - if_mark) > 0 else 0
        bits = state[_BITS]
        tone = _MARK if bit else _SPACE
        i = state[tone + _I] - zero
        q = state[tone + _Q] - zero
        if state[_SPACE + _ENERGY] + state[_MARK + _ENERGY] < (i * i + q * q) >> 4:
            odds = 0  # neither tone came
        soft[at + (bits & 7)] = 128 + (
            _SUREST if odds > _SUREST else odds if odds + _SUREST > 0 else 0 - _SUREST
        )

        # Pull the tone that was sent toward what came, and its turn by the error in phase.
        other = _MARK + _SPACE - tone
        memory = state[_MEMORY]
        pull = 6 * trust // memory
        x = state[tone + _I_MISS] - zero
        y = state[tone + _Q_MISS] - zero
        state[tone + _I] += (x * pull + 128) >> 8
        state[tone + _Q] += (y * pull + 128) >> 8
        turn = state[_TURN] + (((i * y - q * x) >> 8) * pull // memory >> 6)
        if turn < _ZERO + 18000 and turn > _ZERO - 18000:  # 4.4% off
            state[_TURN] = turn
        if steady:
            if memory < 96:
                state[_MEMORY] = memory + 1
        elif memory > 10:
            state[_MEMORY] = memory - 1

        # Running means, each with a limit on what one crash can add.
        miss = x * x + y * y
        energy = state[other + _ENERGY]
        state[tone + _FLURRY] += (state[tone + _MISS] - state[tone + _FLURRY]) >> 2
        state[other + _FLURRY] += (energy - state[other + _FLURRY]) >> 2
        most = 4 * noise + (_UNIT >> 5)
        state[_NOISE] += ((energy if energy < most else most) - noise) >> (5 if bits > 24 else 3)
        most += _UNIT >> 1
        state[_MISFIT] += ((miss if miss < most else most) - state[_MISFIT]) >> 4
        settled = bits + 12 if bits < 100 else 112
        energy = state[tone + _ENERGY] >> 12
        gain = state[_GAIN] + scale * (256 - energy if energy < 768 else -512) // (settled << 4)
        if gain > 128 and gain >> 19 == 0:
            state[_GAIN] = gain

        # The clock is late if the bit stands out more a window earlier than a window later.
        here -= 4
        late = ((windows[here - 1] + zero) & mask) - ((windows[here + 9] + zero) & mask)
        late = (late if bit else 0 - late) * (scale >> 1) >> 7
        late = (1900 if late > 1900 else late if late > -1900 else -1900) * trust >> 2
        # A clean signal gets a quick clock, which follows a sender whose phase jumps at each edge.
        slow = 10 + noise // 2600
        advance = state[_PERIOD] - 4 * late // (slow if slow < settled else settled)
        period = state[_PERIOD] - 11 * late // (settled * settled)
        if period < _BIT + 16000 and period > _BIT - 16000:
            state[_PERIOD] = period

        if bits >= _FIRST_MEASURED and bits < _LAST_MEASURED:
            state[_SPAN] += advance >> 4
            if bit == state[_BYTE] >> 7:
                # Half a bit back lay one tone only, whatever the timing: a clean place to measure.
                state[tone + _COUNT] += 1
                state[_GAIN_SUM] += scale
                for n in range(4):
                    x = (((windows[here + n - 10] + zero) & mask) - zero) * scale >> 9
                    x = x * x >> 4 if (x + 1024) >> 11 == 0 else zero << 1
                    state[tone + _SIGNAL_SUM if n >> 1 == bit else other + _NOISE_SUM] += x
        state[_WHEN] += advance
        state[_BYTE] = state[_BYTE] >> 1 | bit << 7
        state[_BITS] = bits + 1 if bits < 4095 else _LAST_MEASURED
        if bits & 7 == 7:
            return int(state[_BYTE])


def quality(state: "array[int]") -> Quality:
    """The measurements of the burst so far."""
    marks, spaces = state[_MARK + _COUNT] or 1, state[_SPACE + _COUNT] or 1
    noise = (state[_MARK + _NOISE_SUM] + state[_SPACE + _NOISE_SUM]) / (marks + spaces) + 1
    mark = max(state[_MARK + _SIGNAL_SUM] / marks - noise, 1)
    # The front end gives a tone of peak A a size of A / 2 at mark and 0.48 A at space.
    space = max(state[_SPACE + _SIGNAL_SUM] / spaces - noise, 1) * 1.087
    scale = state[_GAIN_SUM] / (marks + spaces) or state[_GAIN] / 16
    power = (mark + space) / 2
    bits = min(state[_BITS], _LAST_MEASURED) - _FIRST_MEASURED
    error = ((bits << 14) - state[_SPAN]) / (state[_SPAN] or 1)
    # A window takes in 556 Hz of noise, and 3 kHz holds 5.4 times as much.
    ratios = power / (8 * scale) ** 2, power / noise / 5.4, mark / space
    level, snr, twist = [round(4.343 * log(ratio)) for ratio in ratios]
    return Quality(level, snr, twist, 10 * round(error * 100_000))
