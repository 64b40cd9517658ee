"""Tables with a row for each cohort: warranty charts, and triangles of those who are left."""

from dataclasses import dataclass, replace

import numpy as np

from bayesdisc._data import tallies
from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError, EntryError
from bayesdisc._reading import (
    cohort_checks,
    cohort_columns,
    counts,
    numerals,
    roles,
    status,
    vocabulary,
)
from bayesdisc._reading.cohort_columns import Periods
from bayesdisc._reading.counts import Tallies
from bayesdisc._reading.table import Column, Table, option


@dataclass(frozen=True)
class Triangle:
    """A cohort table whose rows have been lined up by age."""

    table: Table
    size: Column | None
    periods: Periods
    ages: Floats
    rows: list[Floats]  # each cohort's counts, from the first age to the last that it has reached
    doubts: list[str]


def _without_summaries(table: Table, periods: Periods, size: Column | None) -> Table:
    """Less any row that sums or averages the others."""
    first_period = min(place for place, column in enumerate(table.columns) if periods.has(column))
    leading = [c for c in table.columns[:first_period] if not numerals.is_numeric(c)]
    is_summary = np.zeros(len(table.rows), bool)
    each = [status.labels(column).tolist() for column in leading]
    for labels in (cohort_columns.labels_of(table, periods, size), *each):
        says_so = [vocabulary.is_summary(label or "") for label in labels]
        if not all(says_so):  # as a segment called "All users" would
            is_summary |= says_so
    columns = periods.columns if size is None else [size, *periods.columns]
    cells = np.nan_to_num(np.column_stack([numerals.roughly(column) for column in columns]))
    if len(cells) > 2 and not is_summary.any():
        is_summary = (2 * cells == cells.sum(axis=0)).all(axis=1) & cells.any()
    if not is_summary.any() or is_summary.all():
        return table
    table.notes.append("a row of totals skipped")
    return table.take(np.flatnonzero(~is_summary))


def _extents(table: Table, cells: Floats) -> tuple[Indices, Indices]:
    """For each row, the position of its first filled cell and the number of filled cells."""
    filled = ~np.isnan(cells)
    first, length = filled.argmax(axis=1), filled.sum(axis=1)
    stop = cells.shape[1] - filled[:, ::-1].argmax(axis=1)
    if (broken := (length > 0) & (stop - first != length)).any():
        place = table.place(int(broken.argmax()))
        raise DataError(f"{place} has an empty cell between counts; write 0 there")
    return first, length


def _lined_up(table: Table, asked_size: object, mark: str, are_survivors: bool) -> Triangle:
    def columns_of(table: Table) -> tuple[Periods, Column | None]:
        size = table.columns[roles.find(table, asked_size)] if asked_size else None
        periods = cohort_columns.periods_of(table, size)
        begins_at_zero = are_survivors and periods.are_ages and periods.places[0] == 0
        size = size or cohort_columns.size_of(table, periods, begins_at_zero)
        if size is not None and periods.has(size) and size is not periods.columns[0]:
            raise DataError(f"{size.name!r} is a later period, and cannot be the cohorts' sizes")
        return periods, None if size is periods.columns[0] else size

    table = _without_summaries(table, *columns_of(table))
    periods, size = columns_of(table)
    cohort_checks.refuse_other_measures(periods.columns[-1].name)
    cells = np.column_stack([counts.whole_numbers(table, c, mark, True) for c in periods.columns])
    cohort_checks.refuse_filled_corner(cells, are_survivors)
    first, length = _extents(table, cells)
    labels = cohort_columns.labels_of(table, periods, size)
    used = periods.columns if size is None else [size, *periods.columns]
    doubts = cohort_columns.doubts_about_the_rest(table, used)
    ages = periods.places
    if periods.are_calendar or first.any():
        if periods.are_ages and (ages[0] == 0 or vocabulary.is_age(periods.columns[0].name)):
            raise DataError(
                f"{table.place(int(first.argmax()))} begins with an empty cell; "
                + cohort_checks.WRITE_ZERO
            )
        cohort_checks.check_calendar(table, periods, labels, first, length)
        table.notes.append("columns taken for calendar periods")
        periods = periods._replace(headings=periods.headings if periods.are_calendar else [])
        ages = np.arange(1.0, len(ages) + 1)
    else:
        doubts += cohort_checks.doubts_of_late_ages(periods)
        doubts += cohort_checks.doubts_of_short_rows(table, labels, length, ages)
    rows = [row[~np.isnan(row)] for row in cells]
    return Triangle(table, size, periods, ages, rows, doubts)


