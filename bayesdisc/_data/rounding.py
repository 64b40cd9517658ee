"""Map times, and what is known about censored times, to whole periods."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from bayesdisc._data.columns import Floats

Rule: TypeAlias = Literal["floor", "ceil", "nearest"]
RULES = get_args(Rule)
_BEHIND = {"floor": 0.0, "nearest": 0.5, "ceil": 1.0}  # period k begins at k less this
_MOST_DECIMALS, _MOST_STEPS = 9, 10**5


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


def _first_whole_time(period: Floats, rule: str, unit: float) -> Floats:
    """The least whole time that falls in each period, or in a later one."""
    near = np.floor((period - _BEHIND[rule]) * unit)
    first = near + (period_of(near, rule, unit) < period)
    return np.maximum(first + (period_of(first, rule, unit) < period), 0)


def bound_of(times: Floats, rule: str, unit: float, whole: bool) -> Floats:
    """Where "after this time" lies among the periods: k + f is the share f into period k + 1.

    Rounding that down would keep the period's failures and drop its survivors. If times are
    `whole`, each stands for a stretch of its own, and "after" it is the start of the next.
    """
    finite = np.isfinite(times)
    known = np.where(finite, times, 0)
    if whole:
        period = period_of(np.floor(known) + 1, rule, unit)
        first, following = (_first_whole_time(period + step, rule, unit) for step in (0, 1))
        bounds = np.where(known < 0, known, period - 1 + (known + 1 - first) / (following - first))
    else:
        scaled = _in_units(known, unit)
        bounds = scaled + _BEHIND[rule] - 1
        if rule == "nearest":  # its period 0 is half as long as the others
            bounds = np.where(scaled < 0.5, 2 * scaled - 1, bounds)
    return np.where(finite, bounds, times)


def resolution(times: Floats) -> float:
    """The step that sorted, distinct times were recorded to, or 0."""
    for digits in range(_MOST_DECIMALS + 1):
        scaled = times * 10.0**digits
        whole = np.round(scaled)
        if whole.max() < 2**53 and np.allclose(scaled, whole, rtol=1e-13, atol=0):
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10.0**digits
    steps = times / np.diff(times, prepend=0).min(where=times > 0, initial=np.inf)
    on_a_grid = steps.max() < _MOST_STEPS and np.allclose(steps, np.round(steps), rtol=0, atol=1e-6)
    return float(times.max() / np.round(steps.max())) if on_a_grid and steps.max() > 0 else 0.0
