"""Percentiles by the names that engineers give them, such as B10."""

import re

from bayesdisc import _checks

_NAME = re.compile(r"[Bb](\d+\.?\d*|\.\d+)", re.ASCII)


def level_of(name: object) -> float | None:
    """The share of units that have failed by it, if this names a percentile."""
    if name == "median":
        return 0.5
    if not (found := _NAME.fullmatch(str(name))):
        return None
    if not 0 < float(found[1]) < 100:
        raise ValueError(f"{name} is no percentile: its number must lie between 0 and 100")
    return float(f"{found[1]}e-2")


def label_of(name: str) -> str:
    return name if name == "median" else f"B{_checks.plain(float(name[1:]))}"
