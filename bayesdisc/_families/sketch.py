"""A few points of the data's distribution function, from which families guess their parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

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
    # By cause, as `spelling` gives it: its share of the cumulative hazard at each time.
    shares: Mapping[str, Floats] = field(default_factory=dict)
    split: float = (
        0.5  # of the failures, those that a mixture's first part gets; if negative, its second
    )

    @property
    def tails(self) -> Tails:
        return from_probability(NUMPY, self.cdf)

    def mean(self, values: Floats) -> float:
        return float(self.weight @ values)

    def between(self, low: float, high: float) -> "Sketch":
        """Of the units that fail between these two probabilities."""
        cdf = (self.cdf - low) / (high - low)
        if not (kept := (cdf > 0) & (cdf < 1)).any():
            kept, cdf = np.arange(len(cdf)) == np.abs(cdf - 0.5).argmin(), np.full(len(cdf), 0.5)
        shares = {label: share[kept] for label, share in self.shares.items()}
        return Sketch(self.t[kept], cdf[kept], _weights(cdf[kept]), shares, self.split)

    def by_cause(self, labels: Sequence[str]) -> list["Sketch"]:
        """Of each cause acting alone. Where none is known, each comes later than the last."""
        found = []
        for index, label in enumerate(labels):
            late = (self.cdf / self.cdf[-1]) ** (index / len(labels)) / len(labels)
            share = self.shares.get(spelling(label), 1e-2 if self.shares else late)
            cdf = -np.expm1(share * self.tails.logsf)
            found.append(Sketch(self.t, cdf, self.weight, split=self.split).between(0, 1))
        return found

    def line(self, x: Floats, y: Floats) -> tuple[float, float]:
        """The slope and intercept of a rising line; a single point gets slope 1."""
        x_mean, y_mean = self.mean(x), self.mean(y)
        covariance = self.mean((x - x_mean) * (y - y_mean))
        rising = np.ptp(x) > 0 and np.ptp(y) > 0 and covariance > 0
        slope = covariance / self.mean((x - x_mean) ** 2) if rising else 1.0
        return slope, y_mean - slope * x_mean


def spelling(label: str) -> str:
    """What "Wear-out" and "wear_out" have in common."""
    return "".join(filter(str.isalnum, label.casefold()))


def _weights(cdf: Floats) -> Floats:
    weight = np.sqrt(np.maximum(np.diff(cdf, prepend=0), 0) * cdf * (1 - cdf))
    return weight / weight.sum()


def sketch(records: Records, start: int, discrete: bool, causes: Sequence[str] = ()) -> Sketch:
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
    shares, period = {}, np.searchsorted(curve.time, last_seen)
    for code, label in enumerate(causes):
        own = np.bincount(period, records.count * (records.cause == code), len(t) + 1)[:-1]
        shares[spelling(label)] = np.cumsum(own / curve.at_risk) / np.cumsum(curve.hazard)
    return Sketch(t, cdf, weight / weight.sum(), shares)
