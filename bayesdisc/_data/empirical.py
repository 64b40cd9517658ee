"""Survival curves that assume no family: Kaplan-Meier, Lynden-Bell's and Turnbull's."""

from dataclasses import dataclass, replace

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.records import Records, collapse
from bayesdisc._data.sample import Sample

_TURNBULL_STEPS = 5000


@dataclass(frozen=True)
class Curve:
    """A step function, given where it steps."""

    time: Floats
    failures: Floats
    at_risk: Floats

    @property
    def hazard(self) -> Floats:
        return self.failures / self.at_risk

    @property
    def sf(self) -> Floats:
        """P(X > time)."""
        return np.cumprod(1 - self.hazard, dtype=float)

    def sf_at(self, times: Floats) -> Floats:
        return np.append(1.0, self.sf)[np.searchsorted(self.time, times, side="right")]


def total_below(values: Floats, weights: Floats, limits: Floats) -> Floats:
    order = np.argsort(values)
    return np.append(0.0, np.cumsum(weights[order]))[np.searchsorted(values[order], limits)]


def product_limit(last_seen: Floats, failed: Floats, count: Floats, entry: Floats) -> Curve:
    """Kaplan-Meier with delayed entry; `failed` is how many of each count failed."""
    time, index = np.unique(last_seen[failed > 0], return_inverse=True)
    failures = np.bincount(index, failed[failed > 0], len(time)).astype(float)
    at_risk = total_below(entry, count, time) - total_below(last_seen, count, time)
    return Curve(time, failures, at_risk)


def _with_exposure(curve: Curve, records: Records) -> Curve:
    """A unit is at risk for the share of a period that it was watched; a failure, to its end."""

    def passed(bounds: Floats) -> Floats:
        share = np.modf(bounds + 1)[0]
        return total_below(np.floor(bounds), records.count * (1 - share), curve.time) + (
            total_below(np.ceil(bounds), records.count * share, curve.time)
        )

    at_risk = passed(records.entry) - passed(records.lower)
    return Curve(curve.time, curve.failures, np.maximum(at_risk, curve.failures))


def _turnbull(records: Records) -> Curve:
    """Self-consistency iteration, with each innermost interval's mass at its upper end."""
    exact = records.lower == records.upper
    lower = np.where(exact, np.nextafter(records.lower, -np.inf), records.lower)
    ends = np.unique(np.append(records.upper, records.entry[np.isfinite(records.entry)]))
    truncated = np.isfinite(records.limit).any()
    opens = np.unique(np.searchsorted(ends, lower, side="right"))
    time = ends[opens]
    first = np.searchsorted(time, lower, side="right")
    stop = np.searchsorted(time, records.upper, side="right")
    entered = np.searchsorted(time, records.entry, side="right")
    left = np.maximum(np.searchsorted(time, records.limit, side="right"), stop)

    def spread(index: np.ndarray, weight: Floats) -> Floats:
        return np.cumsum(np.bincount(index, weight, len(time) + 1), dtype=float)[:-1]

    mass = np.full(len(time), 1 / len(time))
    for _ in range(_TURNBULL_STEPS):
        above = np.append(np.cumsum(mass[::-1])[::-1], 0.0)
        seen = records.count / (above[first] - above[stop])
        # Units that failed before they could enter are filled in, as Turnbull's "ghosts".
        ghosts = records.count / (above[entered] - above[left])
        share = spread(first, seen) - spread(stop, seen)
        if truncated:  # Efron and Petrosian's step to the same point, which is far quicker there
            share /= spread(entered, ghosts) - spread(left, ghosts)
        else:
            share = share + ghosts.sum() - spread(entered, ghosts)
        expected = mass * np.maximum(share, 0)
        previous, mass = mass, expected / expected.sum()
        if np.abs(mass - previous).max() < 1e-9:
            break
    return _of_masses(time, mass * records.count.sum())


def _of_masses(time: Floats, failures: Floats) -> Curve:
    keep = np.isfinite(time) & (failures > 0)
    return Curve(time[keep], failures[keep], np.cumsum(failures[::-1])[::-1][keep])


def _lynden_bell(records: Records) -> Curve:
    """Kaplan-Meier in reversed time, for exact failures with limits."""
    entry = np.nextafter(-records.limit, -np.inf)
    back = product_limit(-records.upper, records.count, records.count, entry)
    return _of_masses(-back.time[::-1], -np.diff(back.sf, prepend=1)[::-1] * records.count.sum())


def has_intervals(records: Records) -> bool:
    return bool((np.isfinite(records.upper) & (records.lower < records.upper)).any())


def first_entry(data: Sample, records: Records) -> float:
    """The empirical curve describes only units that outlived this time."""
    entry = float(records.entry.min())
    if data.fractional and not has_intervals(records):  # exposure stands for the whole period
        return float(np.floor(entry)) if entry >= data.start else -np.inf
    return entry


def last_limit(records: Records) -> float:
    """The empirical curve describes only units that fail by this time."""
    return float(records.limit.max())


def cause_shares(curve: Curve, records: Records, causes: int) -> Floats:
    """Steps × causes. Failures of unknown cause are shared out as the known ones are, overall."""
    known = records.cause >= 0
    step = np.minimum(np.searchsorted(curve.time, records.upper), len(curve.time))
    counts = np.zeros((len(curve.time) + 1, causes + 1))
    failures = records.count * np.isfinite(records.upper)
    np.add.at(counts, (step, np.where(known, records.cause, causes).astype(np.intp)), failures)
    overall = counts[:, :-1].sum(axis=0) / records.count[known].sum()
    shared = counts[:-1, :-1] + (counts[:-1, -1:] + 1e-12) * overall
    return shared / shared.sum(axis=1, keepdims=True)


def empirical_curve(data: Sample, discrete: bool, records: Records | None = None) -> Curve:
    """The estimate of survival, as far as the data determine it."""
    records = records or collapse(data)
    truncated = data.rows.limit is not None
    if truncated and data.fractional:  # the period of a limit counts as seen
        records = replace(records, limit=np.ceil(records.limit))
    if truncated and data.rows.entry is None and (records.lower == records.upper).all():
        return _lynden_bell(records)
    if has_intervals(records) or truncated:
        if data.fractional:  # a period is then an interval like the others
            opens = np.maximum(records.lower - (records.lower == records.upper), records.entry)
            records = replace(records, lower=opens)
        return _turnbull(records)
    failed = records.count * (records.lower == records.upper)
    curve = product_limit(records.lower, failed, records.count, records.entry)
    if data.fractional:
        return _with_exposure(curve, records)
    if last_period_is_partial(data, discrete):
        return Curve(curve.time[:-1], curve.failures[:-1], curve.at_risk[:-1])
    return curve


def last_period_is_partial(data: Sample, discrete: bool) -> bool:
    """Whether the test stopped part-way through a period, whose failures are then uncounted."""
    rows = data.rows
    if not discrete or rows.removed is None or data.ties == "beyond":
        return False
    last = rows.lower.max()
    return any(rows.removed[test[-1]] and rows.lower[test[-1]] == last for test in data.tests)
