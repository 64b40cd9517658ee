"""Tables with a row for each cohort: warranty charts, and triangles of those who are left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisc._data import tallies
from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError, EntryError
from bayesdisc._reading import cohort_columns, counts, headings, numerals, roles, vocabulary
from bayesdisc._reading.cohort_columns import Periods
from bayesdisc._reading.counts import Tallies
from bayesdisc._reading.table import Column, Table, option

_LEAST_SIZE_BESIDE_PERCENTAGES = 400  # for counts of 100 or less to look like percentages
_WRITE_ZERO = "write 0 where nothing was counted, and leave empty only what is not yet known"


class Triangle(NamedTuple):
    """A cohort table whose rows have been lined up by age."""

    table: Table
    size: Column | None
    periods: Periods
    ages: Floats
    rows: list[Floats]  # each cohort's counts, from the first age to the last that it has reached
    doubts: list[str]


def _without_summaries(table: Table, periods: Periods, size: Column | None) -> Table:
    """Less any row that sums or averages the others."""
    labels = cohort_columns.labels_of(table, periods, size)
    is_summary = np.zeros(len(table.rows), bool)
    is_summary[[row for row, label in enumerate(labels) if vocabulary.is_summary(label)]] = True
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


def _has_corner_of_zeros(cells: Floats) -> bool:
    """Whether each cohort ends in one more 0 than the last, as when empty cells are filled in."""
    zeros = np.cumprod(cells[:, ::-1] == 0, axis=1).sum(axis=1)
    depth = min(cells.shape) - 1
    staircase = np.maximum(np.arange(len(cells)) - (len(cells) - 1 - depth), 0)
    return any((side >= staircase).all() for side in (zeros, zeros[::-1]))


def _refuse_filled_corner(cells: Floats, are_survivors: bool) -> None:
    if np.isnan(cells).any() or min(cells.shape) < (2 if are_survivors else 3):
        return
    # Cohorts can die out, but then the oldest would have too.
    have_died_out = are_survivors and not cells[:, -1].any()
    ends_in_zeros = _has_corner_of_zeros(cells) and not have_died_out
    if ends_in_zeros or _has_corner_of_zeros(cells[:, ::-1]):
        raise DataError(
            "a corner of the table is all 0. Leave a cell empty if its cohort was not yet "
            "sold, or is not yet that old"
        )


def _cohort_places(
    labels: Sequence[str], beside: Sequence[str] = ()
) -> tuple[Floats, Floats] | None:
    """When each cohort began, and the places of the headings `beside` on the same calendar.

    It is None unless all of them are periods of one calendar.
    """
    found = headings.read([*labels, *beside])
    known = [heading for heading in found if heading and heading.is_calendar]
    patterns = {heading.pattern for heading in known}
    if not labels or len(known) < len(found) or len(patterns) > 1:
        return None
    if beside and patterns == {"month of the year"}:  # with no years, each list has its own first
        return None
    places = np.array([heading.place for heading in known], float)
    return places[: len(labels)], places[len(labels) :]


def _check_calendar(
    table: Table, periods: Periods, labels: Sequence[str], first: Indices, length: Indices
) -> None:
    """Under calendar periods, a cohort's cells run from its beginning to the table's end.

    They may stop sooner where all are watched to the same age, as under a warranty.
    """
    steps = np.diff(periods.places)
    if len(steps) and (gap := steps != steps.min()).any():
        before, after = (repr(c.name) for c in periods.columns[int(gap.argmax()) :][:2])
        raise DataError(f"a period is lacking between {before} and {after}; {_WRITE_ZERO}")
    seen = length > 0
    if (short := seen & (first + length < len(periods.columns)) & (length < length.max())).any():
        place = table.place(int(short.argmax()))
        raise DataError(f"{place} stops before the last calendar period; {_WRITE_ZERO}")
    names = [column.name for column in periods.columns]
    if periods.are_calendar and (places := _cohort_places(labels, names)):
        began, columns = places
        wait = np.where(seen, columns[first] - began, np.inf)
        step = np.diff(columns).min() if len(columns) > 1 else 1
        if (late := seen & (wait >= wait.min() + step)).any():
            raise DataError(
                f"{table.place(int(late.argmax()))} has no count for its first period, so the ages "
                f"of its others are in doubt; {_WRITE_ZERO}"
            )
    elif (np.diff(first[seen]) > 0).any() and (np.diff(first[seen]) < 0).any():
        raise DataError(f"the cohorts do not begin in order; sort them, and {_WRITE_ZERO}")


def _doubts_of_short_rows(
    table: Table, labels: Sequence[str], length: Indices, ages: Floats
) -> list[str]:
    """A pivot leaves a cell empty where nothing was counted, which would end the watch too soon."""
    places = _cohort_places(labels)
    if places is None:
        return []
    began = places[0]
    longest_of_the_younger = np.array([length[began > own].max(initial=0) for own in began])
    short = length < longest_of_the_younger
    steps = np.diff(np.unique(began))
    is_cut = length < len(ages)
    if len(steps) and (np.diff(ages) == 1).all() and is_cut.sum() > 1:
        # Most rows of a triangle end on one diagonal, which is the present.
        ends = began / steps.min() + length
        if 2 * (ends[is_cut] == ends.max()).sum() >= is_cut.sum() > 2:
            short |= is_cut & (ends < ends.max())
    if not short.any():
        return []
    return [
        f"The cohort {labels[int(short.argmax())]!r} was read as watched for a shorter time than "
        f"its date allows. If that is not so, {_WRITE_ZERO}."
    ]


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
    if any(word.startswith("cum") for word in vocabulary.words_of(periods.columns[0].name)):
        raise DataError(f"{periods.columns[0].name!r} is cumulative; give each period's own count")
    if "%" in periods.columns[-1].name:
        raise DataError(f"{periods.columns[-1].name!r} holds percentages; give numbers of units")
    cells = np.column_stack([counts.whole_numbers(table, c, mark, True) for c in periods.columns])
    _refuse_filled_corner(cells, are_survivors)
    first, length = _extents(table, cells)
    labels = cohort_columns.labels_of(table, periods, size)
    used = periods.columns if size is None else [size, *periods.columns]
    doubts = cohort_columns.doubts_about_the_rest(table, used)
    ages = periods.places
    if periods.are_calendar or first.any():
        if periods.are_ages and (ages[0] == 0 or vocabulary.is_age(periods.columns[0].name)):
            raise DataError(
                f"{table.place(int(first.argmax()))} begins with an empty cell; {_WRITE_ZERO}"
            )
        _check_calendar(table, periods, labels, first, length)
        table.notes.append("columns taken for calendar periods")
        periods = periods._replace(headings=periods.headings if periods.are_calendar else [])
        ages = np.arange(1.0, len(ages) + 1)
    else:
        doubts += _doubts_of_short_rows(table, labels, length, ages)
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
    return _tallied(triangle, sizes, triangle.rows, start, "failed")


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
    return triangle._replace(ages=ages, rows=[row[1:] for row in triangle.rows])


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
    most_left = max(row.max(initial=0) for row in triangle.rows)
    if most_left <= 100 and sizes.min() >= _LEAST_SIZE_BESIDE_PERCENTAGES:
        doubts.append("No cell is above 100. If the cells are percentages, give numbers of units.")
    return _tallied(triangle._replace(doubts=doubts), sizes, failures, start, "left")
