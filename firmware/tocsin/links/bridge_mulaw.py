# mypy: allow-untyped-decorators
"""Expands the bridge's voice. Bytecode would take a third of the RP2040's time, so it is viper."""

from tocsin.compat import MICROPYTHON, TYPE_CHECKING

if TYPE_CHECKING or not MICROPYTHON:
    from types import SimpleNamespace
    from typing import Any as ptr8
    from typing import Any as ptr16

    micropython = SimpleNamespace(viper=lambda function: function)  # CPython runs the same lines


@micropython.viper
def expand(
    count: int, code: int, value: int, data: ptr8, start: int, shift: int, out: ptr16
) -> int:
    """G.711 µ-law from `data[start]` on, each code giving 2**`shift` samples.

    `code` and `value` are scratch: viper keeps only the first three names in registers.
    """
    while count:
        count -= 1
        code = data[start + (count >> shift)] ^ 255
        value = (((code & 15) << 3) + 132 << (code >> 4 & 7)) - 132
        out[count] = 0 - value if code >> 7 else value
    return 0
