"""Speak of every unused column that could change the likelihood, by its cells and its name."""

from collections.abc import Iterator

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.records import distinct
from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, status, vocabulary
from bayesdisc._reading.roles import Casting, counts_rows, listed
from bayesdisc._reading.table import Column, option

_LEAST_ROWS = 8  # for one column to stay below another by no accident
_WIDEST_SUMMARY = 6  # columns; a wider table describes single units
_USUAL_ONES = 0.25  # of a frequency table's counts


def doubts(casting: Casting) -> list[str]:
    """Warnings; an error where leaving the column out would probably be wrong."""
    found = list(casting.doubts)
    for index, kind in casting.spare.items():
        column = casting.table.columns[index]
        judges = (_of_status, _of_counts, _of_entry, _of_times)
        found += next(filter(None, (list(judge(casting, column, kind)) for judge in judges)), [])
    return [*found, *_of_dates(casting), *_of_spells(casting), *_of_ids(casting)]


def _unread(column: Column, reading: str, roles: tuple[str, ...]) -> str:
    choices = " or ".join(option(role, repr(column.name)) for role in roles)
    return (
        f"The column {column.name!r} was not read. If it {reading}, give {choices}; if not, "
        f"{option(roles[0], 'False')}."
    )


def _of_status(casting: Casting, column: Column, kind: str) -> Iterator[str]:
    if not (casting.is_open("event") and casting.is_open("censored")):
        return
    name, found = repr(column.name), status.few_words(column)
    if kind == "either" and "lower" not in casting.cast:
        raise DataError(
            f"in {name}, a 1 may mean failed or censored. Give {option('event', name)} if it "
            f"means failed, {option('censored', name)} if it means censored, or "
            + option("event", "False")
        )
    if "lower" in casting.cast:
        has_open_ends = any(numerals.has_open_ends(casting.column(e)) for e in ("lower", "upper"))
        if kind in ("event", "either") and len(found) > 1 and not has_open_ends:
            raise DataError(
                f"the codes in {name} are not known, and without them every unit has failed. Write "
                f"failed, left, interval or right there, or give {option('event', name)} with "
                f"{option('failed')}, or {option('event', 'False')}"
            )
        if has_open_ends and kind not in ("event", "either"):
            return
    coded = len(found) == 2 or found == {"0", "1", "2"} or bool(found & vocabulary.OUTCOME_WORDS)
    is_other_thing = vocabulary.is_covariate(column.name) or found <= {"f", "m", "female", "male"}
    telling = len(column.codes) > len(found) and coded and not is_other_thing
    if kind in ("event", "either") or (
        kind in ("", "upper", "label") and (telling or (kind != "label" and status.is_flag(column)))
    ):
        yield _unread(column, "says which units failed", ("event", "censored"))


def _looks_like_counts(casting: Casting, column: Column) -> bool:
    """A frequency table has one row for each kind of unit, and whole numbers beside them."""
    values, columns = numerals.roughly(column), casting.table.columns
    whole = np.isfinite(values).all() and (values >= 0).all() and (values % 1 == 0).all()
    if not whole or values.max() < 3 or counts_rows(column) or vocabulary.is_covariate(column.name):
        return False
    if vocabulary.may_count(column.name):
        return True
    others = [c for c in columns if c is not column and len(c.text) < len(values)]
    used = [columns[index] for index in casting.cast.values()]
    repeats = len(distinct(*(c.codes.astype(np.intp) for c in (*used, *others)))[1]) < len(values)
    is_narrow = len(columns) <= _WIDEST_SUMMARY
    is_sorted = (np.diff(_times(casting)) >= 0).all()
    has_ones = values.min() == 1 and (values == 1).mean() >= _USUAL_ONES
    signs = (is_sorted and len(casting.spare) == 1, has_ones and (is_narrow or is_sorted))
    return not repeats and any(signs)


