"""From a level of ln S to the time that an experiment would record."""

from dataclasses import dataclass

import numpy as np

from bayesdisc._data.columns import MAX_WHOLE
from bayesdisc._data.records import Records
from bayesdisc._data.sample import Sample
from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._families.logspace import from_logsf
from bayesdisc._families.member import Member

Generator = np.random.Generator


def time_at(law: Member, logsf: Array) -> Array:
    """The lifetime whose log survival is `logsf`, within the range that data may take."""
    with quietly():
        x = evaluate.quantile(NUMPY, law.family, from_logsf(NUMPY, logsf), law.params)
    if law.family.discrete:
        return np.minimum(x + law.start, MAX_WHOLE)
    return np.clip(x + law.start, np.nextafter(law.start, 2) + 1e-300, 1e300)


@dataclass(frozen=True)
class Clock:
    """How finely an experiment tells the time."""

    fractional: bool = False  # it counts periods, and is watched for parts of them
    step: float = 0.0  # it records continuous times to the nearest multiple of this

    @classmethod
    def of(cls, data: Sample, discrete: bool) -> "Clock":
        fractional = data.fractional or bool(data.plan and np.modf(data.plan.times)[0].any())
        return cls(fractional and discrete, 0.0 if discrete else data.resolution)

    def moment(self, law: Member, logsf: Array) -> Array:
        """When units fail, as finely as it takes to tell whether a bound came first."""
        if self.fractional:
            return np.clip(law.bound_at(logsf), law.start - 1 + 1e-12, MAX_WHOLE)
        return self.rounded(time_at(law, logsf), law.start)

    def rounded(self, x: Array, start: int) -> Array:
        if not self.step:
            return x
        least = np.floor(start / self.step) + 1  # a continuous time is never the start itself
        steps = np.maximum(np.round(x / self.step), least)
        # 3 × 0.1 is above 0.3, and would pass a bound that it should tie with.
        return steps * self.step if self.step >= 1 else steps / round(1 / self.step, 6)

    def entered(self, law: Member, entry: Array, limit: Array, rng: Generator) -> Array:
        """The moments of units that have outlived their entry times, and fail by their limits."""
        entered, log_u = law.at_bound(entry).logsf, -rng.standard_exponential(entry.shape)
        with quietly():
            last = law.at_bound(limit).logsf if np.isfinite(limit).any() else -np.inf
            x = self.moment(law, evaluate.within(NUMPY, log_u, entered, last))
        x = np.where(x <= entry + self.step / 1000, np.maximum(x, entry) + self.step, x)
        return np.minimum(x, limit)

    def recorded(self, x: Array) -> Array:
        return np.ceil(x) if self.fractional else x

    def watched_until(self, records: Records) -> Array:
        """For failed units: no censoring came before this."""
        return records.upper - (1 - 1e-9) * self.fractional * (records.lower == records.upper)
