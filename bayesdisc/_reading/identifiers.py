"""Find a column that names the same unit in several rows, and see what those rows are.

They may be person-periods, spells or recurrences. Read as a unit each, they would give a wrong
number of units, and person-periods a wrong survival curve too.
"""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bayesdisc._data.sample import Indices, Sample
from bayesdisc._reading import numerals, vocabulary
from bayesdisc._reading.roles import Casting
from bayesdisc._reading.table import Column, option

_MOST_CANDIDATES = 4  # columns that are read from a long file only to be judged
_CONVINCING_STEPS, _SUGGESTIVE_STEPS = 6, 3  # from one row of a unit to its next
_MANY_UNITS = 8  # for a column of no telling name to be taken for more than a grouping
_MOST_ROWS_A_UNIT = 12  # on average, likewise
_FIRST_CALENDAR_YEAR = 1900


class Form(Enum):
    PERSON_PERIODS = auto()
    SPELLS = auto()
    UNCLEAR = auto()  # they follow one another, but cannot be read as either
    UNRELATED = auto()  # nothing but the identifier ties them together


class RepeatedIdentifier(NamedTuple):
    column: Column
    form: Form


class _Succession(NamedTuple):
    """Each pair of rows that follow one another in time under one value of a column."""

    earlier: Indices
    later: Indices

    @classmethod
    def of(cls, unit: Indices, data: Sample) -> "_Succession":
        order = np.lexsort((data.rows.lower, unit))
        earlier, later = order[:-1], order[1:]
        same_unit = (unit[earlier] == unit[later]) & (unit[later] >= 0)
        return cls(earlier[same_unit], later[same_unit])


def _holds_labels(column: Column) -> bool:
    """Text or whole numbers, and so no measurement and no date."""
    if not numerals.is_numeric(column):
        return not numerals.holds_dates(column)
    values = numerals.roughly(column)
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def candidates(casting: Casting, covariates: Collection[int], is_whole_table: bool) -> list[int]:
    """The columns to judge once all rows are read, the likeliest first.

    In a long file an identifier may first repeat far below the rows that `casting` has seen, as
    when the tables of several months are put end to end.
    """
    if not casting.is_open("id") or casting.cast.keys() & {"count", "removed"}:
        return []
    columns = casting.table.columns
    named = [
        index
        for index in (*casting.spare, *covariates)
        if vocabulary.is_identifier(columns[index].name)
    ]
    others = [
        index
        for index, kind in casting.spare.items()
        if index not in named and kind in ("", "label")
        if len(columns[index].text) > 1 and _holds_labels(columns[index])
    ]
    if is_whole_table:
        return [*named, *others]
    others.sort(key=lambda index: -len(columns[index].text))
    return [*named, *others][:_MOST_CANDIDATES]


def _fail_only_at_the_end(data: Sample, pairs: _Succession) -> bool:
    return not np.isfinite(data.rows.upper[pairs.earlier]).any()


def _form_of_periods(data: Sample, pairs: _Succession, is_named: bool) -> Form | None:
    """In a person-period file most rows are one period after another row of their unit."""
    time = data.rows.lower
    if not data.rows.are_whole or not np.isfinite(time).all():
        return None
    steps = time[pairs.later] - time[pairs.earlier]
    consecutive = int((steps == 1).sum())
    is_usual = 2 * consecutive >= len(steps) and (is_named or 4 * consecutive >= len(time))
    if not is_usual or 10 * (steps == 0).sum() > len(steps):
        return None
    is_orderly = steps.all() and _fail_only_at_the_end(data, pairs)
    are_ages = time.min() < _FIRST_CALENDAR_YEAR
    if is_orderly and are_ages and (is_named or consecutive >= _CONVINCING_STEPS):
        return Form.PERSON_PERIODS
    least = _SUGGESTIVE_STEPS if is_orderly else _CONVINCING_STEPS
    return Form.UNCLEAR if consecutive >= least else None


def _form_of_spells(data: Sample, pairs: _Succession, is_named: bool) -> Form | None:
    """A unit's next spell most often begins just where its last one ended."""
    assert data.rows.entry is not None
    gaps = data.rows.entry[pairs.later] - data.rows.lower[pairs.earlier]
    meeting = int((gaps == 0).sum())
    is_orderly = bool((gaps >= 0).all()) and _fail_only_at_the_end(data, pairs)
    is_usual = 2 * meeting >= len(gaps)
    if is_orderly and (is_named or (is_usual and meeting >= _SUGGESTIVE_STEPS)):
        return Form.SPELLS
    is_suggestive = meeting >= _SUGGESTIVE_STEPS or (
        is_orderly and 5 * meeting >= len(data.rows.lower)
    )
    return Form.UNCLEAR if is_usual and is_suggestive else None


