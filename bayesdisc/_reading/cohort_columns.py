"""Which columns of a cohort table hold its labels, its sizes and its periods."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._errors import DataError
from bayesdisc._reading import headings, numerals, questions, roles, status, vocabulary
from bayesdisc._reading.headings import Heading
from bayesdisc._reading.table import Column, Table, option

_CHART = """
    lot,sold,m1,m2,m3
    2025-01,900,2,4,5
    2025-02,950,3,3,
    2025-03,1010,1,,"""


class Periods(NamedTuple):
    """The columns of counts, in the order of time."""

    columns: list[Column]
    headings: list[Heading]  # empty where only their order is known

    @property
    def places(self) -> Floats:
        if not self.headings:
            return np.arange(1.0, len(self.columns) + 1)
        return np.array([heading.place for heading in self.headings], float)

    @property
    def are_calendar(self) -> bool:
        return bool(self.headings) and self.headings[0].is_calendar

    @property
    def are_ages(self) -> bool:
        return bool(self.headings) and not self.are_calendar

    def has(self, column: Column) -> bool:
        return any(column is own for own in self.columns)

    def after_the_first(self) -> "Periods":
        return Periods(self.columns[1:], self.headings[1:])


def _is_blank(column: Column) -> bool:
    return not status.few_words(column)


def _may_count(column: Column) -> bool:
    return numerals.is_numeric(column) or _is_blank(column)


def headed_periods(table: Table) -> Periods:
    """The longest series of headings of one pattern. It is empty if there is none."""
    if "no header" in table.notes:
        return Periods([], [])
    columns = [column for column in table.columns if _may_count(column)]
    found = headings.read([column.name for column in columns])

    def holds_counts(positions: list[int]) -> bool:
        values = np.concatenate([numerals.roughly(columns[at]) for at in positions])
        return bool((values[np.isfinite(values)] % 1 == 0).all())

    def periods_at(positions: list[int]) -> Periods:
        return Periods(
            [columns[at] for at in positions], [h for at in positions if (h := found[at])]
        )

    each = [periods_at(positions) for positions in headings.series(found)]
    whole = [
        periods_at(positions) for positions in headings.series(found) if holds_counts(positions)
    ]
    each = [own for own in whole if len(own.columns) > 1] or each
    each = [own for own in each if len(own.columns) > 1 or own.headings[0].names_an_age]
    if len(each) > 1 and len(each[0].columns) == len(each[1].columns):
        first, second = (repr(own.columns[0].name) for own in each[:2])
        raise DataError(
            f"the headings {first} and {second} follow different patterns; keep one column for "
            "each age, and give all ages in one unit"
        )
    return each[0] if each else Periods([], [])


def refuse_percentages(table: Table) -> None:
    """Cells such as "92%" are text, so their columns would be passed over."""
    shares = [column for column in table.columns if np.strings.endswith(column.text, "%").any()]
    has_ages = any(headings.read([column.name for column in shares]))
    if has_ages and len(headed_periods(table).columns) < len(shares):
        raise DataError(f"{shares[-1].name!r} holds percentages; give numbers of units")


def _is_label(column: Column, is_first: bool) -> bool:
    """Whether a column of numbers names the cohorts, as a year or a lot number does."""
    if vocabulary.names_a_size(column.name):
        return False
    steps = np.abs(np.diff(numerals.roughly(column)))
    counts_off = is_first and len(steps) > 0 and bool((steps == 1).all())
    return vocabulary.names_a_cohort(column.name) or counts_off


def _unheaded_periods(table: Table, size: Column | None) -> Periods:
    """The counts after the size, where the headings give no ages but the cells make a triangle."""
    columns = [
        column
        for place, column in enumerate(table.columns)
        if _may_count(column) and not vocabulary.is_total(column.name)
        if column is size or not (place == 0 and _is_label(column, is_first=True))
    ]
    first = next((place for place, column in enumerate(columns) if column is size), 0)
    after = [column for column in columns[first + 1 :] if not vocabulary.is_covariate(column.name)]
    is_triangle = any(map(status.has_blanks, after))
    if len(after) > 1 and (is_triangle or "no header" in table.notes):
        return Periods(after, [])
    raise DataError(
        "no headings say at what ages the counts were made, and totals by month do not tell how "
        "old the units were. A row needs the size of its cohort, and then a count for each age or "
        f"for each calendar period, as in{_CHART}"
    )


def periods_of(table: Table, size: Column | None) -> Periods:
    found = headed_periods(table)
    if found.headings and found.headings[0].pattern == headings.MONTH_NAMES:
        # Months in another language are known only in part.
        names = [column.name for column in table.columns]
        later = table.columns[names.index(found.columns[0].name) :]
        if any(status.has_blanks(c) and _may_count(c) and not found.has(c) for c in later):
            return _unheaded_periods(table, size)
    if not found.columns:
        return _unheaded_periods(table, size)
    if (same := np.flatnonzero(np.diff(found.places) == 0)).size:
        first, second = (repr(column.name) for column in found.columns[same[0] :][:2])
        raise DataError(f"the headings {first} and {second} say the same period; keep one")
    return found


def _is_row_total(column: Column, periods: Periods) -> bool:
    cells = np.column_stack([numerals.roughly(own) for own in periods.columns])
    return bool((numerals.roughly(column) == np.nansum(cells, axis=1)).all())


def size_of(table: Table, periods: Periods, may_begin_at_zero: bool) -> Column | None:
    """The column of the cohorts' sizes; None if they can only be the first period's counts."""
    others = [
        column
        for place, column in enumerate(table.columns)
        if numerals.is_numeric(column) and not periods.has(column)
        if not _is_label(column, is_first=place == 0) and not _is_row_total(column, periods)
    ]
    named = [column for column in others if vocabulary.names_a_size(column.name)]
    if len(named) > 1:
        named = [column for column in named if not vocabulary.is_total(column.name)]
    first = np.nan_to_num(numerals.roughly(periods.columns[0]))
    unnamed = [
        column
        for column in others
        if not vocabulary.is_covariate(column.name) and not vocabulary.is_summary(column.name)
        if not (numerals.roughly(column) < first).any() and not status.has_blanks(column)
    ]
    candidates = named or unnamed
    if may_begin_at_zero and not named:
        candidates = [c for c in candidates if not np.array_equal(numerals.roughly(c), first)]
        candidates += periods.columns[:1] if candidates else []
    if len(candidates) > 1:
        raise DataError(
            f"{roles.listed(candidates)} could each be the cohorts' sizes; choose with "
            + option("count")
        )
    return candidates[0] if candidates else None


def labels_of(table: Table, periods: Periods, size: Column | None) -> list[str]:
    """What each row's cohort is called, from the first column that can say, or from the index."""
    for place, column in enumerate(table.columns):
        if periods.has(column) or column is size or _is_blank(column):
            continue
        is_text = not numerals.is_numeric(column)
        if _is_label(column, is_first=place == 0) or (is_text and place == 0):
            return [label or "" for label in status.labels(column)]
    return [str(label) for label in table.rows] if table.frame is not None else []


def doubts_about_the_rest(table: Table, used: Sequence[Column]) -> list[str]:
    """A column that breaks the pattern is no period, which is said where it looks like one."""
    rest = [c for c in table.columns if numerals.is_numeric(c) and not any(c is u for u in used)]
    alike = [
        column.name
        for column in rest
        if not (vocabulary.is_summary(column.name) or vocabulary.is_covariate(column.name))
        if re.search(r"\d", column.name) or status.has_blanks(column)
        if not (numerals.roughly(column) % 1 > 0).any()
        if "%" not in column.name and not column.name.startswith("Unnamed")
    ]
    if not alike:
        return []
    return [
        f"The headings {questions.names_of(alike)} break the pattern of the others, such as "
        f"{used[-1].name!r}, so their counts were not read. If they are periods, name them alike."
    ]
