"""The eight keys: presses, repeats, and the guarded hold (§11.32(a)(9)(v)).

A hold counts when the key is let go after one to six seconds with no other key pressed meanwhile.
So a knock is too short, and a key that sticks or has something leaning on it is too long.
"""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from tocsin.box import Box

# Each key is its bit in `Pins.keys`, and 0 is no key.
UP = const(1)
DOWN = const(2)
LEFT = const(4)
RIGHT = const(8)
ENTER = const(16)
LISTEN = const(32)
SEND = const(64)
ABORT = const(128)
HELD = const(256)  # with SEND or ABORT, when a hold is complete

# In blocks of 61 ms.
HOLD = const(15)
LONGEST_HOLD = const(98)
_REPEAT_AFTER = const(8)
_CHECK = const(49)  # a key down from one check to the next no longer bars the others
_STUCK_CHECKS = const(10)  # and after half a minute it is a fault


class Keys:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._down = self._unmoved = box.board.pins.keys()  # down at boot is no press
        self._stuck = self._stuck_checks = 0
        self._checked = self._since = self._repeated = 0
        self.key = 0  # the key last pressed, while it stays down; 0 cancels its hold
        self.blocks = 0  # for how long

    def poll(self) -> int:
        """The key that has just been pressed, repeated or held, if any."""
        box = self._box
        now, down = box.clock.blocks, box.board.pins.keys()
        pressed, self._down = down & ~self._down, down
        self._unmoved &= down
        self._stuck &= down
        if now - self._checked >= _CHECK:
            self._stuck_checks = self._stuck_checks + 1 if self._stuck else 0
            self._stuck, self._unmoved, self._checked = self._unmoved, down, now
            faulty = self._stuck_checks >= _STUCK_CHECKS
            box.fault("keys", "a key is stuck, and is ignored" if faulty else None)
        if pressed:
            # Several keys at once are a palm or a clipboard.
            alone = not pressed & (pressed - 1) and (
                pressed < SEND or down & ~self._stuck == pressed
            )
            self.key, self._since, self.blocks = pressed if alone else 0, now, 0
            return self.key
        key = self.key
        self.blocks = blocks = now - self._since
        if not key & down or blocks > LONGEST_HOLD:
            self.key = 0
            return key | HELD if key >= SEND and HOLD <= blocks <= LONGEST_HOLD else 0
        if key <= DOWN and blocks >= _REPEAT_AFTER and now - self._repeated > 1:
            self._repeated = now
            return key
        return 0
