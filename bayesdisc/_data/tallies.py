"""Lifetimes from counts of failures by period."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc._data import columns
from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Rows, Sample
from bayesdisc._errors import DataError, EntryError


def tallied(lower: Floats, upper: Floats, failed: Floats, withdrawn: Floats, start: int) -> Sample:
    """Units fail in (lower, upper], or at it if those are equal, and are withdrawn at upper."""
    rows = Rows(
        np.append(lower, upper), np.append(upper, upper + np.inf), np.append(failed, withdrawn)
    )
    return Sample(rows.take(np.flatnonzero(rows.count)) if rows.count.any() else rows, start)


def of_cohorts(sizes: ArrayLike, failures: Sequence[ArrayLike]) -> Sample:
    units = columns.counts("sizes", sizes, np.size(sizes))
    if len(failures) != len(units):
        raise DataError(f"there are {len(units)} sizes, and {len(failures)} lists of failures")
    by_age = []
    for index, row in enumerate(failures):
        values = columns.numeric(f"failures[{index}]", row)
        seen = values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]  # a triangle's pad
        by_age.append(columns.counts(f"failures[{index}]", seen, len(seen)))
    ages = np.arange(1.0, 1 + max(map(len, by_age), default=0))
    return of_cohorts_at(ages, units, by_age, start=1)


def of_cohorts_at(ages: Floats, sizes: Floats, failures: Sequence[Floats], start: int) -> Sample:
    """Cohorts that were counted at these rising ages, each for as long as its row of failures.

    A failure came after the age before its own. Where that is one whole period earlier, the
    failure's period is known exactly.
    """
    is_whole = bool((ages % 1 == 0).all())
    upper = np.append(start - 1.0 if is_whole else 0.0, ages)
    lower = np.append(upper[0], upper[:-1])
    if is_whole:
        lower = np.where(upper - lower == 1, upper, lower)
    lower[lower < 0] = -np.inf
    failed = np.zeros(len(upper))
    running = np.zeros(len(upper))
    for index, (size, row) in enumerate(zip(sizes, failures, strict=True)):
        if row.sum() > size:
            raise EntryError("sizes", index, f"is {size:.0f}, but {row.sum():.0f} of them failed")
        failed[1 : len(row) + 1] += row
        running[len(row)] += size - row.sum()
    return tallied(lower, upper, failed, running, start if is_whole else 0)
