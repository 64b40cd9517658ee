"""A life test as a study simulates it. The designs that users name are its public faces."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesdisc._data.life_tests import recorded
from bayesdisc._data.plan import Plan
from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._families.member import Member
from bayesdisc._model import life_tests
from bayesdisc._model.clock import Clock, time_at


@dataclass(frozen=True, eq=False)
class Scheme:
    label: str
    series: str  # what it shares with schemes that differ from it in size alone
    stated: tuple[str, Mapping[str, object]]  # the design's name and arguments
    n: int  # units, or groups of them
    plan: Plan
    ties: str = "exact"

    def _check(self, family: Definition) -> None:
        for time in self.plan.times:
            if family.discrete and not time.is_integer():
                raise ValueError(f"time is {time:g}, but {family.key} counts whole periods")
        if family.causes and self.plan.kind == "inspections":
            raise ValueError("inspections do not show when a cause struck; use another design")

    def draw(self, law: Member, rng: np.random.Generator, size: int) -> Array:
        """Samples as the rows of `life_tests.draw`; then any causes."""
        self._check(law.family)
        times = life_tests.draw(self.plan, law, Clock(), rng, size)
        if law.family.log_never and (times == time_at(law, np.array(-np.inf))).any():
            raise ValueError(
                f"some units of {law.family.key} never fail, so the test {self.label} may never "
                "end; stop it at a time, with FixedTime or Hybrid"
            )
        if not law.family.causes:
            return times
        below = np.cumsum(law.cause_shares(times), axis=-1)[..., :-1] < rng.random(
            (*times.shape, 1)
        )
        return np.hstack([times, np.where(np.isinf(times), -1, below.sum(axis=-1))])

    def recorded(self, drawn: Array, family: Definition) -> Sample:
        if not family.causes:
            return recorded(self.plan, drawn[np.isfinite(drawn)], self.ties)
        times, cause = np.split(drawn, 2)
        seen = np.isfinite(times)
        sample = recorded(self.plan, times[seen], self.ties, cause=cause[seen])
        return replace(sample, causes=tuple(family.causes))

    def lengths(self, drawn: Array, family: Definition) -> tuple[Array, Array]:
        """Each test's duration and number of failures."""
        return life_tests.lengths(self.plan, np.hsplit(drawn, 1 + bool(family.causes))[0])
