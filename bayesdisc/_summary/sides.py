"""One-sided bounds: each is one end of an equal-tailed interval."""

from collections.abc import Mapping
from typing import Literal, TypeAlias, get_args

from bayesdisc import _checks
from bayesdisc._families.domains import Domain

Bound: TypeAlias = Literal["both", "lower", "upper"]
OPEN_END = {"lower": "upper", "upper": "lower"}


def central(prob: float, side: str) -> float:
    """The probability of the two-sided interval that has this bound as an end."""
    prob = _checks.probability("prob", prob)
    if _checks.choice("side", side, get_args(Bound)) == "both":
        return prob
    if prob <= 0.5:
        raise ValueError(f"a one-sided bound needs a prob above 0.5, not {prob:g}")
    return 2 * prob - 1


def credible(interval: str, side: str) -> str:
    return interval if side == "both" else "equal_tailed"


def opened(cells: Mapping[str, float], domain: Domain, side: str) -> dict[str, float]:
    """With the other end at the limit of the values that the quantity can take."""
    end = OPEN_END.get(side)
    return {**cells, **({end: getattr(domain, end)} if end else {})}


def described(prob: float, interval: str, side: str) -> dict[str, object]:
    """A table's `attrs`."""
    return {"prob": prob, "interval": interval, **({"side": side} if side != "both" else {})}
