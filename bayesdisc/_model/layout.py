"""Lay data out as the plain arrays that the likelihood reads.

The log-likelihood is a weighted sum of terms of four kinds:

- spans, ln P(a <= T < b) between two knots: most discrete values, all censoring, and, with
  negative weights, truncation;
- points, a log density or a log mass that cannot be taken as a span;
- causes, ln of the chance that a failure at its time has its cause;
- runs, for ties="exact".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisc._data.columns import MAX_WHOLE, Floats, reject
from bayesdisc._data.records import Records, collapse
from bayesdisc._data.sample import Indices, Sample
from bayesdisc._errors import DataError
from bayesdisc._families.backend import NUMPY, Array, Namespace
from bayesdisc._families.definition import Definition
from bayesdisc._families.evaluate import FINE_FROM
from bayesdisc._families.scaling import stretches
from bayesdisc._families.sketch import spelling
from bayesdisc._model import runs as exact_ties

Arrays = dict[str, NDArray[Any]]
_WEIGHTS = ("span_weight", "point_weight", "cause_weight", "run_weight")
NO_CHANCE = -1e300  # a log weight for padding: -inf would make gradients NaN


def weights_of(arrays: Arrays) -> Floats:
    return np.concatenate([arrays[kind] for kind in _WEIGHTS if kind in arrays])


@dataclass(frozen=True)
class Layout:
    """The arrays, and how terms map back to records: `own`, `entry` and `cause` index them."""

    arrays: Arrays
    records: Records
    own: Indices
    entry: Indices  # -1 where there is none
    cause: Indices  # likewise
    share: Floats  # 1, or 1/M for the units of a run

    @property
    def weights(self) -> Floats:
        return weights_of(self.arrays)

    def without_unit(self, record: int) -> "Layout":
        weights, count = self.weights, self.records.count.copy()
        weights[self.own[record]] -= self.share[record]
        if self.entry[record] >= 0:
            weights[self.entry[record]] += 1
        if self.cause[record] >= 0:
            weights[self.cause[record]] -= 1
        count[record] -= 1
        kinds = [kind for kind in _WEIGHTS if kind in self.arrays]
        parts = np.split(weights, np.cumsum([len(self.arrays[kind]) for kind in kinds]))
        arrays = self.arrays | dict(zip(kinds, parts, strict=False))
        return replace(self, arrays=arrays, records=replace(self.records, count=count))

    def by_record(self, terms: Array, xp: Namespace = NUMPY) -> Array:
        """From the terms along a last axis, the log-likelihood of one unit of each record."""
        total = terms[..., self.own] * self.share
        for index, sign in ((self.entry, -1), (self.cause, 1)):
            if (index >= 0).any():
                total = total + sign * xp.where(index < 0, 0.0, terms[..., np.maximum(index, 0)])
        return total


def check_support(data: Sample, family: Definition) -> None:
    rows = data.rows
    if family.causes and rows.cause is not None:
        problem = (
            "a failure of known cause needs its exact time, or its one period of a discrete "
            "family; give None for the cause of one that is known only within an interval"
        )
        period = np.ceil(rows.upper) - np.floor(np.maximum(rows.lower, data.start - 1))
        wide = period > 1 if family.discrete else rows.lower < rows.upper
        reject("time", rows.upper, wide & (rows.cause >= 0), problem)
    if not family.discrete:
        problem = (
            f"the continuous family {family.key} cannot fail at the very start; use a discrete "
            "family, or Lifetimes.intervals to say that it failed before some time"
        )
        reject("time", rows.upper, (rows.upper <= data.start) & (rows.count > 0), problem)
        return
    for name, column in (
        ("time", rows.lower),
        ("time", rows.upper),
        ("entry", rows.entry),
        ("limit", rows.limit),
    ):
        if column is None:
            continue
        if not data.is_whole:
            problem = (
                f"the discrete family {family.key} needs whole numbers; round the data yourself "
                "with discretize('floor'), 'ceil' or 'nearest', or use a continuous family"
            )
            reject(name, column, column != np.floor(column), problem)
        problem = f"whole numbers are exact only up to {MAX_WHOLE:.0e}; discretize in a larger unit"
        reject(name, column, (column > MAX_WHOLE) & (column < np.inf), problem)


def cause_numbers(data: Sample, family: Definition) -> Indices:
    """For each code of the data's causes, the family's; the last is for -1, which is none."""
    known = [spelling(label) for label in family.causes]
    if known and (others := [label for label in data.causes if spelling(label) not in known]):
        raise DataError(
            f"the data have the cause {others[0]!r}, and {family.key} has only "
            f"{', '.join(family.causes)}; give each cause a family, and None for an unknown one"
        )
    return np.array([known.index(spelling(label)) if known else -1 for label in data.causes] + [-1])


def _records(
    data: Sample, discrete: bool, apart: Sequence[Array]
) -> tuple[Records, list[exact_ties.Run], Indices]:
    """The records, the runs, and the run of each record or -1."""
    rows = data.rows
    if not (discrete and rows.removed is not None and data.ties == "exact"):
        records = collapse(data, int(discrete and data.ties == "at_least"), apart)
        return records, [], np.full(len(records.count), -1)
    runs, outlasted = exact_ties.split(data), np.isinf(rows.upper)
    apart = [*apart, outlasted] if outlasted[-1] else apart  # those units are in no run
    if rows.test is None:
        records = collapse(data, 0, apart)
        tests = [0] * len(records.count)
    else:
        numbers = np.unique(rows.test, return_inverse=True)[1]
        records = collapse(data, 0, [*apart, numbers])
        tests = numbers[records.example].tolist()
    run_at = {(run.test, run.time): index for index, run in enumerate(runs)}
    found = [run_at.get(place, -1) for place in zip(tests, records.lower.tolist(), strict=True)]
    return records, runs, np.where(outlasted[records.example], -1, found)


def _run_arrays(runs: list[exact_ties.Run], start: int) -> Arrays:
    arrays = {
        "run_time": np.array([run.time - start for run in runs]),
        "run_units": np.array([run.units for run in runs]),
        "run_certain": np.array([run.certain for run in runs]),
        "run_weight": np.ones(len(runs)),
    }
    if arrays["run_time"].max() >= FINE_FROM:
        arrays["run_fine"] = np.ones(1)  # a flag: which keys exist decides what is compiled
    if width := max(len(run.fallen) for run in runs):
        arrays["run_fallen"] = np.ones((len(runs), width))
        arrays["run_log_weight"] = np.full((len(runs), width), NO_CHANCE)
        for index, run in enumerate(runs):
            arrays["run_fallen"][index, : len(run.fallen)] = run.fallen
            arrays["run_log_weight"][index, : len(run.fallen)] = run.log_weight
    return arrays


def lay_out(data: Sample, family: Definition, covariates: Sequence[Array] = ()) -> Layout:
    """With columns of `covariates`, each record has parameters of its own."""
    check_support(data, family)
    found = _records(data, family.discrete, covariates)
    return _lay_out(*found, data, family, by_row=bool(covariates))


def lay_out_rows(data: Sample, family: Definition) -> Layout:
    """A layout for parameters that differ from row to row, so that nothing is merged."""
    check_support(data, family)
    if data.rows.removed is not None:
        raise DataError("a Type-II or progressive sample needs one set of parameters for all units")
    rows = data.rows
    index = np.arange(len(rows.lower))
    records = Records.of(rows, index, rows.count, index, rows.count)
    # A row of no units must not contribute 0 × -inf.
    empty = rows.count == 0
    records = replace(
        records,
        lower=np.where(empty, -1, rows.lower),
        upper=np.where(empty, np.inf, rows.upper),
        cause=np.where(empty, -1, records.cause),
    )
    return _lay_out(records, [], np.full(len(index), -1), data, family, by_row=True)


def _lay_out(
    records: Records,
    runs: list[exact_ties.Run],
    run_of: Indices,
    data: Sample,
    family: Definition,
    by_row: bool,
) -> Layout:
    start = data.start
    exact, step = records.lower == records.upper, int(family.discrete)
    in_run = run_of >= 0
    point = exact & ~in_run
    if family.discrete and family.log_mass is None:
        point &= records.upper >= FINE_FROM
    if family.discrete:  # a failure in the period of entry starts at the entry; so with a limit
        point &= (records.entry <= records.upper - 1) & (records.upper <= records.limit)
    span = ~point & ~in_run
    opens = np.maximum(records.lower - exact, records.entry)
    entered = (records.entry + step > start) | np.isfinite(records.limit)

    def clock(times: Floats) -> Floats:
        return np.maximum(times + step - start, 0)

    owner = np.concatenate([np.flatnonzero(span), np.flatnonzero(entered)])
    first = clock(np.concatenate([opens[span], records.entry[entered]]))
    last = clock(
        np.concatenate([np.minimum(records.upper, records.limit)[span], records.limit[entered]])
    )
    arrays: Arrays = {}
    if len(owner):
        arrays["span_weight"] = np.concatenate([records.count[span], -records.count[entered]])
        if family.discrete and (np.modf([first, last])[0].any()) and not stretches(family):
            arrays["span_between"] = np.ones(1)  # a flag, as "run_fine" is
        if by_row:
            arrays |= {"span_first": first, "span_row": owner}
            arrays |= {"span_last": last} if np.isfinite(last).any() else {}
        else:  # neighbouring spans share an end, which is then evaluated once
            arrays["knots"], codes = np.unique(np.concatenate([first, last]), return_inverse=True)
            arrays["span_from"], arrays["span_to"] = codes[: len(owner)], codes[len(owner) :]
    if point.any():
        arrays["points"] = records.upper[point] - start
        arrays["point_weight"] = records.count[point]
        if by_row:
            arrays["point_row"] = np.flatnonzero(point)
    cause = cause_numbers(data, family)[records.cause.astype(np.intp)]
    if (known := cause >= 0).any():
        times = records.upper[known]
        arrays["cause_time"] = (np.ceil(times) if family.discrete else times) - start
        arrays["cause_number"], arrays["cause_weight"] = cause[known] * 1.0, records.count[known]
        if by_row:
            arrays["cause_row"] = np.flatnonzero(known)
    share = np.ones(len(exact))
    if runs:
        arrays |= _run_arrays(runs, start)
        share[in_run] = 1 / arrays["run_units"][run_of[in_run]]
        if by_row:
            arrays["run_row"] = np.empty(len(runs), np.intp)
            arrays["run_row"][run_of[in_run]] = np.flatnonzero(in_run)
    later = len(owner) + point.cumsum()
    own = np.where(
        span, span.cumsum() - 1, np.where(point, later - 1, later[-1] + known.sum() + run_of)
    )
    entry = np.where(entered, span.sum() + np.cumsum(entered) - 1, -1)
    return Layout(
        arrays, records, own, entry, np.where(known, later[-1] + known.cumsum() - 1, -1), share
    )
