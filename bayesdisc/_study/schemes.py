"""A life test as a study simulates it. The designs that users name are its public faces."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesdisc._data.sample import Rows, Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model.simulation import progressive_logsf, time_at


@dataclass(frozen=True, eq=False)
class Scheme:
    label: str
    series: str  # what it shares with schemes that differ from it in size alone
    stated: tuple[str, Mapping[str, object]]  # the design's name and arguments
    withdrawn: Array  # at each failure
    ties: str = "exact"
    stop: float | None = None  # the time after which units still running are censored

    @property
    def n(self) -> int:
        return len(self.withdrawn) + int(self.withdrawn.sum())

    def draw(self, law: Member, rng: np.random.Generator, size: int) -> Array:
        """Samples as rows of ordered failure times, infinite past the stop."""
        if self.stop is not None and law.family.discrete and not self.stop.is_integer():
            raise ValueError(f"time is {self.stop:g}, but {law.family.key} counts whole periods")
        exponentials = rng.standard_exponential((size, len(self.withdrawn)))
        times = time_at(law, progressive_logsf(self.withdrawn, exponentials))
        return times if self.stop is None else np.where(times > self.stop, np.inf, times)

    def recorded(self, times: Array) -> Sample:
        count = np.ones(len(times))
        if self.withdrawn.any():
            return Sample(Rows(times, times, count, removed=self.withdrawn), 0, self.ties)
        last_seen = times if self.stop is None else np.minimum(times, self.stop)
        return Sample(Rows(last_seen, times, count))
