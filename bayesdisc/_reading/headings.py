"""What the headings of a cohort table say: ages such as "Day 7", or calendar periods."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from bayesdisc._data import dates
from bayesdisc._errors import DataError
from bayesdisc._reading import vocabulary

_MONTHS = (
    "january february march april may june july august september october november december"
).split()
_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
).split()
_CARDINALS = "one two three four five six seven eight nine ten eleven twelve".split()
_SPELT = {word: n for words in (_ORDINALS, _CARDINALS) for n, word in enumerate(words, 1)}
_AGE_WORDS = vocabulary.TIME | set(
    "age after at in d w m q y p wk mo mth mis yr year quarter qtr to".split()
)
_YEAR = r"(?:19|20)\d\d"
_NUMBER = r"\d+(?:\.\d+)?"
_MIDNIGHT = re.compile(r"[ t]00:00:00(?:\.0+)?(?:\+00:00)?")
_DAYS_IN_A_MONTH = range(28, 32)
_PERIODS_IN_A_YEAR = (4, 12, 52, 53)
# The patterns of calendar periods whose year is not known.
MONTH_NAMES, UNDATED = "month of the year", "period of the year"


class Heading(NamedTuple):
    """The headings of one table's periods share a `pattern`, and differ in their `place`."""

    pattern: str
    place: float  # an age, or the number of a calendar period
    is_calendar: bool = False

    @property
    def names_an_age(self) -> bool:
        """As "m#" and "# days" do, and "group#" does not."""
        words = vocabulary.words_of(self.pattern)
        return not self.is_calendar and (not words or not _AGE_WORDS.isdisjoint(words))


def _month_called(word: str) -> int | None:
    """From 0."""
    matches = [index for index, month in enumerate(_MONTHS) if month.startswith(word)]
    return matches[0] if len(word) >= 3 and matches else None


def _full_year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _named_month(text: str) -> Heading | None:
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    month = _month_called(words[0]) if len(words) == 1 else None
    if month is None or len(numbers) > 1:
        return None
    if not numbers:
        return Heading(MONTH_NAMES, month, True)
    if len(numbers[0]) not in (2, 4):
        return None
    return Heading("month", 12 * _full_year(numbers[0]) + month, True)


