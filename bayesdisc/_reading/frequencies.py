"""Recognise a frequency table whose column of counts has no telling name."""

from collections.abc import Sequence

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.records import distinct
from bayesdisc._data.sample import Indices, grouped
from bayesdisc._reading import numerals, vocabulary
from bayesdisc._reading.kinds import counts_rows
from bayesdisc._reading.roles import Casting
from bayesdisc._reading.table import Column

_WIDEST_SUMMARY = 6  # columns; a wider table describes single units
_USUAL_ONES = 0.25  # of a frequency table's counts
_UNLIKELY = 0.1  # a chance that single units would show no tie


def are_counts(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and (values >= 0).all() and (values % 1 == 0).all())


def _could_count(column: Column) -> bool:
    values = numerals.roughly(column)
    return are_counts(values) and values.max() >= 3 and not counts_rows(column)


def _describes_units(column: Column) -> bool:
    return vocabulary.is_grouping(column.name) and not vocabulary.may_be_weight(column.name)


def _are_shares(column: Column) -> bool:
    """Whether the values are those of a distribution, as fractions or as percentages."""
    values = numerals.roughly(column)
    if not (values >= 0).all() or are_counts(values):
        return False
    return bool(np.isclose(values.sum(), [1, 100], rtol=0.005).any())


def _stand_once(columns: Sequence[Column]) -> bool:
    """Whether no two rows agree in all of these columns."""
    examples = distinct(*(column.codes.astype(np.intp) for column in columns))[1]
    return len(examples) == len(columns[0].codes)


def _chance_of_no_tie(times: Floats, kind: Indices) -> float:
    """That single units of one kind all get different times, as in the birthday problem.

    The times are taken as equally likely on the grid that they lie on. Any other distribution has
    more ties, so this is an upper bound.
    """
    grid = np.unique(times[np.isfinite(times)])
    if len(grid) < 2:
        return 1.0
    places = np.ptp(grid) / np.diff(grid).min() + 1
    earlier = np.concatenate([np.arange(len(rows)) for rows in grouped(kind)])
    # "5" and ">5" share a place, and so may leave none free.
    return float(np.prod(np.maximum(1 - earlier / places, 0)))


def _lacks_ties(casting: Casting, describing: Sequence[Column]) -> bool:
    """Whether each time stands once for each kind of unit, where single units would have ties."""
    times = casting.times()
    time_column = casting.time_column()
    others = [column for column in describing if column is not time_column]
    if not _stand_once([time_column, *others]):
        return False
    kind = np.zeros(len(times), np.intp)
    if others:
        kind = distinct(*(column.codes.astype(np.intp) for column in others))[0]
    stand_for_each_kind = len(times) >= 4 and len(np.unique(times)) <= len(times) / 2
    if stand_for_each_kind and len(times) == (kind.max() + 1) * len(np.unique(times)):
        return True
    return _chance_of_no_tie(times, kind) < _UNLIKELY


def may_hold_counts(casting: Casting, column: Column) -> bool:
    """A frequency table has one row for each kind of unit, and whole numbers beside them."""
    columns = casting.table.columns
    used = [columns[index] for index in casting.cast.values()]
    if _are_shares(column):
        return _stand_once(used)
    if not _could_count(column):
        return False
    spare = [columns[index] for index in casting.spare]
    is_narrow = len(columns) <= _WIDEST_SUMMARY
    has_status = bool(casting.cast.keys() & {"event", "censored", "cause"})
    may_be_groups = not has_status and len(spare) > 1 and all(map(_could_count, spare))
    if _describes_units(column):  # but "male" and "female" may head the counts of two groups
        return may_be_groups and _lacks_ties(casting, used)
    if vocabulary.may_count(column.name):
        return True
    if vocabulary.names_people(column.name) and not has_status:
        return True
    values = numerals.roughly(column)
    # A column of a few values may tell the kinds of unit apart, as the status does.
    others = [other for other in columns if other is not column and len(other.text) < len(values)]
    labels = [other for other in others if 2 * len(other.text) <= len(values)]
    labels = [other for other in labels if not any(other is own for own in used)]
    if _lacks_ties(casting, used) or _lacks_ties(casting, [*used, *labels]):
        return True
    if not _stand_once([*used, *others]):
        return False
    is_sorted = bool((np.diff(casting.times()) >= 0).all())
    if is_sorted and (len(spare) == 1 or (may_be_groups and is_narrow)):
        return True
    has_many_ones = values.min() == 1 and (values == 1).mean() >= _USUAL_ONES
    return bool(has_many_ones and (is_narrow or is_sorted))
