"""Checks of scalar arguments, with messages that name the argument."""

import difflib
import math
import numbers
import secrets
from collections.abc import Collection


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    if (number := real(name, value)) <= 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return number


def probability(name: str, value: object) -> float:
    if not 0 < (number := real(name, value)) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1 (such as 0.95), not {value}")
    return number


def whole(name: str, value: object, minimum: int, error: type[ValueError] = ValueError) -> int:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        number = int(value if isinstance(value, numbers.Integral) else float(value))
        if number == value and number >= minimum:
            return number
    raise error(f"{name} must be a whole number of at least {minimum}, not {value!r}")


def at_most(name: str, value: int, limit: int) -> int:
    if value > limit:
        raise ValueError(f"{name} is {value:,}, above the limit of {limit:,}")
    return value


def choice(
    name: str, value: object, options: Collection[str], error: type[ValueError] = ValueError
) -> str:
    if not isinstance(value, str) or value not in options:
        raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def suggestion(word: str, options: Collection[str]) -> str:
    """A sentence that offers the nearest spellings, or nothing."""
    near = difflib.get_close_matches(word.lower(), list(options), n=3, cutoff=0.55)
    return f" Did you mean {' or '.join(map(repr, near))}?" if near else ""


def seed(value: object) -> int:
    """The given seed, or a fresh one that can be reported and reused."""
    if value is None:
        return secrets.randbits(31)
    if (number := whole("seed", value, 0)) >= 2**63:
        raise ValueError(f"seed must be below 2**63, not {value}")
    return number


def plain(number: float) -> str:
    """A number as a person would type it, with no digit lost."""
    number = float(number)
    return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)
