"""Lifetime data as the inner rooms pass them. `Lifetimes` is the public face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc import _checks
from bayesdisc._data import rounding
from bayesdisc._data.columns import Floats, reject
from bayesdisc._data.plan import Plan
from bayesdisc._errors import DataError, printable

Ties: TypeAlias = Literal["exact", "at_least", "beyond"]
TIES = get_args(Ties)
Indices = NDArray[np.intp]
_PLANS = {
    "first": "a test that ends by {:g}",
    "last": "a test that runs to {:g} at least",
    "adaptive": "a test that adapts at {:g}",
    "inspections": "inspected up to {:g}",
}


@dataclass(frozen=True)
class Rows:
    """Rows in the user's order and numbering: lower < X <= upper, or X = lower = upper."""

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats | None = None
    # Withdrawn at the row's last failure. Rows are then failures, but for a last one of units
    # that were running when time ran out.
    removed: Floats | None = None
    test: Floats | None = None  # numbers the life tests, where there are several
    limit: Floats | None = None  # the unit is in the sample only because X <= limit
    cause: Floats | None = None  # its place in the sample's `causes`, or -1
    id: Floats | None = None  # numbers the units, where a row is a spell of one

    @property
    def columns(self) -> dict[str, Floats]:
        return {name: column for name, column in vars(self).items() if column is not None}

    @property
    def units(self) -> Floats:
        """That each row stands for, with any that were withdrawn at its failure."""
        return self.count if self.removed is None else self.count + self.removed

    @property
    def are_whole(self) -> bool:
        ends = (self.lower, self.upper, self.entry, self.limit)
        return all(end is None or np.array_equal(end, np.floor(end)) for end in ends)

    def take(self, index: Indices) -> Rows:
        return Rows(**{name: column[index] for name, column in self.columns.items()})

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        names = parts[0].columns
        return cls(**{k: np.concatenate([part.columns[k] for part in parts]) for k in names})


class Origin(NamedTuple):
    source: str = ""
    label: str = "time"  # of the time axis
    code: str = ""  # Python that makes the data again, where that is known

    def then(self, step: str, call: str, label: str = "") -> Origin:
        source = ", ".join(filter(None, [self.source, step]))
        return Origin(source, label or self.label, self.code and f"{self.code}.{call}")


def check_start(failures: Floats, start: int) -> None:
    if start not in (0, 1):
        raise DataError(f"start must be 0 or 1, not {start!r}")
    problem = "with start=1 nothing fails before period 1; use start=0"
    reject("time", failures, failures < start, problem)


