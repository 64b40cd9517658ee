"""Life tests: to simulate, or to record a real one."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._api.laws import Law, member_of
from bayesdisc._data import columns, life_tests
from bayesdisc._data.lifetimes import Lifetimes, lifetimes_of
from bayesdisc._data.plan import Kind, Plan
from bayesdisc._data.sample import TIES, Origin, Ties, check_start
from bayesdisc._study.schemes import Scheme

MAX_UNITS, MAX_INSPECTIONS = 100_000, 1000
_MOST_SHOWN = 200  # failures, in the code that makes the data again


class Design(ABC):
    """A life test of `n` units."""

    n: int

    @abstractmethod
    def _scheme(self) -> Scheme: ...

    def _as_scheme(
        self,
        series: str,
        withdrawn: ArrayLike,
        kind: Kind = "count",
        times: Sequence[float] = (),
        size: int = 1,
    ) -> Scheme:
        stated, ties = (type(self).__name__, vars(self)), getattr(self, "ties", "exact")
        plan = Plan(kind, self.n * size, tuple(np.asarray(withdrawn, float).tolist()), tuple(times))
        return Scheme(str(self), series + _ties_label(ties), stated, self.n, plan, ties)

    def record(self, failures: ArrayLike, *, start: int = 0) -> Lifetimes:
        """The data of a real test that ran to this plan, from its failure times.

        For `Inspections`, give the count found at each. What the plan could not have produced is
        a `DataError`. `start` is as in `Lifetimes`.

        Examples
        --------
        >>> print(bd.Hybrid([1, 0, 3], time=10).record([4, 7]).n_failures)
        2
        """
        scheme, given = self._scheme(), np.zeros(0)
        if scheme.plan.kind == "inspections":
            seen = given = columns.counts("failures", failures, np.size(failures))
        else:
            given = columns.times("failures", failures) if np.size(failures) else given
            check_start(given, start)
            seen = np.sort(given)
        life_tests.check(scheme.plan, seen)
        sample = life_tests.recorded(scheme.plan, seen, scheme.ties, start)
        code = f"bd.{self!r}.record({seen.tolist()}, start={start})" * (len(seen) <= _MOST_SHOWN)
        return lifetimes_of(replace(sample, origin=Origin(code=code)))

    def sample(self, law: Law, seed: int | None = None) -> Lifetimes:
        """The data of one such test, on units whose lifetimes follow `law`.

        Examples
        --------
        >>> bd.Type2(20, 12).sample(bd.family("geometric")(0.2), seed=1).n_failures
        12
        """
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


def _listed(values: Sequence[float]) -> str:
    runs = [(_checks.plain(value), len(list(run))) for value, run in itertools.groupby(values)]
    return ", ".join(f"{value}×{times}" if times > 1 else value for value, times in runs)


def _observed(removed: Sequence[int]) -> str:
    return f"{len(removed) / (len(removed) + sum(removed)):.0%} observed"


def _progressive(removed: Sequence[int], ties: str) -> dict[str, object]:
    if np.ndim(removed) != 1 or not len(removed):
        raise ValueError("removed must list the units withdrawn at each failure")
    _checks.choice("ties", ties, TIES)
    checked = tuple(_checks.whole("each entry of removed", value, 0) for value in removed)
    return {"removed": checked, "n": len(checked) + sum(checked)}


def _time(value: object) -> float:
    if (time := _checks.real("time", value)) < 0:
        raise ValueError(f"time cannot be negative, and {time:g} is")
    return time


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
        return self._as_scheme(f"{self.r / self.n:.0%} observed", withdrawn)

    def __str__(self) -> str:
        return f"n={self.n}, r={self.r}{_ties_label(self.ties)}"


@dataclass(frozen=True)
class Progressive(Design):
    """`removed[i]` units are withdrawn at failure i. `ties` is as for `Type2`."""

    removed: Sequence[int]
    ties: Ties = "exact"

    def __post_init__(self) -> None:
        self._set(**_progressive(self.removed, self.ties))

    def _scheme(self) -> Scheme:
        return self._as_scheme(f"progressive, {_observed(self.removed)}", self.removed)

    def __str__(self) -> str:
        return f"n={self.n}, R=({_listed(self.removed)}){_ties_label(self.ties)}"


@dataclass(frozen=True)
class FixedTime(Design):
    """The test stops after `time` (Type I): units still running are known to have X > `time`."""

    n: int
    time: float

    def __post_init__(self) -> None:
        self._set(n=_checks.whole("n", self.n, 1), time=_time(self.time))

    def _scheme(self) -> Scheme:
        return self._as_scheme(f"stopped at {self.time:g}", np.zeros(self.n), "first", [self.time])

    def __str__(self) -> str:
        return f"n={self.n}, time={_checks.plain(self.time)}"


@dataclass(frozen=True)
class Hybrid(Design):
    """A progressive test that stops at its last planned failure or after `time`.

    `stop` says whether the "first" or the "last" of those ends it. Under "last", if that failure
    comes by `time`, none is withdrawn at it. For ordinary hybrid censoring, put every withdrawal
    last in `removed`.
    """

    removed: Sequence[int]
    time: float
    stop: Literal["first", "last"] = "first"
    ties: Ties = "exact"

    def __post_init__(self) -> None:
        self._set(**_progressive(self.removed, self.ties), time=_time(self.time))
        _checks.choice("stop", self.stop, ("first", "last"))

    def _scheme(self) -> Scheme:
        series = f"hybrid, {self.stop} of {_observed(self.removed)} and {self.time:g}"
        return self._as_scheme(series, self.removed, self.stop, [self.time])

    def __str__(self) -> str:
        plan = f"n={self.n}, R=({_listed(self.removed)}), T={_checks.plain(self.time)}"
        return f"hybrid ({self.stop}), {plan}{_ties_label(self.ties)}"


@dataclass(frozen=True)
class Adaptive(Design):
    """A progressive test that withdraws none after `time`, until its last failure takes all."""

    removed: Sequence[int]
    time: float
    ties: Ties = "exact"

    def __post_init__(self) -> None:
        self._set(**_progressive(self.removed, self.ties), time=_time(self.time))

    def _scheme(self) -> Scheme:
        series = f"adaptive at {self.time:g}, {_observed(self.removed)}"
        return self._as_scheme(series, self.removed, "adaptive", [self.time])

    def __str__(self) -> str:
        plan = f"n={self.n}, R=({_listed(self.removed)}), T={_checks.plain(self.time)}"
        return f"adaptive, {plan}{_ties_label(self.ties)}"


@dataclass(frozen=True)
class FirstFailure(Design):
    """A progressive test of `n` groups of `size` items, each seen at its first failure.

    `removed` counts groups. The data count items, and results describe one item.
    """

    removed: Sequence[int]
    size: int
    ties: Ties = "exact"

    def __post_init__(self) -> None:
        self._set(**_progressive(self.removed, self.ties), size=_checks.whole("size", self.size, 1))
        if self.n * self.size > MAX_UNITS:
            raise ValueError(
                f"a design takes up to {MAX_UNITS:,} items, not {self.n * self.size:,}"
            )

    def _scheme(self) -> Scheme:
        # A failure takes the rest of its group out of the test.
        items = self.size * (np.array(self.removed) + 1) - 1
        series = f"first of {self.size}, {_observed(self.removed)}"
        return self._as_scheme(series, items, size=self.size)

    def __str__(self) -> str:
        plan = f"n={self.n}, k={self.size}, R=({_listed(self.removed)})"
        return f"first failure, {plan}{_ties_label(self.ties)}"


@dataclass(frozen=True)
class Inspections(Design):
    """Failures are counted at fixed `times`, after the last of which the test stops.

    `withdraw` is the share of the survivors, rounded down, that leaves at each inspection but the
    last: one number for all, or one for each.
    """

    n: int
    times: Sequence[float]
    withdraw: float | Sequence[float] = 0.0

    def __post_init__(self) -> None:
        if np.size(self.times) > MAX_INSPECTIONS:
            raise ValueError(f"a design takes up to {MAX_INSPECTIONS:,} inspections")
        times = tuple(map(_time, np.ravel(self.times).tolist()))
        if not times or (np.diff(times) <= 0).any():
            raise ValueError(f"times must be one or more that rise, not {self.times!r}")
        shares = [_checks.real("withdraw", share) for share in np.ravel(self.withdraw).tolist()]
        shares = shares if np.ndim(self.withdraw) else shares * (len(times) - 1)
        if len(shares) != len(times) - 1 or not all(0 <= share <= 1 for share in shares):
            raise ValueError(
                f"withdraw must be a share between 0 and 1, or one for each of the "
                f"{len(times) - 1} inspections before the last, not {self.withdraw!r}"
            )
        self._set(n=_checks.whole("n", self.n, 1), times=times, withdraw=tuple(shares))

    def _scheme(self) -> Scheme:
        return self._as_scheme(self._schedule(), self.withdraw, "inspections", self.times)

    def _schedule(self) -> str:
        shares = np.ravel(self.withdraw).tolist()
        leaving = f", withdraw ({_listed(shares)})" * any(shares)
        return f"inspected at ({_listed(self.times)}){leaving}"

    def __str__(self) -> str:
        return f"n={self.n}, {self._schedule()}"
