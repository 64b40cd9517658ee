"""New data from a law, seen through the same censoring as the observed data."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bayesdisc._data.empirical import has_intervals
from bayesdisc._data.life_tests import recorded
from bayesdisc._data.records import Records, collapse
from bayesdisc._data.sample import Rows, Sample
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model import life_tests
from bayesdisc._model.clock import Clock, Generator

Replicator = Callable[[Member, Generator], Sample]

MAX_SIMULATED = 2_000_000  # units drawn one by one, in one replicate
_COUNTED_PERIODS = 2048


def progressive_logsf(removed: Array, exponentials: Array) -> Array:
    """The log survival at each failure of a progressive test, along the last axis."""
    return -np.cumsum(exponentials / life_tests.at_risk(removed), axis=-1)


def limited(units: float) -> int:
    if units > MAX_SIMULATED:
        raise FitError(f"it would take simulating more than {MAX_SIMULATED:,} units one by one")
    return int(units)


def _complete(law: Member, n: int, clock: Clock, rng: Generator) -> tuple[Array, Array]:
    """Lifetimes with counts. A large discrete sample is drawn as counts, not unit by unit."""
    periods, counts, beyond = np.empty(0), np.empty(0), 0.0
    if law.family.discrete and not clock.fractional and n > _COUNTED_PERIODS:
        periods = np.arange(float(_COUNTED_PERIODS)) + max(float(law.ppf(1e-6 / n)), law.start)
        beyond = float(law.logsf(periods[-1]))
        chances = np.append(law.pmf(periods), np.exp(beyond))
        *head, n = rng.multinomial(n, chances / chances.sum())
        counts = np.array(head, dtype=float)
    rest = clock.moment(law, beyond - rng.standard_exponential(limited(n)))
    return np.append(periods[counts > 0], rest), np.append(counts[counts > 0], np.ones(n))


def censoring(records: Records, clock: Clock) -> tuple[Array, Array]:
    """Censoring times, with ln P(C > time) by Kaplan-Meier; failures censor the censoring."""
    censored = np.isinf(records.upper)
    times, index = np.unique(records.lower[censored], return_inverse=True)
    ended = np.bincount(index, records.count[censored], len(times))
    # A unit that failed at x could have been censored at any time before x, and at none after.
    stop = np.where(censored, np.searchsorted(times, records.lower, "right"), 0)
    stop = np.where(censored, stop, np.searchsorted(times, clock.watched_until(records)))
    first = np.searchsorted(times, records.entry, "right")
    stop = np.maximum(stop, first)
    change = np.bincount(first, records.count, len(times) + 1)
    at_risk = np.cumsum(change - np.bincount(stop, records.count, len(times) + 1))[:-1]
    # A floor keeps later entrants' censoring defined after the risk set has once emptied.
    return times, np.cumsum(np.log(np.maximum(1 - ended / np.maximum(at_risk, ended), 1e-30)))


def watched_for(law: Member, records: Records, censoring: Array, limit: Array) -> Array:
    """Censoring times: none for a unit with a limit, and the study's end if some never fail."""
    end = np.inf if law.family.log_never is None else records.last_time
    return np.where(np.isfinite(limit), np.inf, np.minimum(censoring, end))


def grouping(records: Records, clock: Clock) -> Callable[[Array], tuple[Array, Array]]:
    """How a lifetime is recorded: exactly, or as the interval of the data that it falls in."""
    if not has_intervals(records):
        return lambda x: (clock.recorded(x), clock.recorded(x))
    failed = np.isfinite(records.upper)
    lower, upper = np.unique([records.lower[failed], records.upper[failed]], axis=1)
    order = np.argsort(upper)
    lower, upper = lower[order], upper[order]
    if (lower[1:] < upper[:-1]).any():
        raise FitError("the intervals overlap, so the data do not show how units were inspected")
    edges = np.unique(np.concatenate([[-np.inf, np.inf], records.lower, records.upper]))
    wide = lower < upper

    def record(x: Array) -> tuple[Array, Array]:
        if wide.all():
            cell = np.searchsorted(edges, x)
            return edges[cell - 1], edges[cell]
        cell = np.minimum(np.searchsorted(upper[wide], x), wide.sum() - 1)
        inside = (lower[wide][cell] < x) & (x <= upper[wide][cell])
        exact = clock.recorded(x)
        return np.where(inside, lower[wide][cell], exact), np.where(
            inside, upper[wide][cell], exact
        )

    return record


def is_current_status(records: Records) -> bool:
    if np.isfinite(records.limit).any():
        return False
    return bool((np.isinf(records.lower) | np.isinf(records.upper)).all()) and has_intervals(
        records
    )


