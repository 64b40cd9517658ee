"""From columns with their roles to a sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisc._data.lifetimes import Lifetimes, sample_of, unordered_test
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError, EntryError
from bayesdisc._reading import numerals, status
from bayesdisc._reading.table import Column, Table, option


@dataclass(frozen=True)
class Meaning:
    """What the user has said of the values."""

    failed: object = None
    n: int | None = None
    ties: str = "exact"
    start: int = 0


def _failed(
    table: Table, cast: Mapping[str, Column], plus: NDArray[np.bool_] | None, failed: object
) -> NDArray[np.bool_] | None:
    """Whether each unit failed, from every column that says so; they must agree."""
    accounts = {"the + on its time": ~plus} if plus is not None else {}
    roles = [role for role in ("event", "censored") if role in cast]
    if failed is not None and not roles:
        raise DataError(f"failed needs a column to look in; name it with {option('event')}")
    for role in roles:
        codes = failed if role == roles[0] else None
        accounts[repr(cast[role].name)] = status.failures(
            table, cast[role], role == "censored", codes
        )
    if not accounts:
        return None
    (first_name, first), *others = accounts.items()
    for name, other in others:
        if (differ := first != other).any():
            raise DataError(
                f"{table.place(int(differ.argmax()))}: {first_name} and {name} disagree on whether "
                "the unit failed. Correct the row, or leave one out with "
                f"{option('censored', 'False')} or {option('event', 'False')}"
            )
    return first


def _build(
    table: Table, cast: Mapping[str, Column], mark: str, meaning: Meaning, one_test: bool
) -> Sample:
    def column(role: str, **options: bool) -> Any:
        return numerals.numbers(table, cast[role], mark, **options).values if role in cast else None

    count, entry, start = column("count"), column("entry"), meaning.start
    stopped = "removed" in cast or meaning.n is not None
    if "time" not in cast:
        lower, upper = (column(role, may_be_open=True) for role in ("lower", "upper"))
        failed = _failed(table, cast, None, meaning.failed)
        if stopped:
            raise DataError("a Type-II or progressive sample needs exact times, not intervals")
        if failed is not None and (bounded := ~failed & (lower == upper)).any():
            raise DataError(
                f"{table.place(int(bounded.argmax()))} is marked as censored, and its bounds are "
                "equal; leave the upper bound empty for a right-censored unit"
            )
        return sample_of(Lifetimes.intervals(lower, upper, count=count, entry=entry, start=start))
    time, plus = numerals.numbers(table, cast["time"], mark, may_have_plus=True)
    failed = _failed(table, cast, plus, meaning.failed)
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


def assemble(
    table: Table, cast: Mapping[str, Column], mark: str, meaning: Meaning, one_test: bool
) -> Sample:
    try:
        return _build(table, cast, mark, meaning, one_test)
    except EntryError as error:
        raise located(error, table, cast) from None


def located(error: EntryError, table: Table, cast: Mapping[str, Column]) -> DataError:
    column = cast.get(error.column) or cast.get("time") or cast["upper"]
    return DataError(f"{table.place(error.position)}: {column.name!r} {error.problem}")
