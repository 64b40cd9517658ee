"""Signs that a cohort table's cells are not what they were taken for."""

from collections.abc import Sequence

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError
from bayesdisc._reading import headings, vocabulary
from bayesdisc._reading.cohort_columns import Periods
from bayesdisc._reading.table import Table

_LEAST_SIZE_BESIDE_PERCENTAGES = 400  # for counts of 100 or less to look like percentages
_RISES_BY_NO_CHANCE = 10
_RATES = frozenset(["ppm", "pct", "percent", "rate", "per"])
WRITE_ZERO = "write 0 where nothing was counted, and leave empty only what is not yet known"


def _has_corner_of_zeros(cells: Floats) -> bool:
    """Whether each cohort ends in one more 0 than the last, as when empty cells are filled in."""
    zeros = np.cumprod(cells[:, ::-1] == 0, axis=1).sum(axis=1)
    depth = min(cells.shape) - 1
    staircase = np.maximum(np.arange(len(cells)) - (len(cells) - 1 - depth), 0)
    return any((side >= staircase).all() for side in (zeros, zeros[::-1]))


def refuse_filled_corner(cells: Floats, are_survivors: bool) -> None:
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
    if beside and patterns & {headings.MONTH_NAMES, headings.UNDATED}:  # no year ties them
        return None
    places = np.array([heading.place for heading in known], float)
    return places[: len(labels)], places[len(labels) :]


def check_calendar(
    table: Table, periods: Periods, labels: Sequence[str], first: Indices, length: Indices
) -> None:
    """Under calendar periods, a cohort's cells run from its beginning to the table's end.

    They may stop sooner where all are watched to the same age, as under a warranty.
    """
    steps = np.diff(periods.places)
    if len(steps) and (gap := steps != steps.min()).any():
        before, after = (repr(c.name) for c in periods.columns[int(gap.argmax()) :][:2])
        raise DataError(f"a period is lacking between {before} and {after}; {WRITE_ZERO}")
    seen = length > 0
    if (short := seen & (first + length < len(periods.columns)) & (length < length.max())).any():
        place = table.place(int(short.argmax()))
        raise DataError(
            f"{place} stops before the last calendar period; {WRITE_ZERO}. If the cohorts are the "
            "columns, transpose the table"
        )
    names = [column.name for column in periods.columns]
    if periods.are_calendar and (places := _cohort_places(labels, names)):
        began, columns = places
        wait = np.where(seen, columns[first] - began, np.inf)
        step = np.diff(columns).min() if len(columns) > 1 else 1
        if (late := seen & (wait >= wait.min() + step)).any():
            raise DataError(
                f"{table.place(int(late.argmax()))} has no count for its first period, so the ages "
                f"of its others are in doubt; {WRITE_ZERO}"
            )
    elif (np.diff(first[seen]) > 0).any() and (np.diff(first[seen]) < 0).any():
        raise DataError(f"the cohorts do not begin in order; sort them, and {WRITE_ZERO}")


def doubts_of_short_rows(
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
        f"its date allows. If that is not so, {WRITE_ZERO}."
    ]


def refuse_other_measures(heading: str) -> None:
    words = vocabulary.words_of(heading)
    if any(word.startswith("cum") for word in words):
        raise DataError(f"{heading!r} is cumulative; give each period's own count")
    if "%" in heading or not _RATES.isdisjoint(words):
        raise DataError(f"{heading!r} holds rates or percentages; give numbers of units")


def doubts_of_late_ages(periods: Periods) -> list[str]:
    ages = periods.places
    if ages[0] <= 2 or len(ages) < 2 or (np.diff(ages) != 1).any():
        return []
    return [
        f"{periods.columns[0].name!r} was read as the age {ages[0]:g}. If the headings are "
        "calendar periods, number them from 1 or give them as dates."
    ]


def doubts_of_cumulative_counts(periods: Periods, rows: Sequence[Floats]) -> list[str]:
    steps = np.concatenate([np.diff(row) for row in rows])
    # Charts by months in service are cumulative by custom.
    is_by_service = "mis" in vocabulary.words_of(periods.columns[0].name)
    least = 3 if is_by_service else _RISES_BY_NO_CHANCE
    if (steps < 0).any() or (steps > 0).sum() < least:
        return []
    return [
        "The returns never fall from one period to the next. They were read as each period's own; "
        "if they are cumulative, give their differences."
    ]


def look_like_percentages(sizes: Floats, rows: Sequence[Floats]) -> bool:
    firsts = [row[0] for row in rows if len(row)]
    if not firsts or max(firsts) > 100:
        return False
    is_near_the_ceiling = np.median(firsts) >= 70 and sizes.min() >= 150
    return bool(is_near_the_ceiling or sizes.min() >= _LEAST_SIZE_BESIDE_PERCENTAGES)
