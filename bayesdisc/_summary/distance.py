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

_SHORT = 1e-3  # on the logit scale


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
        # ∫ gap²/(u(1 - u)) du over each straight piece is about its mean gap² times Δ logit u.
        logit = np.diff(logcdf - logsf)
        area = (gap[:-1] * (gap[:-1] + gap[1:]) + gap[1:] ** 2) * logit / 3
        area[np.isinf(logit)] = 0
        long = np.flatnonzero(~(logit < _SHORT))
        ends = np.array([long, long + 1])
        width, exact = _long_pieces(gap[ends], logcdf[ends], logsf[ends])
        # The exact form cancels on a short piece, and on one where u has rounded to 0 or 1.
        area[long] = np.where(width < 1e-9, area[long], exact)
    return Distances(float(np.abs(gap).max()), float(steps.n * np.nansum(area)))


def _long_pieces(gap: Array, logcdf: Array, logsf: Array) -> tuple[Array, Array]:
    """Widths and exact integrals, from both ends of pieces where gap = at_0·(1 - u) + at_1·u."""
    u, sf = np.exp(logcdf), np.exp(logsf)
    width = np.where(u[1] < 0.5, u[1] - u[0], sf[0] - sf[1])
    slope = (gap[1] - gap[0]) / width
    at_0, at_1 = gap[0] - slope * u[0], gap[1] + slope * sf[1]
    rise, fall = logcdf[1] - logcdf[0], logsf[0] - logsf[1]
    area = np.where(rise < np.inf, at_0**2 * rise, 0) - slope**2 * width
    return width, area + np.where(fall < np.inf, at_1**2 * fall, 0)
