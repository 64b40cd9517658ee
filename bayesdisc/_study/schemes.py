"""A life test as a study simulates it. The designs that users name are its public faces."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesdisc._data.sample import Rows, Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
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
        """Samples as rows: ordered failure times, infinite past the stop; then any causes."""
        if self.stop is not None and law.family.discrete and not self.stop.is_integer():
            raise ValueError(f"time is {self.stop:g}, but {law.family.key} counts whole periods")
        exponentials = rng.standard_exponential((size, len(self.withdrawn)))
        logsf = progressive_logsf(self.withdrawn, exponentials)
        if self.stop is None and law.family.log_never and (np.exp(logsf) <= law.never()).any():
            raise ValueError(
                f"some units of {law.family.key} never fail, so the test {self.label} may never "
                "end; stop it at a time, with FixedTime"
            )
        times = time_at(law, logsf)
        times = times if self.stop is None else np.where(times > self.stop, np.inf, times)
        if not law.family.causes:
            return times
        below = np.cumsum(law.cause_shares(times), axis=-1)[..., :-1] < rng.random(
            (*times.shape, 1)
        )
        return np.hstack([times, np.where(np.isinf(times), -1, below.sum(axis=-1))])

    def recorded(self, drawn: Array, family: Definition) -> Sample:
        times, cause = np.split(drawn, 2) if family.causes else (drawn, None)
        last_seen = times if self.stop is None else np.minimum(times, self.stop)
        removed, ties = (self.withdrawn, self.ties) if self.withdrawn.any() else (None, None)
        rows = Rows(last_seen, times, np.ones(len(times)), removed=removed, cause=cause)
        return Sample(rows, 0, ties, causes=tuple(family.causes))
