"""Speak of every unused column that could change the likelihood, by its cells and its name."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._errors import DataError
from bayesdisc._reading import frequencies, numerals, questions, status, vocabulary
from bayesdisc._reading.kinds import counts_rows
from bayesdisc._reading.questions import Topic, UnreadColumn
from bayesdisc._reading.roles import Casting, listed
from bayesdisc._reading.table import Column, option

_LEAST_ROWS = 8  # for one column to stay below another by no accident
_SEXES = {"f", "m", "female", "male"}


def doubts(casting: Casting) -> tuple[list[UnreadColumn], list[str]]:
    """Questions on single columns, and other doubts in words.

    It is an error where leaving a column out would probably be wrong.
    """
    found = []
    for index, kind in casting.spare.items():
        column = casting.table.columns[index]
        question = (
            _of_status(casting, column, kind)
            or _of_counts(casting, column, kind)
            or _of_entry(casting, column, kind)
        )
        if question:
            found.append(question)
        if _may_be_the_time(casting, column, kind) and (
            question is None or question.topic is Topic.COUNT
        ):
            found.append(UnreadColumn(Topic.TIME, column.name, plausibility=kind == "time"))
    others = [*casting.doubts, *_of_bounds(casting), *_of_dates(casting), *_of_spells(casting)]
    others += _of_failures_among_counts(casting)
    return _ranked(casting, found), others


def _ranked(casting: Casting, found: list[UnreadColumn]) -> list[UnreadColumn]:
    """One of a numbered series, such as employed1 to employed52, is the least plausible.

    Otherwise the column nearest to the time wins among equals.
    """
    names = [column.name for column in casting.table.columns]
    stems = [re.sub(r"\d+", "#", name) for name in names]
    series = Counter(stems)
    time_place = names.index(casting.time_column().name)
    ranked = []
    for question in found:
        place = names.index(question.column)
        penalty = abs(place - time_place - 0.25) / len(names)
        if series[stems[place]] > 2:
            penalty += 2
        ranked.append(question._replace(plausibility=question.plausibility - penalty))
    return ranked


def _refuse_unclear_status(casting: Casting, column: Column, kind: str) -> None:
    name = repr(column.name)
    if kind == "either" and "lower" not in casting.cast:
        raise DataError(
            f"in {name}, a 1 may mean failed or censored. Give {option('event', name)} if it "
            f"means failed, {option('censored', name)} if it means censored, or "
            + option("event", "False")
        )
    has_codes = kind in ("event", "either") and len(status.few_words(column)) > 1
    if has_codes and "lower" in casting.cast and not _has_open_bounds(casting):
        raise DataError(
            f"the codes in {name} are not known, and without them every unit has failed. Write "
            f"failed, left, interval or right there, or give {option('event', name)} with "
            f"{option('failed')}, or {option('event', 'False')}"
        )


def _has_open_bounds(casting: Casting) -> bool:
    return "lower" in casting.cast and any(
        numerals.has_open_ends(casting.column(end)) for end in ("lower", "upper")
    )


def _of_status(casting: Casting, column: Column, kind: str) -> UnreadColumn | None:
    if not (casting.is_open("event") and casting.is_open("censored")):
        return None
    _refuse_unclear_status(casting, column, kind)
    if kind in ("event", "either"):
        return UnreadColumn(Topic.STATUS, column.name, plausibility=3)
    if _has_open_bounds(casting) or kind in ("tally", "truncation"):
        return None
    found = status.few_words(column)
    if kind != "label" and status.is_flag(column):
        return UnreadColumn(Topic.STATUS, column.name, not vocabulary.is_covariate(column.name))
    if vocabulary.is_covariate(column.name) or (found and found <= _SEXES):
        return None
    if mark := status.tick(column):
        needs_telling = mark.casefold() in status.NO_TICKS
        return UnreadColumn(Topic.STATUS, column.name, 1, mark if needs_telling else "")
    if len(column.codes) <= len(found):
        return None
    if found & vocabulary.OUTCOME_WORDS:
        return UnreadColumn(Topic.STATUS, column.name, plausibility=2)
    if len(found) == 2 or found == {"0", "1", "2"}:
        return UnreadColumn(Topic.STATUS, column.name, plausibility=0.5)
    return None


def _of_counts(casting: Casting, column: Column, kind: str) -> UnreadColumn | None:
    name = repr(column.name)
    if kind == "tally" and casting.is_open("count"):
        raise DataError(
            f"{name} may count units or mark them. Give {option('count', name)}, "
            f"{option('event', name)}, {option('layout', repr('life_table'))} or "
            f"{option('count', 'False')}"
        )
    if kind == "tally":
        is_settled = casting.asked.get("count") is False or "failure" in name.casefold()
        return None if is_settled else UnreadColumn(Topic.STATUS, column.name)
    if not casting.is_open("count") or not numerals.is_numeric(column):
        return None
    is_named = vocabulary.may_count(column.name)
    is_unexplained = kind in ("", "lower", "upper") or (kind == "label" and is_named)
    if not is_unexplained or _may_be_limit(casting, column, kind):
        return None
    if frequencies.may_hold_counts(casting, column):
        return UnreadColumn(Topic.COUNT, column.name, is_named)
    return None


def _always_below(low: Floats, high: Floats) -> bool:
    """Row by row, although their ranges overlap."""
    known = np.isfinite(low) & np.isfinite(high)
    low, high = low[known], high[known]
    return len(low) >= _LEAST_ROWS and bool((low < high).all() and low.max() > np.median(high))


def _may_be_limit(casting: Casting, column: Column, kind: str) -> bool:
    is_named = kind == "truncation" or vocabulary.key(column.name) == "limit"
    return is_named and bool((numerals.roughly(column) >= casting.times()).all())


def _of_entry(casting: Casting, column: Column, kind: str) -> UnreadColumn | None:
    if not casting.is_open("entry") or "begin" in casting.cast or not numerals.is_numeric(column):
        return None
    name = repr(column.name)
    if kind == "start" and "time" in casting.cast:
        raise DataError(
            f"{name} may be when each unit entered the study. If so give {option('entry', name)}, "
            f"and otherwise {option('entry', 'False')}"
        )
    if _may_be_limit(casting, column, kind):
        if not casting.is_open("limit"):
            return None
        question = UnreadColumn(Topic.LIMIT, column.name)
        if kind == "truncation":
            raise DataError(questions.about_unread([question]))
        return question
    if kind in ("truncation", "start") or column.name.casefold().endswith("entry"):
        return UnreadColumn(Topic.ENTRY, column.name, plausibility=1)
    is_below = _always_below(numerals.roughly(column), casting.times())
    if is_below and kind in ("", "age", "time", "lower"):
        return UnreadColumn(Topic.ENTRY, column.name)
    return None


def _is_other_bound(casting: Casting, kind: str) -> bool:
    """Whether the time was read from what is named as one bound, and `kind` is a bound too."""
    ends = ("lower", "upper")
    return kind in ends and vocabulary.role_of(casting.column("time").name) in ends


def _may_be_the_time(casting: Casting, column: Column, kind: str) -> bool:
    is_guessed = "time" in casting.cast and casting.asked.get("time") is None
    if not is_guessed or not numerals.is_numeric(column) or _is_other_bound(casting, kind):
        return False
    values = numerals.roughly(column)
    if kind == "time" or (kind in ("", "upper") and _always_below(casting.times(), values)):
        return True
    could_be_a_duration = (
        kind == ""
        and len(column.text) > 2
        and column.name not in casting.table.index_names
        and not (values < 0).any()
        and not counts_rows(column)
        and not vocabulary.is_covariate(column.name)
        and not vocabulary.may_count(column.name)
        and not vocabulary.is_identifier(column.name)
    )
    chosen = casting.column("time").name
    if not could_be_a_duration or vocabulary.is_plainly_the_time(chosen):
        return False
    # In "years of service", the unit word says only that the column is some length of time.
    return vocabulary.suggests_a_duration(column.name) or not vocabulary.names_a_lifetime(chosen)


def _of_failures_among_counts(casting: Casting) -> Iterator[str]:
    """With counts and no status, a column that is never above the counts may hold the failures."""
    has_no_status = casting.is_open("event") and casting.is_open("censored")
    if not has_no_status or "cause" in casting.cast or not {"time", "count"} <= casting.cast.keys():
        return
    counts = numerals.roughly(casting.column("count"))
    for index in casting.spare:
        column = casting.table.columns[index]
        values = numerals.roughly(column)
        is_part = frequencies.are_counts(values) and (values <= counts).all() and values.max() > 2
        is_other_thing = vocabulary.is_grouping(column.name) or counts_rows(column)
        if is_part and not is_other_thing and casting.asked.get("count") is None:
            yield (
                f"Every unit was read as failed. If {column.name!r} counts the failures among "
                "them, give a life table, with columns called failed and censored; if not, "
                f"{option('event', 'False')}."
            )
            return


def _of_bounds(casting: Casting) -> Iterator[str]:
    if "time" not in casting.cast:
        return
    chosen = repr(casting.column("time").name)
    for index, kind in casting.spare.items():
        column = casting.table.columns[index]
        is_open = casting.asked.get(kind) is None
        if _is_other_bound(casting, kind) and is_open and numerals.is_numeric(column):
            yield (
                f"The column {column.name!r} was not read. If units failed between it and "
                f"{chosen}, give {option('lower')} and {option('upper')}; if not, "
                f"{option(kind, 'False')}."
            )


def _of_dates(casting: Casting) -> Iterator[str]:
    if "time" not in casting.cast:
        return
    dates = [casting.table.columns[i] for i, kind in casting.spare.items() if kind == "date"]
    if len(dates) > 1 and casting.asked.get("time") is None:
        chosen = repr(casting.column("time").name)
        yield (
            f"The lifetimes were read from {chosen}, and the dates in {listed(dates)} were not. "
            f"Give {option('time', chosen)}, or {option('begin')} and {option('end')}."
        )
    if not (casting.is_open("event") and casting.is_open("censored")) or "cause" in casting.cast:
        return
    # A date or a reason of failure is left empty for the units that still run.
    spare = [casting.table.columns[index] for index in casting.spare]
    telling = [
        column
        for column in spare
        if status.has_blanks(column) and not status.tick(column)
        if numerals.holds_dates(column) or vocabulary.may_give_reasons(column.name)
    ]
    if telling:
        yield (
            f"Every unit was read as failed. If those with an empty cell in {listed(telling)} are "
            f"still running, add a column that says so; if not, give {option('event', 'False')}."
        )


def _of_spells(casting: Casting) -> Iterator[str]:
    """Closed bounds beside a 0 or 1 are how R writes spells of observation."""
    flags = [casting.column(role) for role in ("event", "censored") if role in casting.cast]
    if (
        "lower" not in casting.cast
        or casting.asked.get("upper")
        or not any(map(status.is_flag, flags))
    ):
        return
    lower, upper = (numerals.roughly(casting.column(end)) for end in ("lower", "upper"))
    if (lower < upper).all() and np.isfinite(upper).all():
        first, last = (repr(casting.column(end).name) for end in ("lower", "upper"))
        yield (
            f"Units were read as failing between {first} and {last}. If those are when observation "
            f"began and ended, give {option('entry', first)} and {option('time', last)}; if not, "
            f"{option('lower', first)} and {option('upper', last)}."
        )
