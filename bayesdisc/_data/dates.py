"""Lifetimes from the dates on which they began and ended."""

import re
import warnings
from collections.abc import Mapping
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc import _checks
from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Origin, Rows, Sample
from bayesdisc._errors import DataError, EntryError

Period: TypeAlias = Literal["day", "week", "month", "year"]
Dates: TypeAlias = NDArray[np.datetime64]
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_NUMERIC = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?!\d)")
_EMPTY = {"", "na", "n/a", "nan", "nat", "<na>", "null", "none", "-", ".", "infinity"}
_ZERO_DATE = re.compile(r"0000-?00-?00")
# The ends of the calendars of databases, spreadsheets and pandas, which stand for "no end".
_LAST_DAYS = np.array(["2079-06-06", "2262-04-11"], "datetime64[D]")
_FIRST_DAYS = np.array(
    ["0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"],
    "datetime64[D]",
)
_UNREACHED = np.datetime64("2999-01-01")
_FAR_OFF = np.datetime64("2039-12-31")
_DECADE = np.timedelta64(3652, "D")


def _is_empty(text: str) -> bool:
    return text.casefold() in _EMPTY or bool(_ZERO_DATE.match(text))


def _texts(values: object) -> tuple[NDArray[np.intp], list[str]]:
    codes, cells = pd.factorize(pd.Series(values, dtype=object), use_na_sentinel=False)
    texts = [f"{c:.0f}" if isinstance(c, float) and c > 0 else str(c).strip() for c in cells]
    return codes, ["" if _is_empty(text) else text for text in texts]


def _day_comes_first(texts: list[str], dayfirst: bool | None) -> bool:
    pairs = [(int(m[1]), int(m[3]), m[0]) for m in map(_NUMERIC.match, texts) if m]
    proven = {first > 12 for first, second, _ in pairs if max(first, second) > 12}
    if dayfirst is not None or len(proven) == 1:
        return proven.pop() if dayfirst is None else dayfirst
    if proven:
        raise DataError("some dates have the day first and others the month; use one order")
    if swappable := [text for first, second, text in pairs if first != second]:
        raise DataError(
            f"in {swappable[0]!r}, the day and month could be either way round; give dayfirst=True "
            "(--dayfirst) or dayfirst=False (--monthfirst)"
        )
    return False