def _numbered_period(text: str) -> Heading | None:
    if found := re.fullmatch(rf"({_YEAR})[-/. m]?(\d\d?)", text):
        year, month = map(int, found.groups())
        if 1 <= month <= 12 and (len(text) > 5 or not text.isdigit()):
            return Heading("month", 12 * year + month - 1, True)
    if found := re.fullmatch(rf"(\d\d?)[-/.]({_YEAR})", text):
        return Heading("month", 12 * int(found[2]) + int(found[1]) - 1, True)
    if found := re.fullmatch(rf"({_YEAR})[- ]?q([1-4])", text):
        return Heading("quarter", 4 * int(found[1]) + int(found[2]) - 1, True)
    if found := re.fullmatch(rf"q([1-4])[- /']*({_YEAR}|\d\d)", text):
        return Heading("quarter", 4 * _full_year(found[2]) + int(found[1]) - 1, True)
    if found := re.fullmatch(rf"({_YEAR})[- ]?w(0?[1-9]|[1-4]\d|5[0-3])", text):
        first_monday = date.fromisocalendar(int(found[1]), 1, 1).toordinal()
        return Heading("week", first_monday // 7 + int(found[2]), True)
    if found := re.fullmatch(rf"(?:fy ?)?({_YEAR})(?:\.0)?", text):
        return Heading("year", int(found[1]), True)
    return None


def _age(text: str) -> Heading | None:
    """Of a range, such as "31-60 days", the age is its end."""
    text = re.sub(r"[^\W\d_]+", lambda word: str(_SPELT.get(word[0], word[0])), text)
    text = re.sub(rf"{_NUMBER} ?(?:-|–|to) ?({_NUMBER})", r"\1", text)
    numbers = re.findall(_NUMBER, text)
    if len(numbers) != 1:
        return None
    pattern = re.sub(rf"{_NUMBER}(?:st|nd|rd|th)?", "#", text)
    # "1 month" and "2 months" have one pattern.
    pattern = re.sub(r"(?<=[a-z]{2})s\b|[ _]", "", pattern)
    return Heading(pattern, float(numbers[0]))


def _days(texts: Sequence[str]) -> dict[str, int]:
    """The day's number, for each of the texts that is a full date."""
    full = [
        text
        for text in texts
        if re.fullmatch(r"\d+([-/.])\d+\1\d+|\d+[- ]\w{3,}[- ]\d+|\w{3,} \d+, \d{4}", text)
    ]
    readings = []
    for dayfirst in (False, True):
        try:
            found = dates.parsed({"headings": full}, dayfirst)["headings"]
        except DataError:
            continue
        readings.append(found.astype(np.int64))
    if not full or not readings:
        return {}
    # 01/02, 01/03 and 01/04 are more likely months than days in a row.
    days = max(readings, key=lambda days: np.diff(np.unique(days)).min(initial=_DAYS_IN_A_MONTH[0]))
    return dict(zip(full, days.tolist(), strict=True))


def _dated(texts: Sequence[str]) -> dict[str, Heading]:
    """Dates count as months where no two are less than a month apart."""
    days = _days(texts)
    steps = np.diff(np.unique(list(days.values())))
    if (steps >= _DAYS_IN_A_MONTH[0]).all():
        months = np.array(list(days.values()), "datetime64[D]").astype("datetime64[M]")
        places = months.astype(np.int64) + 12 * 1970
        return {
            text: Heading("month", place, True)
            for text, place in zip(days, places.tolist(), strict=True)
        }
    return {text: Heading("day", day, True) for text, day in days.items()}


def read(names: Sequence[str]) -> list[Heading | None]:
    """What each name says; None for one that is neither an age nor a calendar period."""
    texts = [_MIDNIGHT.sub("", vocabulary.key(name)) for name in names]
    # pandas names a week by its first and last days.
    texts = [re.sub(r"^(\d{4}-\d\d-\d\d)/.*", r"\1", text) for text in texts]
    dated = _dated(texts)
    found = [
        dated.get(text) or _named_month(text) or _numbered_period(text) or _age(text)
        for text in texts
    ]
    return _over_new_year(_unwound(found))


def _unwound(found: list[Heading | None]) -> list[Heading | None]:
    """Months without their years go on from December to the next January."""
    unwound: list[Heading | None] = []
    last = -1.0
    for heading in found:
        if heading and heading.pattern == MONTH_NAMES:
            last = (
                heading.place if last < 0 else last + (heading.place - last - 1) % len(_MONTHS) + 1
            )
            heading = heading._replace(place=last)
        unwound.append(heading)
    return unwound


def _over_new_year(found: list[Heading | None]) -> list[Heading | None]:
    """Numbers that begin again, as weeks 51, 52 and 1 do, are calendar periods and no ages."""
    renumbered = list(found)
    for pattern in {heading.pattern for heading in found if heading and not heading.is_calendar}:
        by_position = {at: h.place for at, h in enumerate(found) if h and h.pattern == pattern}
        places = np.array(list(by_position.values()))
        begins_again = np.isin(places[:-1], _PERIODS_IN_A_YEAR) & (places[1:] == 1)
        if begins_again.any() and (begins_again | (np.diff(places) == 1)).all():
            for place, at in enumerate(by_position):
                renumbered[at] = Heading(UNDATED, place, True)
    return renumbered


def series(found: Sequence[Heading | None]) -> list[list[int]]:
    """For each pattern, its headings' positions in the order of time. The longest is first."""
    places: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for position, heading in enumerate(found):
        if heading:
            places[heading.pattern].append((heading.place, position))
    ordered = [[position for _, position in sorted(pairs)] for pairs in places.values()]
    return sorted(ordered, key=len, reverse=True)
