"""From a table or a file to the lifetimes and covariates of a regression."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._data.reading import numerals, roles
from bayesdisc._data.reading.assembly import Meaning
from bayesdisc._data.reading.read import Name, Reading, read_with
from bayesdisc._data.reading.sources import Dialect
from bayesdisc._data.reading.table import MISSING, Column
from bayesdisc._errors import DataError, EntryError
from bayesdisc._families.family import Family
from bayesdisc._likelihood.layout import check_support
from bayesdisc._regression.covariates import canonical, label_of
from bayesdisc._regression.design import DesignMatrix
from bayesdisc._regression.formula import Formula


def _values(reading: Reading, column: Column, grouping: bool) -> Any:
    if not grouping and numerals.is_numeric(column):
        return numerals.numbers(reading.table, column, reading.mark).values
    cells = [column.shown(cell) for cell in range(len(column.text))]
    # "None" is a level of many a treatment.
    missing = [cell.casefold() in MISSING - {"none"} for cell in cells]
    reading.table.reject(column, np.array(missing), "fill in the value, or delete the row")
    return np.array(cells, object)[column.codes]


def gather(
    formula: Formula,
    source: Any,
    asked: Mapping[str, Name],
    dialect: Dialect,
    meaning: Meaning,
    family: Family,
    rounding: tuple[str | None, float],
) -> tuple[Lifetimes, DesignMatrix]:
    names = list(dict.fromkeys([*formula.fixed_columns, *formula.group_columns]))
    if formula.response in names:
        raise DataError(f"{formula.response!r} is on both sides of the formula")
    asked = {"removed": False, **asked, "lower" if asked.get("upper") else "time": formula.response}
    rule, unit = rounding
    clock = meaning._replace(start=0) if rule else meaning
    reading = read_with(
        source, asked, dialect, clock, lambda table: [roles.find(table, n) for n in names]
    )
    data, place = reading.data, reading.table.place
    try:
        data = data.discretize(rule, unit, start=meaning.start) if rule else data
        check_support(data, family)
    except EntryError as error:
        raise DataError(f"{place(error.position)}: {formula.response!r} {error.problem}") from None
    columns = {}
    for name, column in zip(names, reading.covariates, strict=True):
        if isinstance(source, pd.DataFrame):  # its own types and order of categories count
            own = next(label for label in source.columns if str(label).strip() == column.name)
            columns[name] = source[own].array
        else:
            columns[name] = _values(reading, column, name not in formula.fixed_columns)
    frame = pd.DataFrame(columns, pd.RangeIndex(len(data._rows.lower)))
    return data, DesignMatrix(formula, canonical(formula, frame, place), place)


def require_failures(data: Lifetimes, design: DesignMatrix) -> None:
    """A level in which nothing failed has an infinite effect, or whichever one its prior says."""
    failures = pd.Series(data._rows.count * np.isfinite(data._rows.upper))
    if not failures.any():
        raise DataError("no unit has failed, so there is nothing to regress")
    for term in design.formula.terms:
        names = [n for n in term if design.is_categorical(n) or design.frame[n].nunique() == 2]
        if not names:
            continue
        totals = failures.groupby([design.frame[name] for name in names], observed=True).sum()
        if (totals == 0).any():
            level = np.atleast_1d(np.array(totals.idxmin(), object))
            group = ", ".join(f"{name}={label_of(v)}" for name, v in zip(names, level, strict=True))
            raise DataError(
                f"the group {group} has no failures, so the data put no bound on its effect. Merge "
                f"it with another, write the term as (1 | {':'.join(names)}), or give its "
                "coefficient a prior"
            )
