"""Distances between data and a law that allow for ties, censoring and delayed entry.

Both compare the empirical and fitted distribution functions at the same points, as far as the data
reach. Within a period or an interval both are joined by straight lines.
"""

from typing import NamedTuple

import numpy as np

from bayesdisc._data.empirical import (
    empirical_curve,
    first_entry,
    has_intervals,
    last_limit,
    last_period_is_partial,
)
from bayesdisc._data.records import collapse
from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._families.member import Member


class Staircase(NamedTuple):
    """The corners of the empirical cdf: P(X <= time), between the first entry and last limit."""

    time: Array
    cdf: Array
    first_entry: float
    last_limit: float
    n: int

    @classmethod
    def of(cls, data: Sample, discrete: bool) -> "Staircase":
        records = collapse(data)
        curve = empirical_curve(data, discrete, records)
        before = curve.time - discrete
        if has_intervals(records):
            ends = np.unique(np.append(records.lower, -np.inf))
            opens = ends[np.searchsorted(ends, curve.time) - 1]
            before = np.where(
                np.isin(curve.time, records.lower[records.lower == records.upper]), before, opens
            )
        if data.fractional and has_intervals(records):
            ends = np.unique(
                [-np.inf, *(records.lower - (records.lower == records.upper)), *curve.time]
            )
            before = ends[np.searchsorted(ends, curve.time) - 1]
        levels = np.append(0.0, 1 - curve.sf)
        last = max(records.lower.max(), curve.time.max(initial=-np.inf))
        last -= last_period_is_partial(data, discrete)
        end = np.inf if levels[-1] > 1 - 1e-12 else last
        time = np.append(np.column_stack([before, curve.time]).ravel(), end)
        return cls(
            time, np.repeat(levels, 2)[1:], first_entry(data, records), last_limit(records), data.n
        )

    def fitted(self, law: Member) -> tuple[Array, Array]:
        """ln P(X <= time) and ln P(X > time) under the law."""
        with quietly():
            if np.isinf([self.first_entry, self.last_limit]).all():
                new = np.append(True, self.time[1:] != self.time[:-1])  # a jump has two corners
                logcdf, logsf = law.at_bound(self.time[new])
                place = np.cumsum(new) - 1
                return logcdf[place], logsf[place]
            logsf = law.between(self.time, self.first_entry, self.last_limit)
            return NUMPY.log1mexp(logsf), logsf


class Distances(NamedTuple):
    kolmogorov_smirnov: float
    anderson_darling: float


def distances(steps: Staircase, law: Member) -> Distances:
    logcdf, logsf = steps.fitted(law)
    logcdf, logsf = np.append(-np.inf, logcdf), np.append(0.0, logsf)
    u = np.exp(logcdf)
    gap = np.append(0.0, steps.cdf) - u
    with quietly():
        # ∫ gap²/(u(1 - u)) du over each straight piece, where gap = at_0·(1 - u) + at_1·u.
        width = np.where(u[1:] < 0.5, np.diff(u), -np.diff(np.exp(logsf)))
        slope = np.diff(gap) / width
        at_0, at_1 = gap[:-1] - slope * u[:-1], gap[1:] + slope * np.exp(logsf[1:])
        rise, fall = np.diff(logcdf), -np.diff(logsf)
        area = np.where(rise < np.inf, at_0**2 * rise, 0) - slope**2 * width
        area += np.where(fall < np.inf, at_1**2 * fall, 0)
        # That form cancels on a short piece, and on one where u has rounded to 0 or 1.
        mean_square = (gap[:-1] ** 2 + gap[:-1] * gap[1:] + gap[1:] ** 2) / 3
        short = (rise + fall < 1e-3) | (width < 1e-9)
        plain = np.where(rise + fall < np.inf, mean_square * (rise + fall), 0)
        area = np.where(short, plain, area)
    return Distances(float(np.abs(gap).max()), float(steps.n * np.nansum(area)))
