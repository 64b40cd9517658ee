"""The reader that users call."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from bayesdisc import _checks
from bayesdisc._data.lifetimes import Lifetimes, lifetimes_of
from bayesdisc._data.sample import TIES, Origin, Sample, Ties
from bayesdisc._errors import DataError, warn
from bayesdisc._reading import numerals, sources
from bayesdisc._reading.assembly import Meaning, assemble
from bayesdisc._reading.roles import Casting
from bayesdisc._reading.sources import Dialect, Source
from bayesdisc._reading.table import Column, Table

Name = str | int | bool | None


def read(
    source: Source,
    time: Name = None,
    event: Name = None,
    count: Name = None,
    *,
    censored: Name = None,
    entry: Name = None,
    lower: Name = None,
    upper: Name = None,
    removed: Name = None,
    failed: str | float | Sequence[str | float] | None = None,
    n: int | None = None,
    ties: Ties = "exact",
    start: int = 0,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | bool | Literal["list"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Lifetimes:
    """Read lifetimes from a table or a bare list of numbers. The result says what was read.

    Obvious columns are found unasked. Whatever is ambiguous raises a `DataError` that names the
    argument which settles it.

    Parameters
    ----------
    source : path, "-" for standard input, open file, DataFrame, or pasted text
        CSV, TSV or xlsx.
    time, event, count, entry, lower, upper, removed : str
        Column names, in any letter case, for the arguments of `Lifetimes`, `Lifetimes.intervals`
        and `Lifetimes.progressive`. False says that there is no such column. Without a header,
        columns are numbered from 1. A time written `12+` is right-censored.
    censored : str
        A column in which 1, true or yes means censored.
    failed : value, or list of values
        What marks a failure in the event column, such as 2. Every other value means censored.
    n : int
        The units on a Type-II test, of which the file lists the failures.
    ties, start
        As in `Lifetimes.progressive`.
    sep, decimal, encoding, sheet : str
        The separator, the decimal mark, the text encoding and the worksheet.
    header : int, False or "list"
        The number of the row of names, from 1; False for none; "list" for a bare list of times.
    """
    asked = {"time": time, "event": event, "count": count, "censored": censored, "entry": entry}
    asked |= {"lower": lower, "upper": upper, "removed": removed}
    dialect, meaning = (
        Dialect(sep, decimal, header, encoding, sheet),
        Meaning(failed, n, ties, start),
    )
    return lifetimes_of(read_with(source, asked, dialect, meaning).data)


class Reading(NamedTuple):
    data: Sample
    table: Table
    covariates: list[Column]
    mark: str


def read_with(
    source: Any,
    asked: Mapping[str, Name],
    dialect: Dialect,
    meaning: Meaning,
    covariates: Callable[[Table], Iterable[int]] | None = None,
) -> Reading:
    """With `covariates`, the order of a life test's failures is left for the caller to check."""
    _checks.choice("ties", meaning.ties, TIES, DataError)
    if meaning.n is not None:
        _checks.whole("n", meaning.n, 1, DataError)
    name = sources.name_of(source)
    try:
        reading, doubts, found = _read(source, asked, dialect, meaning, covariates)
    except DataError as error:
        raise DataError(f"{name}: {error}" if name else str(error)) from None
    given = {**asked, **vars(meaning), **vars(dialect)}
    arguments = [
        f"{k}={v!r}" for k, v in given.items() if v is not None and v != vars(Meaning()).get(k)
    ]
    is_file = bool(name) and os.fspath(source) != "-"
    code = f"bd.read({', '.join([repr(name), *arguments])})" if is_file else ""
    label = found.get("time", "time")
    notes = [", ".join(f"{role} from {column!r}" for role, column in found.items())]
    notes = [*notes * ("a bare list of numbers" not in reading.table.notes), *reading.table.notes]
    notes += ["decimal commas"] * (reading.mark == ",")
    source_text = ": ".join(filter(None, [name, "; ".join(notes)]))
    origin = Origin(source_text, "time" if label.isdigit() else label, code)
    warn(doubts)
    return Reading(replace(reading.data, origin=origin), *reading[1:])


def _read(
    source: Any,
    asked: Mapping[str, Name],
    dialect: Dialect,
    meaning: Meaning,
    covariates: Callable[[Table], Iterable[int]] | None,
) -> tuple[Reading, list[str], dict[str, str]]:
    castings, extras, hints = list[Casting](), list[int](), list[Column]()

    def choose(sample: Table) -> list[int]:
        extras.extend(covariates(sample) if covariates else ())
        castings.append(Casting(sample, asked, extras if covariates else None))
        hints.extend(column for column in sample.columns if numerals.is_numeric(column))
        return [*castings[0].cast.values(), *extras]

    names = [str(name) for name in asked.values() if name is not None and name is not False]
    table = sources.open_table(source, dialect, names, choose)
    casting = castings[0]
    kept = dict(zip(sorted({*casting.cast.values(), *extras}), table.columns, strict=True))
    cast = {role: kept[index] for role, index in casting.cast.items()}
    others = [kept[index] for index in extras]
    numeric = [column for role, column in cast.items() if role not in ("event", "censored")]
    numeric += filter(numerals.is_numeric, others)
    whole = [cast[role] for role in ("count", "removed") if role in cast]
    mark = dialect.decimal or numerals.decimal_mark(table, numeric, whole, hints)
    data = assemble(table, cast, mark, meaning, one_test=covariates is None)
    reading = Reading(data, table, others, mark)
    return reading, casting.doubts, {role: column.name for role, column in cast.items()}