def _date(text: str, dayfirst: bool) -> np.datetime64:
    if numeric := _NUMERIC.match(text):
        day, month = (int(numeric[group]) for group in ((1, 3) if dayfirst else (3, 1)))
        year = int(numeric[4])
        year += 0 if year > 99 else 2000 if year < 69 else 1900  # as POSIX reads two digits
        return np.datetime64(pd.Timestamp(year, month, day).date())
    # pandas would fill in what is lacking, and take "5" or "March" for a date.
    if len(re.findall(r"\d+|[^\W\d]{3,}", text)) < 3 and not re.fullmatch(r"\d{8}", text):
        raise ValueError(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.datetime64(pd.Timestamp(text).date())


def parsed(columns: Mapping[str, object], dayfirst: bool | None) -> dict[str, Dates]:
    """Calendar days, with NaT for an empty cell. One order of day and month holds for all."""
    coded = {name: _texts(values) for name, values in columns.items()}
    dayfirst = _day_comes_first([text for _, texts in coded.values() for text in texts], dayfirst)
    found = {}
    for name, (codes, texts) in coded.items():
        days = np.full(len(texts), "NaT", "datetime64[D]")
        for index, text in enumerate(texts):
            try:
                days[index] = _date(text, dayfirst) if text else days[index]
            except (ValueError, OverflowError):
                problem = f"is {text[:40]!r}, which is not a date"
                raise EntryError(name, int((codes == index).argmax()), problem) from None
        found[name] = days[codes]
    return found


def _months_later(dates: Dates, months: NDArray[np.int64]) -> Dates:
    """A month after 31 January is the last day of February."""
    first = dates.astype("datetime64[M]")
    month = first + months * _MONTH
    same_day = month.astype("datetime64[D]") + (dates - first)
    return np.minimum(same_day, (month + _MONTH).astype("datetime64[D]") - _DAY)


def _elapsed(begin: Dates, end: Dates, period: str) -> Floats:
    if period in ("day", "week"):
        return (end - begin) / _DAY / (7 if period == "week" else 1)
    length = 12 if period == "year" else 1
    whole = (end.astype("datetime64[M]") - begin.astype("datetime64[M]")).astype(np.int64) // length
    whole -= _months_later(begin, whole * length) > end
    last, following = (_months_later(begin, (whole + step) * length) for step in (0, 1))
    return whole + (end - last) / (following - last)


def _reject(name: str, dates: Dates, bad: NDArray[np.bool_], problem: str) -> None:
    if bad.any():
        date = dates[position := int(bad.argmax())]
        raise EntryError(name, position, f"is {'empty' if np.isnat(date) else date}: {problem}")


def stand_for_no_end(begin: Dates, end: Dates) -> NDArray[np.bool_]:
    """Which of the ends are placeholders, such as 9999-12-31, for a unit that has not ended.

    Beside the ends of calendars, that is the turn of a far-off year, where it comes at least ten
    years after every real date of the table.
    """
    is_placeholder = (end >= _UNREACHED) | np.isin(end, _LAST_DAYS)
    is_placeholder |= np.isin(end, _FIRST_DAYS) & (end < begin)
    turns_a_year = (end + _DAY).astype("datetime64[Y]") > (end - _DAY).astype("datetime64[Y]")
    is_suspect = turns_a_year & (end >= _FAR_OFF)
    real = np.append(begin, end[~is_placeholder & ~is_suspect])
    real = real[~np.isnat(real)]
    if len(real):
        is_placeholder |= is_suspect & (end >= real.max() + _DECADE)
    return is_placeholder


def sample_between(
    begin: object,
    end: object,
    until: object,
    period: str | None,
    dayfirst: bool | None,
    failed: NDArray[np.bool_] | None = None,
    count: Floats | None = None,
) -> Sample:
    """Without `failed`, a unit has failed if it has an end. Periods are numbered from 0.

    A unit that ended after `until` was still running then.
    """
    period = _checks.choice("period", period or "day", get_args(Period), DataError)
    dates = parsed({"begin": begin, "end": end, "until": "" if until is None else until}, dayfirst)
    first, last, closing = dates.values()
    if len(first) != len(last) or len(closing) not in (1, len(first)) or not len(first):
        raise DataError(f"there are {len(first):,} dates in begin, and {len(last):,} in end")
    _reject("begin", first, np.isnat(first), "every unit needs the date on which it began")
    notes = [f"whole {period}s between dates"]
    if (endless := stand_for_no_end(first, last)).any():
        notes.append(f"{last[endless][0]} taken for no end")
        last = np.where(endless, np.datetime64("NaT", "D"), last)
    _reject("end", last, last < first, "it is before the unit began")
    _reject("begin", first, first > closing, "it is after until, when watching ended")
    failed = ~np.isnat(last) if failed is None else failed
    _reject("end", last, failed & np.isnat(last), "the unit failed, so its date is needed")
    counts = np.ones(len(first)) if count is None else count
    if (outlasted := last > closing).any():
        notes.append(f"{counts[outlasted].sum():,.0f} that ended after until taken as running then")
        failed = failed & ~outlasted
        last = np.where(outlasted, closing, last)
    seen = np.where(np.isnat(last), closing, last)
    problem = "give the date on which watching ended, as in until='2024-12-31' (--until 2024-12-31)"
    _reject("end", last, np.isnat(seen), problem)
    # A running unit has outlived the whole of the day on which it was last seen.
    following: Dates = np.add(seen, _DAY)
    lower = np.where(
        failed, np.floor(_elapsed(first, seen, period)), _elapsed(first, following, period) - 1
    )
    rows = Rows(lower, np.where(failed, lower, np.inf), counts)
    origin = Origin("; ".join(notes), f"{period}s")
    return Sample(rows, origin=origin, fractional=not rows.are_whole)
