"""The public container for every kind of lifetime data."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._data import columns, dates, extras, life_table, tallies
from bayesdisc._data.columns import Floats, Numbers, reject
from bayesdisc._data.dates import Period
from bayesdisc._data.rounding import Rule
from bayesdisc._data.sample import TIES, Rows, Sample, Ties, check_start
from bayesdisc._errors import DataError, warn

# So that a fit's `data` is the very object that was passed.
_FACES: WeakValueDictionary[Sample, Lifetimes] = WeakValueDictionary()


class Lifetimes:
    """Lifetimes, complete or censored.

    Parameters
    ----------
    time : sequence of numbers
        When each unit failed or was last seen.
    event : sequence of 0 and 1, optional
        1 = failed at `time`; 0 = right-censored, which means X > `time`. Default: all failed.
    count : sequence of whole numbers, optional
        How many units each row stands for.
    entry : sequence of numbers, optional
        Delayed entry: the unit is in the sample only because X > `entry`. When periods count
        from 0, an entry of 0 says that the unit outlived period 0; -1 is "from the outset".
    start : 0 or 1
        The number of the first period. With 1 the family describes X - 1, and every time that
        you pass or read stays in your numbering.
    cause : sequence of labels, optional
        What each unit failed of; None where it has not failed, or the cause is not known.
    limit : sequence of numbers, optional
        Right truncation: the unit is in the sample only because X <= `limit`. None is no limit.

    Attributes
    ----------
    n : int
        The number of units.
    n_failures : int
        The number of units known to have failed, exactly or within an interval.
    start : int
        The number of the first period.
    ties : str or None
        How a Type-II or progressive sample reads a withdrawal in the period of a failure.
    source : str
        Where the data came from and what was done to them.

    Examples
    --------
    >>> print(bd.Lifetimes([3, 5, 9], event=[1, 1, 0]))
    3 units: 2 failed, 1 right-censored
    """

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        start: int = 0,
        cause: Sequence[object] | ArrayLike | None = None,
        limit: Numbers | None = None,
    ) -> None:
        lower = columns.times("time", time)
        upper = lower
        if event is not None:
            upper = np.where(columns.events(event, len(lower)), lower, np.inf)
        rows = Rows(lower, upper, _counts(count, lower), _entries(entry, lower, upper))
        sample = Sample(rows, start)
        if cause is not None:
            sample = extras.with_causes(sample, cause)
            if event is None and sample.rows.cause is not None and (sample.rows.cause < 0).any():
                warn(
                    ["Units with no cause were taken to have failed. Give event, to say which did."]
                )
        self._show(sample if limit is None else extras.with_limits(sample, limit))

    def _show(self, sample: Sample) -> None:
        self._sample, self.start, self.ties = sample, sample.start, sample.ties
        _FACES[sample] = self

    @classmethod
    def type2(
        cls, failures: ArrayLike, n: int, *, ties: Ties = "exact", start: int = 0
    ) -> Lifetimes:
        """The first failures, in any order, of a test of `n` units. See `progressive` for ties.

        Examples
        --------
        >>> print(bd.Lifetimes.type2([1, 1, 4], n=10))
        10 units: 3 failed, 7 withdrawn, Type II with ties='exact'
        """
        times = columns.times("failures", failures)
        n = _checks.whole("n", n, 1, DataError)
        if n < len(times):
            raise DataError(f"n = {n} is below the number of failures, {len(times)}")
        check_start(times, start)  # before sorting, so that the position is the user's
        removed = np.zeros(len(times))
        removed[-1] = n - len(times)
        return cls.progressive(np.sort(times), removed, ties=ties, start=start)

    @classmethod
    def progressive(
        cls, failures: ArrayLike, removed: ArrayLike, *, ties: Ties = "exact", start: int = 0
    ) -> Lifetimes:
        """A progressive Type-II sample: `removed[i]` units are withdrawn at failure i.

        `ties` matters to discrete families. "exact": a withdrawn unit may have failed later in
        the same period. "beyond": it is known to have outlived that period. "at_least": the
        source papers' term P(X >= x), which is biased and is there to reproduce them.

        Examples
        --------
        >>> bd.Lifetimes.progressive([1, 3, 4], removed=[2, 0, 3]).n
        8
        """
        sample = unordered_test(failures, removed, ties, start)
        return lifetimes_of(sample.as_tests(np.zeros(len(sample.rows.lower), np.intp)))

    @classmethod
    def intervals(
        cls,
        lower: Numbers,
        upper: Numbers,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        start: int = 0,
    ) -> Lifetimes:
        """Lifetimes known as lower < X <= upper; equal ends are an exact value.

        None, NaN or an infinity is an open end: left censoring below, right censoring above.

        Examples
        --------
        >>> print(bd.Lifetimes.intervals([None, 2, 5], [2, 5, None]))
        3 units: 1 left-censored, 1 interval-censored, 1 right-censored
        """
        low = columns.numeric("lower", lower)
        high = columns.numeric("upper", upper, len(low))
        if not len(low):
            raise DataError("lower is empty: there are no data")
        low[~np.isfinite(low)] = -np.inf
        high[np.isnan(high)] = np.inf
        reject("lower", low, (low < 0) & (low > -np.inf), "use None for an open lower end")
        reject("upper", high, high < 0, "times cannot be negative")
        reject("upper", high, high < low, "it lies below the lower end")
        reject("upper", high, np.isinf(low) & np.isinf(high), "both ends are open")
        entries = _entries(entry, low, high)
        if entries is not None:
            low = np.maximum(low, entries)
        return lifetimes_of(Sample(Rows(low, high, _counts(count, low), entries), start))

    @classmethod
    def cohorts(cls, sizes: ArrayLike, failures: Sequence[ArrayLike]) -> Lifetimes:
        """Cohorts of these sizes, and each one's failures at ages 1, 2, ... The rest still run.

        A cohort has been watched for as many periods as its list is long. `start` is 1.

        Examples
        --------
        >>> print(bd.Lifetimes.cohorts([100, 120], [[9, 6, 4], [12, 7]]))
        220 units: 38 failed, 182 right-censored, periods numbered from 1
        """
        return lifetimes_of(tallies.of_cohorts(sizes, failures))

    @classmethod
    def from_dates(
        cls,
        begin: ArrayLike,
        end: ArrayLike,
        until: str | date | ArrayLike | None,
        period: Period | None = None,
        *,
        dayfirst: bool | None = None,
    ) -> Lifetimes:
        """Whole days, or whole periods of "week", "month" or "year", between two dates.

        A unit with no `end` was still running at the close of the day `until`, and keeps its
        fraction of a period. So was one that ended after `until`, or whose end is a placeholder
        such as 9999-12-31. One that ends within its first period has a lifetime of 0. Months and
        years follow the calendar. `dayfirst` settles dates such as 05/01/2024.

        Examples
        --------
        >>> data = bd.Lifetimes.from_dates(["2024-01-05"], ["2024-03-20"], None, "month")
        >>> data.to_frame()["upper"].tolist()
        [2.0]
        """
        return lifetimes_of(dates.sample_between(begin, end, until, period, dayfirst))

    @property
    def source(self) -> str:
        return self._sample.origin.source

    @property
    def n(self) -> int:
        return self._sample.units

    @property
    def n_failures(self) -> int:
        return self._sample.n_failures

    def discretize(self, rule: Rule, unit: float = 1, *, start: int | None = None) -> Lifetimes:
        """Count time in whole periods of length `unit`, by "floor", "ceil" or "nearest".

        Failure times are rounded. Censoring, entry and inspection times keep their fractions: a
        unit still running at 2.7 has outlived period 1 and 0.7 of period 2, so under "floor" its
        bound is 1.7. Data that are already whole numbers are unchanged at `unit=1`. `start`
        renumbers the first period (1 suits "ceil").

        Examples
        --------
        >>> bd.Lifetimes([3.0, 16.5]).discretize("floor", unit=7).to_frame()["upper"].tolist()
        [0.0, 2.0]
        """
        return lifetimes_of(self._sample.discretized(rule, unit, start))

    def censor_type2(self, r: int, ties: Ties = "exact") -> Lifetimes:
        """The Type-II sample that keeps the `r` smallest of these complete data.

        Examples
        --------
        >>> bd.Lifetimes([8, 1, 4, 2]).censor_type2(3).n_failures
        3
        """
        return lifetimes_of(self._sample.stopped_at(r, ties))

    def kaplan_meier(self, prob: float = 0.95) -> pd.DataFrame:
        """By time: the units `at_risk`, `failed` and `censored`, and `sf`, which is P(X > time).

        `lower` and `upper` are a pointwise log-log band. With intervals or right truncation the
        estimate is Turnbull's, and the counts are those that it expects.

        Examples
        --------
        >>> bd.Lifetimes([3, 5, 9, 12], [1, 0, 1, 0]).kaplan_meier()["sf"].to_dict()
        {3.0: 0.75, 5.0: 0.75, 9.0: 0.375, 12.0: 0.375}
        """
        table = life_table.table(self._sample, prob)
        warn(life_table.doubts(table))
        return table

    def to_frame(self) -> pd.DataFrame:
        """The rows as `lower`, `upper` and `count`.

        `entry`, `removed`, `test`, `limit`, `cause` and `id` follow where the data have them.

        Examples
        --------
        >>> bd.Lifetimes([3, 9], [1, 0]).to_frame()
           lower  upper  count
        0    3.0    3.0    1.0
        1    9.0    inf    1.0
        """
        frame, cause = pd.DataFrame(self._sample.rows.columns), self._sample.rows.cause
        if cause is not None:
            labels = np.array([*self._sample.causes, None], object)
            frame["cause"] = pd.Series(labels[cause.astype(np.intp)], dtype=object)
        return frame

    def __len__(self) -> int:
        return self.n

    def __str__(self) -> str:
        return str(self._sample)

    def __repr__(self) -> str:
        return f"<Lifetimes of {self}>"


def lifetimes_of(sample: Sample) -> Lifetimes:
    if (face := _FACES.get(sample)) is None:
        face = Lifetimes.__new__(Lifetimes)
        face._show(sample)
    return face


def sample_of(data: Lifetimes | ArrayLike) -> Sample:
    return (data if isinstance(data, Lifetimes) else Lifetimes(data))._sample


def unordered_test(failures: ArrayLike, removed: ArrayLike, ties: str, start: int) -> Sample:
    """Failures and withdrawals that `Sample.as_tests` has yet to check for order."""
    times = columns.times("failures", failures)
    withdrawn = columns.counts("removed", removed, len(times))
    rows = Rows(times, times, np.ones(len(times)), removed=withdrawn)
    return Sample(rows, start, _checks.choice("ties", ties, TIES, DataError))


def _counts(count: ArrayLike | None, times: Floats) -> Floats:
    if count is None:
        return np.broadcast_to(1.0, times.shape)
    return columns.counts("count", count, len(times))


def _entries(entry: ArrayLike | None, lower: Floats, upper: Floats) -> Floats | None:
    if entry is None:
        return None
    entries = columns.numeric("entry", entry, len(lower))
    outset = (entries == -1) | (entries == -np.inf)
    reject("entry", entries, ~((entries >= 0) | outset), "use -1 for a unit seen from the outset")
    late = (entries >= upper) | ((entries > lower) & np.isfinite(lower))
    reject("entry", entries, late, "a unit must enter before it fails or is censored")
    return None if outset.all() else np.where(outset, -np.inf, entries)
