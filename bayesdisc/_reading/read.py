"""The reader that users call."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal, NamedTuple

from bayesdisc import _checks
from bayesdisc._data.dates import Period
from bayesdisc._data.lifetimes import Lifetimes, lifetimes_of
from bayesdisc._data.sample import TIES, Origin, Sample, Ties
from bayesdisc._errors import DataError, warn
from bayesdisc._progress import working
from bayesdisc._reading import header, layouts, leftovers, numerals, sources
from bayesdisc._reading.assembly import Meaning, assemble
from bayesdisc._reading.layouts import Layout
from bayesdisc._reading.roles import Casting
from bayesdisc._reading.sources import Dialect, Source
from bayesdisc._reading.table import Column, Table, option

Name = str | int | bool | None
_NO_NUMBERS = ("event", "censored", "begin", "end", "cause", "id")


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
    layout: Layout | Literal[False] | None = None,
    begin: Name = None,
    end: Name = None,
    until: str | date | None = None,
    period: Period | None = None,
    dayfirst: bool | None = None,
    cause: Name = None,
    limit: Name = None,
) -> Lifetimes:
    """Read lifetimes from a table or a bare list of numbers. The result says what was read.

    Obvious columns are found unasked. An unused column that could change the likelihood gets a
    `FitWarning`, and whatever is ambiguous a `DataError`. Each names the argument that settles it.

    Parameters
    ----------
    source : path, "-" for standard input, open file, DataFrame, or pasted text
        CSV, TSV, xlsx, Parquet or Stata, gzipped or not. Also a polars or Arrow table, or a
        structured array.
    time, event, count, entry, lower, upper, removed : str
        Column names, in any letter case, for the arguments of `Lifetimes`, `Lifetimes.intervals`
        and `Lifetimes.progressive`. False says that there is no such column. Without a header,
        columns are numbered from 1. A time written `12+` or `>12` is right-censored, and `<2`
        left-censored.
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
    layout : "life_table", "survivors", "returns" or False
        For a table of counts: a row for each period, with failures and withdrawals or numbers at
        risk; the numbers left at each age; or a row for each cohort, with its size and failures.
        False says that it is none of these.
    begin, end, until, period, dayfirst
        Two columns of dates, and the rest as in `Lifetimes.from_dates`.
    cause, limit : str
        Columns of causes of failure, and of limits of right truncation. With no other status,
        "censored" or 0 among the causes is a running unit. "unknown" is a failure.

    Examples
    --------
    >>> bd.read("weeks,status\\n6,failed\\n9,censored\\n").n_failures
    1
    """
    asked = {"time": time, "event": event, "count": count, "censored": censored, "entry": entry}
    asked |= {"lower": lower, "upper": upper, "removed": removed, "begin": begin, "end": end}
    asked |= {"cause": cause, "limit": limit}
    dialect, meaning = (
        Dialect(sep, decimal, header, encoding, sheet),
        Meaning(failed, n, ties, start, layout, until, period, dayfirst),
    )
    return lifetimes_of(read_with(source, asked, dialect, meaning).data)


class Reading(NamedTuple):
    data: Sample
    table: Table
    covariates: list[Column]
    mark: str
    parts: dict[str, str]  # every column's role, by name; empty for one that is not used
    layout: str = ""


@working("Reading")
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
    if meaning.layout not in (None, False):
        _checks.choice("layout", meaning.layout, layouts.READERS, DataError)
    name = sources.name_of(source)
    try:
        reading, doubts = _read(source, asked, dialect, meaning, covariates)
    except DataError as error:
        raise DataError(f"{name}: {error}" if name else str(error)) from None
    given = {**asked, **vars(meaning), **vars(dialect)}
    arguments = [
        f"{k}={str(v) if k == 'until' else v!r}"
        for k, v in given.items()
        if v is not None and v != vars(Meaning()).get(k)
    ]
    is_file = bool(name) and os.fspath(source) != "-"
    code = f"bd.read({', '.join([repr(name), *arguments])})" if is_file else ""
    found: dict[str, list[str]] = {}
    for column, role in reading.parts.items():
        found.setdefault(role, []).append(column)
    label = found.get("time", [reading.data.origin.label])[0]
    spans = {
        role: " to ".join(map(repr, dict.fromkeys([names[0], names[-1]])))
        for role, names in found.items()
        if role
    }
    notes = [", ".join(f"{role} from {span}" for role, span in spans.items())]
    notes = [*notes * ("a bare list of numbers" not in reading.table.notes), *reading.table.notes]
    notes += ["decimal commas"] * (reading.mark == ",")
    notes += filter(None, [reading.data.origin.source])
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
) -> tuple[Reading, list[str]]:
    castings, extras, hints = list[Casting](), list[int](), list[Column]()
    layout, doubts, everything = meaning.layout, list[str](), dict[str, str]()

    def choose(sample: Table) -> Iterable[int]:
        nonlocal layout
        everything.update(dict.fromkeys((column.name for column in sample.columns), ""))
        hints.extend(column for column in sample.columns if numerals.is_numeric(column))
        if layout is None:
            layout = layouts.detect(sample, asked)
        if layout and (asked.get("cause") or asked.get("limit")):
            raise DataError(
                f"cause and limit need a row for each unit; give {option('layout', 'False')}"
            )
        if layout and covariates:
            raise DataError(
                "a regression takes a row for each unit or kind of unit, not a life table"
            )
        if layout:
            return range(len(sample.columns))
        extras.extend(covariates(sample) if covariates else ())
        casting = Casting(sample, asked, extras if covariates else None, meaning)
        castings.append(casting)
        doubts.extend(leftovers.doubts(casting))
        return [*casting.cast.values(), *extras]

    names = [str(name) for name in asked.values() if name is not None and name is not False]
    names += [header.OF_AGES] * (layout in ("returns", "survivors"))
    table = sources.open_table(source, dialect, names, choose)
    if layout:
        mark = dialect.decimal or numerals.decimal_mark(table, hints, hints, ())
        data, parts, more = layouts.READERS[str(layout)](table, asked, mark, meaning.start)
        table.notes.insert(0, f"layout={layout!r}")
        unused = {} if parts.keys() - everything.keys() else everything
        return Reading(data, table, [], mark, unused | parts, str(layout)), list(more)
    casting = castings[0]
    kept = dict(zip(sorted({*casting.cast.values(), *extras}), table.columns, strict=True))
    cast = {role: kept[index] for role, index in casting.cast.items()}
    others = [kept[index] for index in extras]
    numeric = [column for role, column in cast.items() if role not in _NO_NUMBERS]
    numeric += filter(numerals.is_numeric, others)
    whole = [cast[role] for role in ("count", "removed") if role in cast]
    mark = dialect.decimal or numerals.decimal_mark(table, numeric, whole, hints)
    data = assemble(table, cast, mark, meaning, covariates is None, asked)
    table.notes.extend(casting.notes)
    used = [role for role in cast if role != "cause" or data.causes]
    parts = {
        cast[role].name: role
        for role in used
        if role != "cause" or cast[role] is not cast.get("event")
    }
    return Reading(
        data, table, others, mark, parts | {k: "" for k in everything if k not in parts}
    ), doubts