def current_status(data: Sample, records: Records) -> Replicator:
    """Its samples have two rows for each record: all the failed ones, then all the running ones."""
    seen_at = records.time

    def replicate(law: Member, rng: Generator) -> Sample:
        failed = rng.binomial(records.count.astype(np.int64), np.exp(law.at_bound(seen_at).logcdf))
        far = np.full(len(seen_at), np.inf)
        counts = np.append(failed, records.count - failed).astype(float)
        rows = Rows(np.append(-far, seen_at), np.append(seen_at, far), counts)
        return Sample(rows, data.start, fractional=data.fractional)

    return replicate


def _randomly_censored(data: Sample, records: Records, clock: Clock) -> Replicator:
    times, log_uncensored = censoring(records, clock)
    limits, record = np.append(times, np.inf), grouping(records, clock)
    chances = -np.diff(np.exp(log_uncensored), prepend=1, append=0)

    def replicate(law: Member, rng: Generator) -> Sample:
        entry, passed, bound = None, np.zeros(1), None
        lower: Array
        if data.rows.entry is None and data.rows.limit is None:
            x, count = _complete(law, data.n, clock, rng)
        else:
            limited(data.n)
            entry, bound = np.repeat(
                [records.entry, records.limit], records.count.astype(np.intp), 1
            )
            x, count = clock.entered(law, entry, bound, rng), np.ones(data.n)
            passed = np.append(0.0, log_uncensored)[np.searchsorted(times, entry, "right")]
        level = passed - rng.standard_exponential(len(x))
        limit = limits[np.searchsorted(-log_uncensored, -level)]
        if (many := count > 1).any():
            shares = rng.multinomial(count[many].astype(np.int64), chances)
            row, column = np.nonzero(shares)
            x, limit = np.append(x[~many], x[many][row]), np.append(limit[~many], limits[column])
            count = np.append(count[~many], shares[row, column])
        limit = watched_for(law, records, limit, np.inf if bound is None else bound)
        lower, upper = record(x)
        lower, upper = np.where(x > limit, limit, lower), np.where(x > limit, np.inf, upper)
        lower = lower if entry is None else np.maximum(lower, entry)
        rows = Rows(lower, upper, count, None if data.rows.entry is None else entry)
        rows = rows if data.rows.limit is None else replace(rows, limit=bound)
        return Sample(rows, data.start, fractional=data.fractional)

    return replicate


def _stopped_by_count(data: Sample, clock: Clock) -> Replicator:
    rows = data.rows
    assert rows.removed is not None
    removed, ties = rows.removed, data.ties or "exact"

    def replicate(law: Member, rng: Generator) -> Sample:
        if (rows.count == 1).all():
            x = clock.moment(
                law, progressive_logsf(removed, rng.standard_exponential(len(removed)))
            )
            return Sample(Rows(x, x, rows.count, removed=removed), data.start, ties)
        x, count = _complete(law, data.n, clock, rng)
        return Sample(Rows(x, x, count), data.start).stopped_at(data.n_failures, ties)

    return replicate


def planned(data: Sample, drawn: Array, clock: Clock) -> Sample:
    """A row of `life_tests.draw`, as the plan of `data` records it."""
    plan = data.plan
    assert plan is not None
    seen, ties = drawn[np.isfinite(drawn)], data.ties or "exact"
    return recorded(plan, seen, ties, data.start, fractional=clock.fractional)


def together(parts: Sequence[Sample]) -> Sample:
    """Samples of one kind as one, in which each life test stays a test of its own."""
    rows = Rows.joined([part.rows for part in parts])
    if rows.removed is not None and len(parts) > 1:
        sizes = [len(part.rows.lower) for part in parts]
        rows = replace(rows, test=np.repeat(np.arange(float(len(parts))), sizes))
    return Sample(rows, parts[0].start, parts[0].ties, fractional=parts[0].fractional)


def replicator(data: Sample, discrete: bool, clock: Clock | None = None) -> Replicator:
    """A function that repeats the experiment; FitError if the data do not show what that was."""
    clock = clock or Clock.of(data, discrete)
    if plan := data.plan:
        return lambda law, rng: planned(data, life_tests.draw(plan, law, clock, rng, 1)[0], clock)
    if data.rows.test is not None:
        each = [replicator(data.part(test), discrete, clock) for test in data.tests]
        return lambda law, rng: together([replicate(law, rng) for replicate in each])
    if data.rows.removed is not None and not (discrete and data.ties == "beyond"):
        return _stopped_by_count(data, clock)
    records = collapse(data)
    if is_current_status(records):
        return current_status(data, records)
    return _randomly_censored(data, records, clock)
