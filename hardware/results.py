"""The outcome of one check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    name: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.name}: {self.detail}"


def faultless(name: str, faults: list[str], otherwise: str) -> Result:
    return Result(name, not faults, "; ".join(faults) or otherwise)


def at_least(name: str, value: float, limit: float, unit: str) -> Result:
    return Result(name, bool(value >= limit), f"{value:.2f} {unit} (at least {limit:g})")


def at_most(name: str, value: float, limit: float, unit: str) -> Result:
    return Result(name, bool(value <= limit), f"{value:.2f} {unit} (at most {limit:g})")
