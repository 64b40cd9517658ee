"""What a column looks like, by its cells and its name, before any role is given out."""

import numpy as np

from bayesdisc._data.dates import Dates, stand_for_no_end
from bayesdisc._data.dates import parsed as parsed_dates
from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, status, vocabulary
from bayesdisc._reading.table import Column


def counts_rows(column: Column) -> bool:
    first = [column.shown(cell) for cell in column.codes[:50]]
    return len(first) > 2 and first == [str(number) for number in range(1, len(first) + 1)]


def is_label(column: Column) -> bool:
    is_coded = vocabulary.is_covariate(column.name) and len(column.text) <= 3 < len(column.codes)
    return is_coded or status.is_flag(column)


def kind_of(column: Column) -> str:
    """The role that a column's cells or name suggest, a kind of doubt, or nothing."""
    if status.names_outcomes(column):
        return "event"
    role = vocabulary.role_of(column.name)
    if role != "time" and numerals.holds_dates(column):
        return "date"
    if role in ("time", "") and vocabulary.is_age(column.name):
        return "age"
    is_named_in_passing = role == "time" and not vocabulary.has_time_word(column.name)
    return "" if is_named_in_passing and status.is_flag(column) else role


def _can_run_between(begin: Dates, end: Dates) -> bool:
    is_early = (end < begin) & ~stand_for_no_end(begin, end)
    return not (np.isnat(begin).any() or is_early.any())


def lists_causes(column: Column) -> bool:
    return vocabulary.is_cause(column.name) and None in status.labels(column)


def marks_withdrawals(column: Column) -> bool:
    return "withdrawn" in column.name.casefold() and status.is_flag(column)


def run_backwards(first: Column, second: Column, dayfirst: bool | None) -> bool:
    """Whether the second column of dates can be the beginnings, and the first cannot."""
    texts = {"first": status.labels(first), "second": status.labels(second)}
    try:
        one, other = parsed_dates(texts, dayfirst).values()
    except DataError:  # it is raised again, with its row, when the dates are read
        return False
    return _can_run_between(other, one) and not _can_run_between(one, other)
