"""The data of a test that ran to a plan."""

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.plan import Plan
from bayesdisc._data.sample import Rows, Sample
from bayesdisc._errors import DataError


def _inspected(plan: Plan, counts: Floats, start: int, fractional: bool) -> Sample:
    left, leaving = np.float64(plan.n), []
    for inspection, (time, count) in enumerate(zip(plan.times, counts, strict=True)):
        if count > left:
            raise DataError(f"{count:.0f} failures by {time:g}, but only {left:.0f} were on test")
        leaving.append(plan.leaving(inspection, left - count))
        left -= count + leaving[-1]
    times = np.array(plan.times)
    lower, upper = np.concatenate([[-np.inf], times[:-1], times]), np.append(times, times + np.inf)
    rows = Rows(lower, upper, np.append(counts, leaving))
    return Sample(rows.take(np.flatnonzero(rows.count)), start, fractional=fractional, plan=plan)


def recorded(
    plan: Plan,
    seen: Floats,
    ties: str,
    start: int = 0,
    cause: Floats | None = None,
    fractional: bool = False,
) -> Sample:
    """`seen` holds the failure times in order, or the count at each inspection.

    If `fractional`, failures are timed as bounds are, and are recorded as their periods.
    """
    if plan.kind == "inspections":
        return _inspected(plan, seen, start, fractional)
    removed, left = plan.withdrawals(seen)
    seen = np.ceil(seen) + 0.0 if fractional else seen
    running = np.full(min(left, 1), float(left)) if removed.any() else np.ones(left)
    none = np.zeros(len(running))
    rows = Rows(
        np.append(seen, none + plan.stop),
        np.append(seen, none + np.inf),
        np.append(np.ones(len(seen)), running),
        removed=np.append(removed, none) if removed.any() else None,
        cause=None if cause is None else np.append(cause, none - 1),
    )
    kept = plan if plan.times else None  # the rows show a plan that has no times
    return Sample(rows, start, ties if removed.any() else None, fractional=fractional, plan=kept)


def check(plan: Plan, seen: Floats) -> None:
    """Refuse what the plan could not have produced."""
    planned, count, stop = len(plan.withdrawn), len(seen), plan.stop
    if plan.kind == "inspections":
        if count != len(plan.times):
            raise DataError(f"give the failures found at each of the {len(plan.times)} inspections")
        return
    least = 0 if plan.kind == "first" else planned
    most = planned + int(plan.withdrawn[-1]) * (plan.kind == "last")
    if not least <= count <= most:
        expected = most if least == most else f"from {least} to {most}"
        raise DataError(f"this plan sees {expected} failures, not {count}")
    if count and seen[-1] > stop and (plan.kind == "first" or count > planned):
        raise DataError(
            f"this test would have stopped at {stop:g}, before the failure at {seen[-1]:g}"
        )
