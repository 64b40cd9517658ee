"""Several rows for one unit: spells of observation, and person-periods.

A spell is a stretch of one unit's life, from its `entry` to its time. A person-period is a spell of
one period (Singer and Willett 2003, Applied Longitudinal Data Analysis, section 10.5).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._data.columns import reject
from bayesdisc._data.extras import label_text
from bayesdisc._data.sample import Indices, Sample
from bayesdisc._errors import DataError, EntryError


def with_ids(data: Sample, ids: ArrayLike, of_periods: bool = False) -> Sample:
    """Rows with one id are spells of one unit, which must follow one another."""
    rows = data.rows
    unit, names = pd.factorize(pd.Series(ids, dtype=object))
    row_is = "row" if of_periods else "spell"
    if (unit < 0).any():
        raise EntryError("id", int(unit.argmin()), f"is missing: every {row_is} needs its unit")
    if len(names) == len(unit):
        return data
    if rows.entry is None or rows.limit is not None or (rows.count != 1).any():
        raise DataError("spells need an entry time each, and cannot have counts or limits")
    order = np.lexsort((rows.entry, unit))
    earlier, later = order[:-1], order[1:]
    same_unit = unit[earlier] == unit[later]
    overlap = "has two rows for one period" if of_periods else "has spells that overlap"
    problems = {
        overlap: rows.entry[later] < rows.lower[earlier],
        f"has a {row_is} after it failed": np.isfinite(rows.upper[earlier]),
    }
    for problem, wrong in problems.items():
        if (found := later[wrong & same_unit]).size:
            name = label_text(names[unit[found[0]]])
            raise EntryError("id", int(found[0]), f"is {name}, which {problem}")
    return replace(data, rows=replace(rows, id=unit.astype(float)))


def of_person_periods(data: Sample, ids: ArrayLike) -> Sample:
    """Each row as a spell of one period, in which its unit failed or which it outlived.

    Periods count from 1, unless there is a period 0. A unit whose first row is a later period
    entered late, and one that lacks a period was not watched in it.
    """
    rows = data.rows
    is_one_period = (rows.lower == rows.upper) | np.isinf(rows.upper)
    if not is_one_period.all() or rows.limit is not None or (rows.count != 1).any():
        raise DataError("person-periods cannot have intervals, counts or limits")
    period = rows.lower
    reject("time", period, period % 1 != 0, "a period has a whole number")
    start = 1 if period.min() >= 1 else data.start
    entry = np.where(period == start, -np.inf, period - 1)
    spells = replace(data, rows=replace(rows, entry=entry), start=start)
    return with_ids(spells, ids, of_periods=True)


def joined(data: Sample, covariates: Sequence[Indices] = ()) -> tuple[Sample, Indices]:
    """Join the spells of a unit that meet and have the same covariates. The likelihood stays.

    `covariates` number the values of each, with -1 for a missing one. The result comes with the
    last of the original rows in each of its own.
    """
    rows = data.rows
    if rows.entry is None:
        return data, np.arange(len(rows.lower))
    unit = np.arange(float(len(rows.lower))) if rows.id is None else rows.id
    order = np.lexsort((rows.entry, unit))
    earlier, later = order[:-1], order[1:]
    continues = (unit[earlier] == unit[later]) & (rows.entry[later] == rows.lower[earlier])
    for values in covariates:
        continues &= (values[earlier] == values[later]) & (values[later] >= 0)
    first = order[np.append(True, ~continues)]
    last = order[np.append(~continues, True)]
    entry = rows.entry[first]
    has_several_spells = len(last) > unit.max() + 1
    merged = replace(
        rows.take(last),
        entry=entry if np.isfinite(entry).any() else None,
        id=unit[last] if has_several_spells else None,
    )
    return replace(data, rows=merged), last


def vary_within_units(data: Sample, columns: Sequence[np.ndarray]) -> bool:
    """Whether any of the columns has two values among the spells of one unit."""
    if data.rows.id is None:
        return False
    order = np.argsort(data.rows.id, kind="stable")
    earlier, later = order[:-1], order[1:]
    same_unit = data.rows.id[earlier] == data.rows.id[later]
    return any((column[earlier] != column[later])[same_unit].any() for column in columns)
