"""Life tests that a study can simulate."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesdisc import _checks
from bayesdisc._api.laws import Law, member_of
from bayesdisc._data.lifetimes import Lifetimes, lifetimes_of
from bayesdisc._data.sample import TIES, Ties
from bayesdisc._families.backend import Array
from bayesdisc._study.schemes import Scheme

MAX_UNITS = 100_000


class Design(ABC):
    """A life test of `n` units."""

    n: int

    @abstractmethod
    def _scheme(self) -> Scheme: ...

    def _as_scheme(
        self, series: str, withdrawn: Array, ties: str = "exact", stop: float | None = None
    ) -> Scheme:
        stated = (type(self).__name__, vars(self))
        return Scheme(str(self), series + _ties_label(ties), stated, withdrawn, ties, stop)

    def sample(self, law: Law, seed: int | None = None) -> Lifetimes:
        """The data of one such test, on units whose lifetimes follow `law`."""
        if not isinstance(law, Law) or member_of(law).shape or law.start:
            raise ValueError("law must be a family at one set of parameter values, with start=0")
        scheme = self._scheme()
        times = scheme.draw(member_of(law), np.random.default_rng(seed), 1)[0]
        return lifetimes_of(scheme.recorded(times, member_of(law).family))

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)
        if self.n > MAX_UNITS:
            raise ValueError(f"a design takes up to {MAX_UNITS:,} units, not {self.n:,}")


def scheme_of(design: Design) -> Scheme:
    return design._scheme()


def _ties_label(ties: str) -> str:
    return "" if ties == "exact" else f", ties={ties}"


@dataclass(frozen=True)
class Complete(Design):
    """All `n` units run to failure."""

    n: int

    def __post_init__(self) -> None:
        self._set(n=_checks.whole("n", self.n, 1))

    def _scheme(self) -> Scheme:
        return self._as_scheme("complete", np.zeros(self.n))

    def __str__(self) -> str:
        return f"n={self.n}"


@dataclass(frozen=True)
class Type2(Design):
    """The test stops at failure `r`. `ties` is how the analysis reads its last period."""

    n: int
    r: int
    ties: Ties = "exact"

    def __post_init__(self) -> None:
        self._set(n=_checks.whole("n", self.n, 1), r=_checks.whole("r", self.r, 1))
        _checks.choice("ties", self.ties, TIES)
        if self.r > self.n:
            raise ValueError(f"r = {self.r} is above the number of units, n = {self.n}")

    def _scheme(self) -> Scheme:
        withdrawn = np.append(np.zeros(self.r - 1), self.n - self.r)
        return self._as_scheme(f"{self.r / self.n:.0%} observed", withdrawn, self.ties)

    def __str__(self) -> str:
        return f"n={self.n}, r={self.r}{_ties_label(self.ties)}"


@dataclass(frozen=True)
class Progressive(Design):
    """`removed[i]` units are withdrawn at failure i. `ties` is as for `Type2`."""

    removed: Sequence[int]
    ties: Ties = "exact"

    def __post_init__(self) -> None:
        if not np.ndim(self.removed) or not len(self.removed):
            raise ValueError("removed must list the units withdrawn at each failure")
        removed = tuple(_checks.whole("each entry of removed", value, 0) for value in self.removed)
        self._set(removed=removed, n=len(removed) + sum(removed))
        _checks.choice("ties", self.ties, TIES)

    def _scheme(self) -> Scheme:
        series = f"progressive, {len(self.removed) / self.n:.0%} observed"
        return self._as_scheme(series, np.array(self.removed, dtype=float), self.ties)

    def __str__(self) -> str:
        runs = [(value, len(list(run))) for value, run in itertools.groupby(self.removed)]
        scheme = ", ".join(f"{value}×{times}" if times > 1 else str(value) for value, times in runs)
        return f"n={self.n}, R=({scheme}){_ties_label(self.ties)}"


@dataclass(frozen=True)
class FixedTime(Design):
    """The test stops after `time` (Type I): units still running are known to have X > `time`."""

    n: int
    time: float

    def __post_init__(self) -> None:
        self._set(n=_checks.whole("n", self.n, 1), time=_checks.real("time", self.time))
        if self.time < 0:
            raise ValueError(f"time cannot be negative, and {self.time:g} is")

    def _scheme(self) -> Scheme:
        return self._as_scheme(f"stopped at {self.time:g}", np.zeros(self.n), stop=self.time)

    def __str__(self) -> str:
        return f"n={self.n}, time={_checks.plain(self.time)}"
