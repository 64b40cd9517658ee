"""Simulate tests that run to a plan, many at once."""

import numpy as np

from bayesdisc._data.plan import Plan
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model.clock import Clock, Generator


def at_risk(removed: Array) -> Array:
    """Just before each failure of a progressive test."""
    return np.cumsum((removed + 1)[::-1])[::-1]


def _counts(plan: Plan, law: Member, rng: Generator, size: int) -> Array:
    logsf = np.broadcast_to(
        law.at_bound(np.array([-1, *plan.times])).logsf, (size, 1 + len(plan.times))
    )
    with np.errstate(invalid="ignore"):
        chances = np.nan_to_num(-np.expm1(np.minimum(np.diff(logsf), 0)), nan=1.0)
    left, counts = np.full(size, float(plan.n)), []
    for inspection, chance in enumerate(chances.T):
        counts.append(rng.binomial(left.astype(np.int64), chance))
        left = left - counts[-1] - plan.leaving(inspection, left - counts[-1])
    return np.column_stack(counts).astype(float)


def draw(plan: Plan, law: Member, clock: Clock, rng: Generator, size: int) -> Array:
    """A row for each test: its failure times, infinite where unseen; or its inspections' counts.

    `law` is one, or a column with one for each test.
    """
    if plan.kind == "inspections":
        return _counts(plan, law, rng, size)
    removed, planned = np.array(plan.withdrawn), len(plan.withdrawn)
    if plan.kind == "last":  # as if the units left at the last planned failure were watched on
        removed = np.append(removed[:-1], np.zeros(1 + int(removed[-1])))
    exponentials, units = rng.standard_exponential((size, len(removed))), at_risk(removed)
    logsf, rank = -np.cumsum(exponentials / units, axis=-1), np.arange(len(removed))
    if plan.kind == "adaptive":
        early = (clock.moment(law, logsf[:, :-1]) <= plan.stop).sum(axis=-1, keepdims=True)
        units = np.where(rank <= early, units, units[early] - (rank - early))
        logsf = -np.cumsum(exponentials / units, axis=-1)
    awaited = rank < (0 if plan.kind == "first" else planned)
    times = clock.moment(law, logsf)
    return np.where(awaited | (times <= plan.stop), times, np.inf)


def lengths(plan: Plan, drawn: Array) -> tuple[Array, Array]:
    """When each of those tests ended, and how many failures it saw."""
    if plan.kind == "inspections":
        left, end = np.full(len(drawn), float(plan.n)), np.zeros(len(drawn))
        for inspection, (time, count) in enumerate(zip(plan.times, drawn.T, strict=True)):
            end = np.where(left > 0, time, end)
            left = left - count - plan.leaving(inspection, left - count)
        return end, drawn.sum(axis=1)
    seen = np.isfinite(drawn)
    last = drawn.max(axis=1, where=seen, initial=0)
    return np.where(seen.all(axis=1), last, np.maximum(last, plan.stop)), seen.sum(axis=1)
