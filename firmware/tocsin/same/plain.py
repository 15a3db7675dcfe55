"""Stand-ins that let functions written for viper run as plain Python.

The receiver's inner loops are written once. MicroPython compiles them to machine code; CPython
imports these names instead. To give the same result both ways, such a function keeps every value
within 32 bits, and reads a signed 16-bit sample as `((p[i] + 0x8000) & 0xFFFF) - 0x8000`, because
viper loads it without its sign.
"""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any, TypeAlias, TypeVar

    _Function = TypeVar("_Function")
    ptr8: TypeAlias = Any
    ptr16: TypeAlias = Any
    ptr32: TypeAlias = Any
else:
    ptr8 = ptr16 = ptr32 = object


class micropython:
    """MicroPython's compiler knows the decorator only under this name."""

    @staticmethod
    def viper(function: "_Function") -> "_Function":
        return function
