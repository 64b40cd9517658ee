"""From columns with their roles to a sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisc._data import columns, dates, extras
from bayesdisc._data.columns import Floats
from bayesdisc._data.lifetimes import Lifetimes, sample_of, unordered_test
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError, EntryError
from bayesdisc._reading import numerals, status
from bayesdisc._reading.status import Status
from bayesdisc._reading.table import Column, Table, option

Statuses = NDArray[np.int8]


@dataclass(frozen=True)
class Meaning:
    """What the user has said of the values."""

    failed: object = None
    n: int | None = None
    ties: str = "exact"
    start: int = 0
    layout: object = None
    until: object = None
    period: str | None = None
    dayfirst: bool | None = None


def _statuses(
    table: Table,
    cast: Mapping[str, Column],
    marked: Statuses | None,
    failed: object,
    asked: Mapping[str, object],
) -> Statuses | None:
    """What became of each unit, from every column that says so; they must agree."""
    accounts = {"the sign on its time": marked} if marked is not None else {}
    roles = [role for role in ("event", "censored") if role in cast]
    if (
        "cause" in cast
        and failed is None
        and (cast["cause"] is cast.get("event") or not (roles or accounts))
    ):
        said = status.cause_labels(cast["cause"])[1]
        if (said < 0).any() and "time" in cast:
            raise DataError(
                f"{table.place(int(said.argmin()))}: {cast['cause'].name!r} is empty, which may "
                f"mean still running or an unknown cause; write 'censored' or 'unknown', or "
                f"give {option('event')}"
            )
        if (said >= 0).all():
            accounts[repr(cast["cause"].name)] = said
            roles = [role for role in roles if cast[role] is not cast["cause"]]
    if failed is not None and not roles:
        raise DataError(f"failed needs a column to look in; name it with {option('event')}")
    for role in roles:
        codes = failed if role == roles[0] else None
        accounts[repr(cast[role].name)] = status.statuses(
            table, cast[role], role == "censored", codes, is_named=bool(asked.get(role))
        )
        if status.tick(cast[role]):
            blank_means = "failed" if role == "censored" and codes is None else "running"
            table.notes.append(f"empty cells in {cast[role].name!r} taken for {blank_means}")
    if not accounts:
        return None
    (first_name, first), *others = accounts.items()
    for name, other in others:
        if (differ := (first == Status.RUNNING) != (other == Status.RUNNING)).any():
            raise DataError(
                f"{table.place(int(differ.argmax()))}: {first_name} and {name} disagree on whether "
                "the unit failed. Correct the row, or leave one out with "
                f"{option('censored', 'False')} or {option('event', 'False')}"
            )
    return np.max(list(accounts.values()), axis=0)


def _marked(times: numerals.Numbers) -> Statuses | None:
    if times.plus is None and times.below is None:
        return None
    marked = np.full(len(times.values), Status.FAILED, np.int8)
    for sign, meaning in ((times.plus, Status.RUNNING), (times.below, Status.LEFT)):
        if sign is not None:
            marked[sign] = meaning
    return marked


def _bounds(table: Table, lower: Floats, upper: Floats, known: Statuses) -> tuple[Floats, Floats]:
    """Bounds as their status means them. A running unit was last seen at the later one."""
    lower, upper = (np.where(np.isfinite(end), end, np.nan) for end in (lower, upper))
    running, latest = known == Status.RUNNING, np.fmax(lower, upper)
    problems = {
        "is censored within an interval, and needs two different bounds": (
            (known == Status.INTERVAL) & (lower == upper)
        ),
        "has bounds that are the wrong way round": lower > upper,
    }
    for problem, wrong in problems.items():
        if wrong.any():
            raise DataError(f"{table.place(int(wrong.argmax()))} {problem}")
    # An open end is itself a status, and is believed: "censored" may mean on either side.
    running &= ~np.isnan(lower)
    if np.isnan(upper).any():
        running &= ~(lower < upper)
    elif (lower == upper)[~running].all() and (unclear := running & (lower < upper)).any():
        raise DataError(
            f"{table.place(int(unclear.argmax()))} is censored, and may be running or have failed "
            f"between its bounds. Leave the upper bound of a running unit empty, or give "
            + option("event", "False")
        )
    left, exact = known == Status.LEFT, (known == Status.FAILED) & np.isnan(upper)
    return (
        np.where(left, np.nan, np.where(running, latest, lower)),
        np.where(running, np.nan, np.where(left | exact, latest, upper)),
    )


def _between_dates(
    table: Table,
    cast: Mapping[str, Column],
    count: Floats | None,
    meaning: Meaning,
    asked: Mapping[str, object],
) -> Sample:
    begin, end = (
        np.array([column.shown(cell) for cell in range(len(column.text))], object)[column.codes]
        for column in (cast["begin"], cast["end"])
    )
    known = _statuses(table, cast, None, meaning.failed, asked)
    if (
        meaning.n is not None
        or meaning.start
        or (known is not None and known.max() > Status.FAILED)
    ):
        raise DataError("dates do not go with n, start=1, or left or interval censoring")
    failed = None if known is None else known == Status.FAILED
    units = None if count is None else columns.counts("count", count, len(count))
    return dates.sample_between(
        begin, end, meaning.until, meaning.period, meaning.dayfirst, failed, units
    )


def _build(
    table: Table,
    cast: Mapping[str, Column],
    mark: str,
    meaning: Meaning,
    one_test: bool,
    asked: Mapping[str, object],
) -> Sample:
    def column(role: str, **options: bool) -> Any:
        return numerals.numbers(table, cast[role], mark, **options).values if role in cast else None

    count, entry, start = column("count"), column("entry"), meaning.start
    if "begin" in cast:
        return _between_dates(table, cast, count, meaning, asked)
    if (meaning.until, meaning.period) != (None, None):
        raise DataError(
            f"until and period are for dates; name {option('begin')} and {option('end')}"
        )
    stopped = "removed" in cast or meaning.n is not None
    if "time" in cast:
        times = numerals.numbers(table, cast["time"], mark, may_have_plus=True)
        time = lower = upper = times.values
        known = _statuses(table, cast, _marked(times), meaning.failed, asked)
    else:
        lower, upper = (column(role, may_be_open=True) for role in ("lower", "upper"))
        known = _statuses(table, cast, None, meaning.failed, asked)
    if "time" not in cast or (known is not None and known.max() > Status.FAILED):
        if stopped:
            raise DataError("a Type-II or progressive sample needs exact times, not intervals")
        if known is not None:
            lower, upper = _bounds(table, lower, upper, known)
        return sample_of(Lifetimes.intervals(lower, upper, count=count, entry=entry, start=start))
    failed = None if known is None else known == Status.FAILED
    if not stopped:
        return sample_of(Lifetimes(time, failed, count=count, entry=entry, start=start))
    if (
        entry is not None
        or (failed is not None and not failed.all())
        or (count is not None and "removed" in cast)
    ):
        raise DataError(
            "a Type-II or progressive sample has a row for each failure, and no censored rows, "
            "counts or entry times. If it is not one, leave out n and give "
            f"{option('removed', 'False')}"
        )
    if "removed" not in cast:
        assert meaning.n is not None
        seen = sample_of(Lifetimes(time, count=count, start=start))
        if meaning.n < seen.n:
            raise DataError(f"n = {meaning.n} is below the number of failures, {seen.n}")
        counts = np.append(seen.rows.count, meaning.n - seen.n)
        everyone = Lifetimes(np.append(time, time.max()), count=counts, start=start)
        return sample_of(everyone).stopped_at(seen.n, meaning.ties)
    data = unordered_test(time, column("removed"), meaning.ties, start)
    if meaning.n not in (None, data.n):
        raise DataError(f"n is {meaning.n}, but the failures and removals add up to {data.n}")
    return data.as_tests(np.zeros(len(time), np.intp)) if one_test else data


def _with_causes(data: Sample, column: Column, meaning: Meaning, unasked: bool) -> Sample:
    labels = status.cause_labels(column)[0]
    if meaning.until is not None:  # a unit that failed later had no cause yet
        labels[np.isinf(data.rows.upper)] = None
    try:
        if meaning.n is not None and data.rows.removed is not None:
            raise DataError(
                f"with causes, give the withdrawals as {option('removed')} in place of n"
            )
        return extras.with_causes(data, labels)
    except DataError:
        if unasked:  # then it is some other column of that name
            return data
        raise


def assemble(
    table: Table,
    cast: Mapping[str, Column],
    mark: str,
    meaning: Meaning,
    one_test: bool,
    asked: Mapping[str, object],
) -> Sample:
    try:
        data = _build(table, cast, mark, meaning, one_test, asked)
        if "cause" in cast:
            data = _with_causes(data, cast["cause"], meaning, asked.get("cause") is None)
        if "limit" in cast:
            limits = numerals.numbers(table, cast["limit"], mark, may_be_open=True).values
            data = extras.with_limits(data, limits)
        return data
    except EntryError as error:
        raise located(error, table, cast) from None


def located(error: EntryError, table: Table, cast: Mapping[str, Column]) -> DataError:
    if error.column == "until":
        return DataError(f"until {error.problem}")
    column = cast.get(error.column) or cast.get("time") or cast["upper"]
    return DataError(f"{table.place(error.position)}: {column.name!r} {error.problem}")
