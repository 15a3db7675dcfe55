"""Long work is written as generators. This is for a caller that has no audio to keep up with."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, TypeVar

    Result = TypeVar("Result")


def finish(job: "Generator[Any, None, Result]") -> "Result":
    """Run a sliced function to its end at once."""
    try:
        while True:
            next(job)
    except StopIteration as done:
        result: Result = done.value
        return result