def _first_period_as_size(triangle: Triangle, is_certain: bool) -> tuple[Floats, Triangle]:
    """The sizes, and the rest of the triangle with its ages counted from there."""
    table, periods = triangle.table, triangle.periods
    name = repr(periods.columns[0].name)
    if empty := [position for position, row in enumerate(triangle.rows) if not len(row)]:
        raise DataError(f"{table.place(empty[0])} has no counts; give its cohort's size")
    doubts = list(triangle.doubts)
    if not is_certain:
        doubts.append(
            f"No column gives the cohorts' sizes, so each row's first count was taken for its "
            f"size. If that is right, give {option('count', name)}; if not, add such a column."
        )
    rest = Triangle(
        table,
        periods.columns[0],
        periods.after_the_first(),
        triangle.ages[1:] - triangle.ages[0],
        [row[1:] for row in triangle.rows],
        doubts,
    )
    if not len(rest.ages):
        raise DataError("a row needs the size of its cohort, and then a count for each period")
    return np.array([row[0] for row in triangle.rows]), rest


def _tallied(
    triangle: Triangle, sizes: Floats, failures: list[Floats], start: int, what: str
) -> Tallies:
    assert triangle.size is not None
    start = start if triangle.ages[0] == 0 else 1
    try:
        data = tallies.of_cohorts_at(triangle.ages, sizes, failures, start)
    except EntryError as error:
        if error.column != "sizes":
            raise DataError("with start=1 nothing fails at age 0; use start=0") from None
        place = triangle.table.place(error.position)
        raise DataError(f"{place}: {triangle.size.name!r} {error.problem}") from None
    parts = {triangle.size.name: "size"} | {
        column.name: what for column in triangle.periods.columns
    }
    return Tallies(data, parts, triangle.doubts)


def returns(table: Table, asked_size: object, mark: str, start: int) -> Tallies:
    triangle = _lined_up(table, asked_size, mark, are_survivors=False)
    if triangle.size is not None:
        sizes = counts.whole_numbers(triangle.table, triangle.size, mark)
    elif asked_size or all(len(row) and row[0] > row[1:].sum() for row in triangle.rows):
        sizes, triangle = _first_period_as_size(triangle, is_certain=bool(asked_size))
    else:
        raise DataError(
            f"no column gives the cohorts' sizes; add one, or name it with {option('count')}"
        )
    doubts = [
        *triangle.doubts,
        *cohort_checks.doubts_of_cumulative_counts(triangle.periods, triangle.rows),
    ]
    return _tallied(replace(triangle, doubts=doubts), sizes, triangle.rows, start, "failed")


def _without_repeated_sizes(triangle: Triangle, sizes: Floats) -> Triangle:
    """A size may be followed by age 0, or by the cohort's own calendar period, which repeats it."""
    firsts = np.array(
        [row[0] if len(row) else size for row, size in zip(triangle.rows, sizes, strict=True)]
    )
    begins_at_zero = triangle.ages[0] == 0
    if begins_at_zero and (firsts == 100).all() and (sizes != 100).any():
        raise DataError(
            f"{triangle.periods.columns[0].name!r} is 100 in every row, so the cells are "
            "percentages; give numbers of units"
        )
    may_repeat = begins_at_zero or triangle.periods.are_calendar
    if not (may_repeat and (firsts == sizes).all() and len(triangle.ages) > 1):
        return triangle
    ages = triangle.ages[1:] - triangle.ages[0]
    return replace(triangle, ages=ages, rows=[row[1:] for row in triangle.rows])


def survivors(table: Table, asked_size: object, mark: str, start: int) -> Tallies:
    triangle = _lined_up(table, asked_size, mark, are_survivors=True)
    if triangle.size is None:
        is_certain = bool(asked_size) or triangle.ages[0] == 0 or triangle.periods.are_calendar
        sizes, triangle = _first_period_as_size(triangle, is_certain)
    else:
        sizes = counts.whole_numbers(triangle.table, triangle.size, mark)
        triangle = _without_repeated_sizes(triangle, sizes)
    failures = [
        counts.drops(triangle.table, np.append(size, row), position)
        for position, (size, row) in enumerate(zip(sizes, triangle.rows, strict=True))
    ]
    doubts = [*triangle.doubts, *counts.doubts_of_percentages(sizes)]
    if cohort_checks.look_like_percentages(sizes, triangle.rows):
        doubts.append("No cell is above 100. If the cells are percentages, give numbers of units.")
    return _tallied(replace(triangle, doubts=doubts), sizes, failures, start, "left")
