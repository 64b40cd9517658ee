"""A few points of the data's distribution function, from which families guess their parameters."""

from dataclasses import dataclass

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.empirical import product_limit
from bayesdisc._data.records import Records
from bayesdisc._families.backend import NUMPY
from bayesdisc._families.logspace import Tails, from_probability


@dataclass(frozen=True)
class Sketch:
    """A probability plot: P(T < t) at some positive times t, on the family's own clock."""

    t: Floats
    cdf: Floats
    weight: Floats

    @property
    def tails(self) -> Tails:
        return from_probability(NUMPY, self.cdf)

    def mean(self, values: Floats) -> float:
        return float(self.weight @ values)

    def line(self, x: Floats, y: Floats) -> tuple[float, float]:
        """The slope and intercept of a rising line; a single point gets slope 1."""
        x_mean, y_mean = self.mean(x), self.mean(y)
        covariance = self.mean((x - x_mean) * (y - y_mean))
        rising = np.ptp(x) > 0 and np.ptp(y) > 0 and covariance > 0
        slope = covariance / self.mean((x - x_mean) ** 2) if rising else 1.0
        return slope, y_mean - slope * x_mean


def sketch(records: Records, start: int, discrete: bool) -> Sketch:
    failed = np.isfinite(records.upper)
    middle = (np.maximum(records.lower, start) + records.upper) / 2
    last_seen = np.where(failed, middle, records.lower)
    curve = product_limit(last_seen, records.count * failed, records.count, records.entry)
    if not len(curve.time):
        latest = max(last_seen.max() - start + discrete, 1e-300)
        return Sketch(np.array([latest]), np.array([0.5 / (records.count.sum() + 1)]), np.ones(1))
    # Half a unit of padding keeps the last point short of probability 1.
    log_sf = np.cumsum(np.log1p(-curve.failures / (curve.at_risk + 0.5)))
    cdf = -np.expm1(np.maximum(log_sf, -36))
    mass = np.diff(cdf, prepend=0)
    t = np.maximum(curve.time - start + discrete, 1e-300)
    if not discrete:
        cdf = cdf - mass / 2
    weight = np.sqrt(mass * cdf * (1 - cdf))
    return Sketch(t, cdf, weight / weight.sum())