def _of_counts(casting: Casting, column: Column, kind: str) -> Iterator[str]:
    name = repr(column.name)
    if kind == "tally" and casting.is_open("count"):
        raise DataError(
            f"{name} may count units or mark them. Give {option('count', name)}, "
            f"{option('event', name)}, {option('layout', repr('life_table'))} or "
            f"{option('count', 'False')}"
        )
    if kind == "tally" and casting.asked.get("count") is not False:
        if "failure" not in name.casefold():
            yield _unread(column, "says which units failed", ("event", "censored"))
    elif kind in ("", "label") and casting.is_open("count") and numerals.is_numeric(column):
        is_label = kind == "label" and not vocabulary.may_count(column.name)
        if not (is_label or _may_be_limit(casting, column, kind)) and _looks_like_counts(
            casting, column
        ):
            yield _unread(column, "counts the units that a row stands for", ("count",))


def _times(casting: Casting) -> Floats:
    role = next(role for role in ("time", "lower", "begin") if role in casting.cast)
    return numerals.roughly(casting.column(role))


def _always_below(low: Floats, high: Floats) -> bool:
    """Row by row, although their ranges overlap."""
    known = np.isfinite(low) & np.isfinite(high)
    low, high = low[known], high[known]
    return len(low) >= _LEAST_ROWS and bool((low < high).all() and low.max() > np.median(high))


def _may_be_limit(casting: Casting, column: Column, kind: str) -> bool:
    is_named = kind == "truncation" or vocabulary.key(column.name) == "limit"
    return is_named and bool((numerals.roughly(column) >= _times(casting)).all())


def _of_entry(casting: Casting, column: Column, kind: str) -> Iterator[str]:
    if not casting.is_open("entry") or "begin" in casting.cast or not numerals.is_numeric(column):
        return
    name, values, times = repr(column.name), numerals.roughly(column), _times(casting)
    if kind == "start" and "time" in casting.cast:
        raise DataError(
            f"{name} may be when each unit entered the study. If so give {option('entry', name)}, "
            f"and otherwise {option('entry', 'False')}"
        )
    if _may_be_limit(casting, column, kind):
        reading = "is a limit of right truncation, above which units were never seen"
        if casting.is_open("limit") and kind == "truncation":
            raise DataError(_unread(column, reading, ("limit",)))
        if casting.is_open("limit"):
            yield _unread(column, reading, ("limit",))
        return
    if (
        kind in ("truncation", "start")
        or column.name.casefold().endswith("entry")
        or (kind in ("", "age", "time", "lower") and _always_below(values, times))
    ):
        yield _unread(column, "is when each unit came under observation", ("entry",))


def _of_times(casting: Casting, column: Column, kind: str) -> Iterator[str]:
    if "time" not in casting.cast or not numerals.is_numeric(column):
        return
    name, chosen = repr(column.name), repr(casting.column("time").name)
    is_named = casting.asked.get("time") is not None
    if kind in ("lower", "upper") and vocabulary.role_of(casting.column("time").name) in (
        "lower",
        "upper",
    ):
        if casting.asked.get(kind) is None:
            yield (
                f"The column {name} was not read. If units failed between it and {chosen}, give "
                f"{option('lower')} and {option('upper')}; if not, {option(kind, 'False')}."
            )
    elif not is_named and (
        kind == "time"
        or (kind in ("", "upper") and _always_below(_times(casting), numerals.roughly(column)))
    ):
        yield (
            f"The lifetimes were read from {chosen}, and {name} may be a time too. Say which is "
            f"meant with {option('time')}, or with {option('lower')} and {option('upper')}."
        )


def _of_dates(casting: Casting) -> Iterator[str]:
    dates = [casting.table.columns[i] for i, kind in casting.spare.items() if kind == "date"]
    if len(dates) > 1 and "time" in casting.cast and casting.asked.get("time") is None:
        chosen = repr(casting.column("time").name)
        yield (
            f"The lifetimes were read from {chosen}, and the dates in {listed(dates)} were not. "
            f"Give {option('time', chosen)}, or {option('begin')} and {option('end')}."
        )


def _of_ids(casting: Casting) -> Iterator[str]:
    """In a regression, a label under which one row begins where another ends."""
    if "id" not in casting.asked or not casting.is_open("id") or "entry" not in casting.cast:
        return
    entry, time = numerals.roughly(casting.column("entry")), _times(casting)
    for column in (
        casting.table.columns[i] for i, kind in casting.spare.items() if kind == "label"
    ):
        ends = set(zip(column.codes, time, strict=True))
        if not ends.isdisjoint(zip(column.codes, entry, strict=True)):
            yield _unread(column, "says which unit each spell belongs to", ("id",))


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