@dataclass(frozen=True, eq=False)
class Sample:
    rows: Rows
    start: int = 0
    ties: str | None = None
    origin: Origin = field(default=Origin())
    # Whether times are periods, and a bound may be part of the way through one. See `bound_of`.
    fractional: bool = False
    causes: tuple[str, ...] = ()
    plan: Plan | None = None  # of a life test whose rows do not show it
    # How many units are still in service, all at the last time, if the other censored ones are not.
    in_service: int | None = None

    def __post_init__(self) -> None:
        check_start(np.ceil(self.rows.upper) if self.fractional else self.rows.upper, self.start)
        if not self.rows.count.any():
            raise DataError("every count is 0: there are no data")
        for column in self.rows.columns.values():
            column.flags.writeable = False
        object.__setattr__(self, "start", int(self.start))

    @cached_property
    def n(self) -> int:
        removed = self.rows.removed
        return int(self.rows.count.sum()) + (0 if removed is None else int(removed.sum()))

    @cached_property
    def units(self) -> int:
        """`n`, which counts spells, unless several of them belong to one unit."""
        return self.n if self.rows.id is None else len(np.unique(self.rows.id))

    @cached_property
    def n_failures(self) -> int:
        return int(self.rows.count.sum(where=np.isfinite(self.rows.upper)))

    @cached_property
    def is_whole(self) -> bool:
        """Whether the times count whole periods."""
        return self.fractional or self.rows.are_whole

    @cached_property
    def resolution(self) -> float:
        """The step that failure times were recorded to, where ties show that it matters; or 0."""
        exact = (self.rows.lower == self.rows.upper) & (self.rows.count > 0)
        times = np.unique(self.rows.lower[exact])
        tied = 1 < len(times) < self.rows.count[exact].sum()
        return rounding.resolution(times) if tied else 0.0

    @property
    def tests(self) -> list[Indices]:
        """The rows of each life test."""
        if self.rows.test is None:
            return [np.arange(len(self.rows.lower))]
        return grouped(self.rows.test.astype(np.intp))

    def part(self, index: Indices) -> Sample:
        """Some of the rows, which must not cut a life test short."""
        rows = self.rows.take(index)
        if rows.test is not None and not np.ptp(rows.test):
            rows = replace(rows, test=None)
        return replace(self, rows=rows, plan=None)

    def as_tests(self, test: Indices) -> Sample:
        """Failures and withdrawals as separate life tests, each of which must be in order."""
        falling = np.zeros(len(test), bool)
        for index in grouped(test):
            falling[index[1:]] = np.diff(self.rows.lower[index]) < 0
        reject("failures", self.rows.lower, falling, "list the failures in the order they happened")
        numbers = pd.factorize(test)[0].astype(float) if np.ptp(test) else None
        return replace(self, rows=replace(self.rows, test=numbers))

    def discretized(self, rule: str, unit: float, start: int | None) -> Sample:
        _checks.choice("the rounding rule", rule, rounding.RULES, DataError)
        unit = _checks.positive("unit", unit)
        rows, exact = self.rows, self.rows.lower == self.rows.upper
        # Inspection times alone are readings of a clock, even where they are whole numbers.
        whole = self.is_whole and (unit == 1 or (unit > 1 and bool(exact.any())))

        def rounded(ends: Floats) -> Floats:
            bounds = rounding.bound_of(ends, rule, unit, whole)
            return np.where(exact, rounding.period_of(ends, rule, unit), bounds)

        entry, limit = (
            None if end is None else rounding.bound_of(end, rule, unit, whole)
            for end in (rows.entry, rows.limit)
        )
        if limit is not None:  # a failure at its limit is still in the sample
            limit = np.maximum(limit, np.where(exact, rounded(rows.upper) - 1 + 1e-6, -np.inf))
        ends = {"lower": rounded(rows.lower), "upper": rounded(rows.upper)}
        rows = replace(rows, **ends, entry=entry, limit=limit)
        step, arguments, label = f"discretized by {rule}", [repr(rule)], ""
        if unit != 1:
            step += f" in units of {unit:g}"
            arguments.append(f"unit={_checks.plain(unit)}")
            label = f"{self.origin.label} / {unit:g}"
        if start is not None:
            arguments.append(f"start={start}")
        if plan := self.plan:
            times = rounding.bound_of(np.array(plan.times), rule, unit, whole)
            plan = replace(plan, times=tuple(times.tolist()))
        return Sample(
            rows,
            self.start if start is None else start,
            self.ties,
            self.origin.then(step, f"discretize({', '.join(arguments)})", label),
            not rows.are_whole,
            self.causes,
            plan,
            self.in_service,
        )

    def stopped_at(self, r: int, ties: str) -> Sample:
        """The Type-II sample that keeps the `r` smallest of these complete data."""
        rows = self.rows
        if (
            rows.entry is not None
            or rows.limit is not None
            or self.n_failures < self.n
            or (rows.lower != rows.upper).any()
        ):
            raise DataError("censor_type2 needs a complete sample, with no censoring or truncation")
        r = _checks.whole("r", r, 1, DataError)
        if r > self.n:
            raise DataError(f"r = {r} is above the number of units, {self.n}")
        _checks.choice("ties", ties, TIES, DataError)
        order = np.argsort(rows.lower, kind="stable")
        kept = np.diff(np.minimum(np.cumsum(rows.count[order]), r), prepend=0)
        order, kept = order[kept > 0], kept[kept > 0]
        times = rows.lower[order]
        removed = np.zeros(len(times))
        removed[-1] = self.n - r
        origin = self.origin.then("", f"censor_type2({r}, ties={ties!r})")
        cause = None if rows.cause is None else rows.cause[order]
        failures = Rows(times, times, kept, removed=removed, cause=cause)
        return Sample(failures, self.start, ties, origin, causes=self.causes)

    def has_same_rows(self, other: Sample) -> bool:
        own, theirs = self.rows.columns, other.rows.columns
        return own.keys() == theirs.keys() and all(np.array_equal(own[k], theirs[k]) for k in own)

    def _scheme(self, removed: Floats) -> str:
        tests = self.tests
        progressive = any(removed[index[:-1]].any() for index in tests)
        scheme = "progressive Type II" if progressive else "Type II"
        if self.plan:
            scheme = _PLANS[self.plan.kind].format(self.plan.stop)
        several = f" in {len(tests):,} tests" if len(tests) > 1 else ""
        return f"{scheme}{several} with ties={self.ties!r}"

    def _by_cause(self, cause: Floats) -> str:
        failures = self.rows.count * np.isfinite(self.rows.upper)
        counts = np.bincount(cause.astype(np.intp) + 1, failures, len(self.causes) + 1)
        named = zip((*self.causes, "unknown"), np.roll(counts, -1), strict=True)
        parts = [f"{label} {count:,.0f}" for label, count in named if count]
        return f"causes: {' / '.join(parts[:8])}" + " / ..." * (len(parts) > 8)

    def __str__(self) -> str:
        rows = self.rows
        exact = int(rows.count.sum(where=rows.lower == rows.upper))
        left = int(rows.count.sum(where=np.isinf(rows.lower)))
        kinds = {
            "failed": exact,
            "left-censored": left,
            "interval-censored": self.n_failures - exact - left,
            "right-censored" if rows.removed is None else "withdrawn": self.units - self.n_failures,
        }
        parts = [f"{number:,} {kind}" for kind, number in kinds.items() if number]
        if rows.removed is not None and rows.removed.any():
            parts.append(self._scheme(rows.removed))
        elif self.plan:
            parts.append(_PLANS[self.plan.kind].format(self.plan.stop))
        if self.in_service is not None:
            parts.append(f"of which {self.in_service:,} in service at the end")
        if rows.cause is not None:
            parts.append(self._by_cause(rows.cause))
        if rows.id is not None:
            parts.append(f"in {self.n:,} spells")
        elif rows.entry is not None:
            parts.append("delayed entry")
        if rows.limit is not None:
            parts.append("right truncation")
        if self.fractional:
            parts.append("partly watched periods")
        if self.start:
            parts.append("periods numbered from 1")
        text = f"{self.units:,} unit{'s' * (self.units != 1)}: {', '.join(parts)}"
        return printable(f"{text} ({self.origin.source})") if self.origin.source else text


def grouped(codes: Indices) -> list[Indices]:
    """The positions of each distinct code, in order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
