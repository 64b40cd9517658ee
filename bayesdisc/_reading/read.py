"""The reader that users call."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from bayesdisc._data.dates import Period
from bayesdisc._data.lifetimes import Lifetimes, lifetimes_of
from bayesdisc._data.sample import Ties
from bayesdisc._reading.assembly import Meaning
from bayesdisc._reading.layouts import Layout
from bayesdisc._reading.sources import Dialect, Source
from bayesdisc._reading.steps import Name, read_with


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
    id: Name = None,
) -> Lifetimes:
    """Read lifetimes from a table or a bare list of numbers. The result says what was read.

    Obvious columns are found unasked. Unused columns that could change the likelihood get one
    `FitWarning`, and whatever is ambiguous a `DataError`. Each names the argument that settles it.

    Parameters
    ----------
    source : path, "-" for standard input, open file, DataFrame, or pasted text
        CSV, TSV, xlsx, Parquet or Stata, gzipped or not. Also a polars or Arrow table, or a
        structured array. A named index counts as a column.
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
    layout : "life_table", "survivors", "returns", "person_period" or False
        For a table of counts: a row for each period, with failures and withdrawals or numbers at
        risk; the numbers left at each age; or a row for each cohort, with its size and failures.
        "person_period" is a row for each unit and each period in which it was at risk. False says
        that it is none of these.
    begin, end, until, period, dayfirst
        Two columns of dates, and the rest as in `Lifetimes.from_dates`.
    cause, limit : str
        Columns of causes of failure, and of limits of right truncation. With no other status,
        "censored" or 0 among the causes is a running unit. "unknown" is a failure.
    id : str
        The column that says which unit a row belongs to, in a table of person-periods or of
        spells. False says that each row is a unit of its own.

    Examples
    --------
    >>> bd.read("weeks,status\\n6,failed\\n9,censored\\n").n_failures
    1
    """
    asked = {"time": time, "event": event, "count": count, "censored": censored, "entry": entry}
    asked |= {"lower": lower, "upper": upper, "removed": removed, "begin": begin, "end": end}
    asked |= {"cause": cause, "limit": limit, "id": id}
    dialect, meaning = (
        Dialect(sep, decimal, header, encoding, sheet),
        Meaning(failed, n, ties, start, layout, until, period, dayfirst),
    )
    return lifetimes_of(read_with(source, asked, dialect, meaning).data)