def _looks_like_identifiers(column: Column, unit: Indices) -> bool:
    """Many values with a few rows each: serial codes, or numbers that count up the units."""
    units = int(unit.max()) + 1
    if units < _MANY_UNITS or len(unit) > _MOST_ROWS_A_UNIT * units:
        return False
    if numerals.is_numeric(column):
        steps = np.diff(numerals.roughly(column))
        return bool((steps >= 0).all() and (steps == 1).sum() >= 0.8 * (units - 1))
    shapes = {re.sub(r"\d+", "#", cell) for cell in column.text[:200]}
    stand_together = (np.diff(unit) != 0).sum() == units - 1
    return bool(stand_together) or (len(shapes) == 1 and "#" in shapes.pop())


def form_of(column: Column, data: Sample, is_named: bool = False) -> Form | None:
    """What the rows under one value of the column are; None if it is no repeated identifier.

    `is_named` says that the user has called it the identifier.
    """
    if not column.may_repeat():
        return None
    unit = column.identities()
    pairs = _Succession.of(unit, data)
    if not len(pairs.later):
        return None
    is_grouping = not is_named and vocabulary.is_grouping(column.name)
    is_named = is_named or vocabulary.is_identifier(column.name)
    judge = _form_of_periods if data.rows.entry is None else _form_of_spells
    form = judge(data, pairs, is_named)
    has_intervals = (np.isfinite(data.rows.upper) & (data.rows.lower < data.rows.upper)).any()
    cannot_be_read = (unit < 0).any() or has_intervals or data.rows.limit is not None
    if form and cannot_be_read:
        form = Form.UNCLEAR
    if is_grouping:
        return None if form is Form.UNCLEAR else form
    if form is None and unit.max() > 0 and (is_named or _looks_like_identifiers(column, unit)):
        return Form.UNRELATED
    return form


def _names_each_row(column: Column) -> bool:
    return vocabulary.is_identifier(column.name) and not column.may_repeat()


def repetition(
    columns: Sequence[Column], modelled: Sequence[Column], data: Sample
) -> RepeatedIdentifier | None:
    """The first of the columns whose rows can be read together, or else the first doubtful one.

    Those that are `modelled` stand in a formula, whose writer knows that they repeat.
    """
    doubtful = []
    for column in columns:
        form = form_of(column, data)
        if form in (Form.PERSON_PERIODS, Form.SPELLS):
            return RepeatedIdentifier(column, form)
        if form and not any(column is other for other in modelled):
            doubtful.append(RepeatedIdentifier(column, form))
    if doubtful and any(map(_names_each_row, columns)):  # so the others name groups of units
        doubtful = [found for found in doubtful if found.form is Form.UNCLEAR]
    return doubtful[0] if doubtful else None


def doubt_about(column: Column, data: Sample) -> str:
    name, unit = repr(column.name), column.identities()
    if data.rows.entry is None:
        reading = (
            "If the rows are a unit's periods, of which only the last can be a failure, give "
            f"{option('layout', repr('person_period'))} and {option('id', name)}."
        )
    else:
        reading = (
            "If the rows are a unit's spells, of which only the last can end in failure, give "
            f"{option('id', name)}."
        )
    return (
        f"The column {name} has {unit.max() + 1:,} different values in {len(unit):,} rows, and "
        f"each row was read as a unit of its own. {reading} If each is a lifetime of its own, such "
        f"as the time between two repairs, give {option('id', 'False')}."
    )


def doubts_of_periods(column: Column, data: Sample) -> list[str]:
    """For rows that are read as person-periods, and may be something else."""
    time = data.rows.lower
    if time.min() >= _FIRST_CALENDAR_YEAR:
        return [
            f"The periods begin at {time.min():.0f}, and were read as ages. If they are calendar "
            "years or months, count each unit's periods from its own first one."
        ]
    pairs = _Succession.of(column.identities(), data)
    steps = time[pairs.later] - time[pairs.earlier]
    if 2 * (steps == 1).sum() >= len(steps):
        return []
    return [
        "Most rows come more than one period after their unit's last, and the periods between "
        "were read as not watched. If a row stands for several periods, count time in that larger "
        f"unit, or give each row's beginning as {option('entry')} with no layout."
    ]
