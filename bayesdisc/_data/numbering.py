"""Whether whole-number data plainly number their first period 1."""

import numpy as np

from bayesdisc._data.sample import Sample

_LEAST_MISSING = 12  # failures that period 0 should have had
_STEEPEST_RISE = 0.5  # the hazard of period 1 over that of period 2; below it, early ones are rare


def doubts(data: Sample, discrete: bool) -> list[str]:
    """Period 0 is empty, although the hazard is already high, and hardly rising, in period 1."""
    rows = data.rows
    if not discrete or data.start or (rows.upper[rows.count > 0] < 1).any():
        return []
    units = rows.count if rows.removed is None else rows.count + rows.removed
    exact = rows.lower == rows.upper
    if rows.entry is not None:
        units, exact = units * (rows.entry <= -1), exact & (rows.entry <= -1)
    failed = [rows.count.sum(where=exact & (rows.upper == period)) for period in (1, 2)]
    at_risk = [max(units.sum(where=rows.lower > period - 1), 1) for period in (1, 2)]
    padded = np.add(failed, 0.5)
    first, second = padded / at_risk
    ratio, error = first / second, np.sqrt((1 / padded).sum())
    if (
        ratio * np.exp(-2 * error) < _STEEPEST_RISE
        or failed[0] * min(ratio, 1) ** 2 < _LEAST_MISSING
    ):
        return []
    return [
        f"No unit failed in period 0, and {failed[0]:,.0f} did in period 1. If your first "
        "period is numbered 1, give start=1 with the data; otherwise the family bends to the gap."
    ]
