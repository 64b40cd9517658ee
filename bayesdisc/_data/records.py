"""Collapse rows to distinct records, so that work follows distinct values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Indices, Rows, Sample

_PROBED = 200  # rows
_WORTH_HASHING = 1000  # rows; on fewer, sorting is quicker than setting a table up


@dataclass(frozen=True)
class Records:
    """Distinct observations, in the user's numbering, and the way back to units."""

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    of_row: Indices
    row_count: Floats
    example: Indices  # a row of the sample for each record
    limit: Floats
    cause: Floats  # -1 where none is known

    @classmethod
    def of(
        cls, rows: Rows, example: Indices, count: Floats, of_row: Indices, row_count: Floats
    ) -> "Records":
        """Those of the rows `example`."""
        entry, limit, cause = (
            np.full(len(example), absent) if column is None else column[example]
            for column, absent in ((rows.entry, -np.inf), (rows.limit, np.inf), (rows.cause, -1.0))
        )
        lower, upper = rows.lower[example], rows.upper[example]
        return cls(lower, upper, entry, count, of_row, row_count, example, limit, cause)

    def of_unit(self) -> Indices:
        """The record of each unit, in the user's order."""
        return np.repeat(self.of_row, self.row_count.astype(np.intp))

    @property
    def time(self) -> Floats:
        """One time for each: of the failure, the end of its interval, or the last sighting."""
        return np.where(np.isfinite(self.upper), self.upper, self.lower)

    @property
    def last_time(self) -> float:
        ends = np.append(self.lower, self.upper)
        return float(ends[np.isfinite(ends)].max())

    @property
    def failure_times(self) -> int:
        """At how many distinct times units failed."""
        return len(np.unique(self.upper[np.isfinite(self.upper)]))

    def describe_failure_times(self) -> str:
        """For data that have too few."""
        few = {0: "no unit has failed", 1: "every failure is at the same time"}
        times = self.failure_times
        return few.get(times, f"failures fall at only {times} distinct times")


def _numbered(column: NDArray[Any]) -> tuple[Indices, NDArray[Any]]:
    if len(column) > _WORTH_HASHING:
        some = column[:: len(column) // _PROBED]
        if len(np.unique(some)) < len(some):  # with few ties, a table would only be sorted too
            return pd.factorize(column, sort=True)
        values, codes = np.unique(column, return_inverse=True)
        return codes, values
    ordered = np.sort(column)
    values = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    return values.searchsorted(column), values


def distinct(*columns: NDArray[Any]) -> tuple[Indices, Indices]:
    """Number the distinct rows in sorted order: each row's number, and a row for each number."""
    codes, values = _numbered(columns[0])
    for column in columns[1:]:
        if len(values) == len(codes):  # every row stands alone already
            break
        extra, values = _numbered(column)
        codes, values = _numbered(codes * len(values) + extra)
    example = np.empty(len(values), dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return codes, example


def distinct_rows(matrix: Floats) -> tuple[Indices, Indices]:
    """`distinct`, for a matrix of many columns."""
    # Big-endian bytes sort as non-negative numbers do, which puts similar rows side by side.
    keys = np.ascontiguousarray(matrix, ">f8").view(f"V{8 * matrix.shape[1]}").ravel()
    _, example, codes = np.unique(keys, return_index=True, return_inverse=True)
    return codes, example


def flatten(rows: Rows, withdrawn_below: int = 0) -> Rows:
    """Write withdrawals as right-censored rows, each after its failure."""
    if rows.removed is None:
        return rows

    def weave(failures: Floats, withdrawals: Floats) -> Floats:
        return np.column_stack([failures, withdrawals]).ravel()

    return Rows(
        weave(rows.lower, rows.lower - withdrawn_below),
        weave(rows.upper, np.full(len(rows.upper), np.inf)),
        weave(rows.count, rows.removed),
        cause=None if rows.cause is None else weave(rows.cause, np.full(len(rows.cause), -1.0)),
    )


def collapse(data: Sample, withdrawn_below: int = 0, apart: Sequence[NDArray[Any]] = ()) -> Records:
    """The records of `data`; a unit withdrawn at x counts as X > x - `withdrawn_below`.

    Rows that differ in one of the columns `apart` are not merged.
    """
    rows, woven = flatten(data.rows, withdrawn_below), 1 if data.rows.removed is None else 2
    kept = None if rows.count.all() else np.flatnonzero(rows.count)
    keys = [rows.lower] if rows.upper is rows.lower else [rows.lower, rows.upper]
    keys += [column for column in (rows.entry, rows.limit, rows.cause) if column is not None]
    keys += [np.repeat(column, woven) for column in apart]
    codes, example = distinct(*(key if kept is None else key[kept] for key in keys))
    count = rows.count
    if kept is not None:
        count, example = count[kept], kept[example]
    records = Records.of(rows, example, np.bincount(codes, count).astype(float), codes, count)
    return records if woven == 1 else replace(records, example=example // woven)
