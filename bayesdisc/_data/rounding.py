"""Map times, and what is known about censored times, to whole periods."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from bayesdisc._data.columns import Floats

Rule: TypeAlias = Literal["floor", "ceil", "nearest"]
RULES = get_args(Rule)


def _in_units(values: Floats, unit: float) -> Floats:
    # 0.3 / 0.1 is 2.9999999999999996, which floor would put in the wrong period.
    scaled = values / unit
    snapped = np.round(2 * scaled) / 2
    return np.where(np.isclose(scaled, snapped, rtol=1e-15, atol=0), snapped, scaled)


def period_of(values: Floats, rule: str, unit: float) -> Floats:
    scaled = _in_units(values, unit)
    if rule == "ceil":
        return np.ceil(scaled)
    return np.floor(scaled + 0.5 if rule == "nearest" else scaled)


def last_period_outlived(bounds: Floats, rule: str, unit: float, whole: bool) -> Floats:
    """The greatest k for which "time > bound" guarantees "period > k"."""
    if whole:
        return period_of(bounds + 1, rule, unit) - 1
    if rule == "ceil":
        return period_of(bounds, "floor", unit)
    return period_of(bounds, rule, unit) - 1
