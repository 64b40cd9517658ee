"""Decide which column plays which part, and ask where that is not obvious."""

from collections.abc import Callable, Collection, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from bayesdisc import _checks
from bayesdisc._data.columns import Floats
from bayesdisc._errors import DataError
from bayesdisc._reading import kinds, numerals, status, vocabulary
from bayesdisc._reading.assembly import Meaning
from bayesdisc._reading.table import Column, Table, option

ROLES = (
    "time",
    "lower",
    "upper",
    "event",
    "censored",
    "count",
    "entry",
    "removed",
    "begin",
    "end",
    "cause",
    "limit",
    "id",
)
_MOST_PAIRED = 200  # columns


def listed(columns: Collection[Column]) -> str:
    names = [repr(column.name[:40]) for column in columns]
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)


def find(table: Table, name: Any) -> int:
    """The position of the column with this name, in any letter case."""
    names = [column.name for column in table.columns]
    matches = [index for index, other in enumerate(names) if other == str(name)] or [
        index for index, other in enumerate(names) if vocabulary.key(other) == vocabulary.key(name)
    ]
    if len(matches) > 1:
        raise DataError(f"{len(matches)} columns are called {name!r}; rename all but one")
    if not matches:
        hint = _checks.suggestion(str(name), names)
        raise DataError(f"there is no column {name!r}, only {listed(table.columns)}.{hint}")
    return matches[0]


class Casting:
    """The position of each role's column. `asked` maps roles to a name, False or None."""

    def __init__(
        self,
        table: Table,
        asked: Mapping[str, Any],
        covariates: Collection[int] | None = None,
        meaning: Meaning | None = None,
    ) -> None:
        meaning = meaning or Meaning()
        self.failed_is_given, self._wants_dates = (
            meaning.failed is not None,
            bool(meaning.until or meaning.period),
        )
        self._dayfirst = meaning.dayfirst
        self.table, self.asked, self.doubts = table, asked, list[str]()
        self.cast = {
            role: find(table, name)
            for role, name in asked.items()
            if name is not None and name is not False
        }
        # A status may name the causes too.
        self._status_is_cause = self.cast.get("cause", -1) == self.cast.get("event")
        if self._status_is_cause:
            del self.cast["cause"]
        self._has_covariates, self.notes = bool(covariates), list[str]()
        self._check_request()
        self.spare = {
            index: kinds.kind_of(column)
            for index, column in enumerate(table.columns)
            # A covariate may be the time of entry too.
            if index not in self.cast.values()
            and (index not in (covariates or ()) or vocabulary.role_of(column.name) == "entry")
        }
        self._find_lone_time()
        self._pair_bounds()
        if covariates is not None:
            self._cast_response()
        self._cast_spells()
        self._cast_times()
        self._cast_status()
        self._cast_cause()
        self._take("count")
        if "begin" not in self.cast:
            self._take("entry")
            if covariates is None or self._may_be_life_tests():
                self._take("removed")
        self._doubt_guess("count", kinds.counts_rows, "numbers the rows, and may not count units")
        if self._has_covariates or self._like("", "age"):
            self._doubt_guess("count", lambda _: True, "may count units or describe them")
        self._doubt_guess(
            "removed", kinds.marks_withdrawals, "may count withdrawals or mark censored units"
        )

    def _check_request(self) -> None:
        if len(set(self.cast.values())) < len(self.cast):
            raise DataError(f"one column is named for two of {', '.join(self.cast)}")
        if "time" in self.cast and self.cast.keys() & {"lower", "upper"}:
            raise DataError("give time, or lower and upper, not both")
        if self.cast.keys() & {"begin", "end"} and self.cast.keys() & {
            "time",
            "lower",
            "entry",
            "removed",
        }:
            raise DataError("begin and end take the place of time, bounds, entry and removed")
        if "event" in self.cast:
            column = self.table.columns[self.cast["event"]]
            if vocabulary.role_of(column.name) == "censored" and not status.names_outcomes(column):
                raise DataError(
                    f"{column.name!r} means the opposite of event, so it cannot be read as one; "
                    "use " + option("censored", repr(column.name))
                )

    def _find_lone_time(self) -> None:
        """A table's only column holds the times, whatever it is called, unless its index may."""
        columns = self.table.columns
        index = [i for i in self.spare if columns[i].name in self.table.index_names]
        ordinary = [i for i in self.spare if i not in index]
        if self.cast or len(ordinary) != 1 or len(ordinary) + len(index) != len(columns):
            return
        name, kind = columns[ordinary[0]].name, self.spare[ordinary[0]]
        timed = [columns[i] for i in self._numeric("time") if i in index]
        if name == vocabulary.UNNAMED_VALUES and timed:
            raise DataError(
                f"if the values count the units at each {timed[0].name!r}, give "
                f"{option('count', repr(name))}; if they are lifetimes, give "
                + option("time", repr(name))
            )
        describes_the_index = kind in ("count", "tally", "event", "censored", "either")
        describes_the_index |= name == "proportion"
        if timed or (describes_the_index and set(self._numeric("", "age")) & set(index)):
            return
        self.spare[ordinary[0]] = "date" if kind == "date" else "time"

    def is_open(self, role: str) -> bool:
        return self.asked.get(role) is None and role not in self.cast

    def _like(self, *wanted: str) -> list[int]:
        return [index for index, kind in self.spare.items() if kind in wanted]

    def _take(self, role: str, candidates: list[int] | None = None) -> None:
        candidates = self._like(role) if candidates is None else candidates
        if not candidates or not self.is_open(role):
            return
        if len(candidates) > 1:
            names = listed([self.table.columns[index] for index in candidates])
            raise DataError(f"{names} could each be the {role} column; choose with {option(role)}")
        self.cast[role] = candidates[0]
        del self.spare[candidates[0]]

    def column(self, role: str) -> Column:
        return self.table.columns[self.cast[role]]

    def time_column(self) -> Column:
        """The times, or what stands for them: the lower bounds, or the dates of beginning."""
        return self.column(next(role for role in ("time", "lower", "begin") if role in self.cast))

    def times(self) -> Floats:
        return numerals.roughly(self.time_column())

    def _numeric(self, *wanted: str) -> list[int]:
        return [i for i in self._like(*wanted) if numerals.is_numeric(self.table.columns[i])]

    def _pair_bounds(self) -> None:
        """Mark a lower and an upper end that only each other's names give away."""
        names = {i: self.table.columns[i].name for i in self._numeric("", "time", "lower", "upper")}
        if "time" in self.cast or len(names) > _MOST_PAIRED:
            return
        for first, second in permutations(names, 2):
            is_alone = set(self._like("time", "lower", "upper")) <= {first, second}
            if vocabulary.are_bounds(names[first], names[second]) and is_alone:
                self.spare |= {first: "lower", second: "upper"}
        stops = [index for index, name in names.items() if vocabulary.is_stop(name)]
        if self._like("lower") and not self._like("upper") and len(stops) == 1:
            self.spare[stops[0]] = "upper"

    def _cast_response(self) -> None:
        """A formula's left side is the lower end, if the table has an upper one to go with it."""
        if "time" in self.cast and self.is_open("upper"):
            name = self.column("time").name
            ends = {i: self.table.columns[i].name for i in self._numeric("", "time", "upper")}
            uppers = [i for i, other in ends.items() if vocabulary.are_bounds(name, other)]
            if vocabulary.role_of(name) == "lower":
                uppers = uppers or self._numeric("upper")
            if uppers:
                self.cast["lower"] = self.cast.pop("time")
                self._take("upper", uppers)

    def _cast_spells(self) -> None:
        """Start and stop are bounds if an end is open; with a plain status, entry and time."""
        columns, starts = self.table.columns, self._numeric("start", "entry")
        stops = [i for i in self._numeric("", "time", "age") if vocabulary.is_stop(columns[i].name)]
        if "time" in self.cast:
            stops = [self.cast["time"]] * vocabulary.is_stop(self.column("time").name)
        if len(starts) != 1 or len(stops) != 1 or self.cast.keys() & {"lower", "upper", "begin"}:
            return
        statuses = [columns[i] for i in self._like("event", "censored", "either")]
        statuses += [self.column(role) for role in ("event", "censored") if role in self.cast]
        is_open = any(numerals.has_open_ends(columns[i]) for i in (*starts, *stops))
        rivals = [i for i in self._like("time") if i not in stops]
        if "time" not in self.cast and rivals:
            return
        if "time" not in self.cast and (is_open or any(map(status.tells_kinds, statuses))):
            self.spare |= {starts[0]: "lower", stops[0]: "upper"}
        elif statuses or self.spare[starts[0]] == "entry":
            self._take("time", stops)
            self._take("entry", starts)
        elif "time" not in self.cast and self.is_open("entry"):
            first, last = (repr(columns[i].name) for i in (*starts, *stops))
            raise DataError(
                f"if units failed between {first} and {last}, give {option('lower', first)} and "
                f"{option('upper', last)}; if they were watched from one and failed at the other, "
                f"give {option('entry', first)} and {option('time', last)}"
            )

    def _cast_times(self) -> None:
        if "time" in self.cast:
            return
        if self.cast.keys() & {"lower", "upper"} or (self._like("lower") and self._like("upper")):
            if self._like("time") and not self.cast.keys() & {"lower", "upper"}:
                raise DataError(
                    "there is both a time column and a pair of bounds; choose with "
                    f"{option('time')}, or with {option('lower')} and {option('upper')}"
                )
            self._take("lower")
            self._take("upper")
            if not self.cast.keys() >= {"lower", "upper"}:
                raise DataError(f"intervals need both {option('lower')} and {option('upper')}")
            return
        columns = self.table.columns
        dated = [i for i in self._like("time") if numerals.holds_dates(columns[i])]
        if len(dated) + len(self._like("date")) > 1:
            self.spare |= dict.fromkeys(dated, "date")
        unexplained = [i for i in self._numeric("") if not kinds.is_label(columns[i])]
        has_duration = self._like("time") or not all(
            vocabulary.is_covariate(columns[i].name) for i in unexplained
        )
        is_dated = len(self._like("date")) > 1 and not has_duration
        if self.cast.keys() & {"begin", "end"} or self._wants_dates or is_dated:
            self._cast_dates()
            return
        self._take("time", self._likeliest_times())
        if "time" in self.cast:
            self._say_how_the_time_was_chosen()
            return
        for index in self._like("date"):
            problem = (
                f"that is a date. Name two columns of dates with {option('begin')} and "
                f"{option('end')}, or one of durations with {option('time')}"
            )
            self.table.reject(columns[index], np.ones(len(columns[index].text), bool), problem)
        raise DataError(f"no time column stands out among {listed(columns)}; give {option('time')}")

    def _likeliest_times(self) -> list[int]:
        def among(indices: list[int], test: Callable[[str], bool]) -> list[int]:
            return [index for index in indices if test(self.table.columns[index].name)]

        named, numeric = self._like("time"), self._numeric("", "age")
        unlabelled = [index for index in numeric if not kinds.is_label(self.table.columns[index])]
        unlabelled = (
            among(unlabelled, lambda name: not vocabulary.is_identifier(name)) or unlabelled
        )
        plain = among(named, vocabulary.is_plainly_the_time)
        tiers = (
            plain * (len(plain) == 1),
            among(named, vocabulary.has_time_word),
            named,
            among(unlabelled, lambda name: vocabulary.key(name) == "stop"),
            among(unlabelled, vocabulary.has_time_word),  # an age in years
            among(unlabelled, lambda name: name not in self.table.index_names),
            unlabelled,
        )
        return next(filter(None, tiers), numeric)

    def _say_how_the_time_was_chosen(self) -> None:
        columns, name = self.table.columns, self.column("time").name
        others = [columns[i] for i in self._numeric("time", "age")]
        if passed := [c for c in others if vocabulary.role_of(c.name) == "time"]:
            self.notes.append(f"{listed(passed)} not taken for the time")
        rivals = [columns[i] for i in self._numeric("", "age") if not kinds.is_label(columns[i])]
        rivals += [columns[i] for i in self._like("date")]
        if vocabulary.is_age(name) and rivals:
            self.doubts.append(
                f"The lifetimes were read from the age {name!r}, and not from {listed(rivals)}. "
                f"Say which is meant with {option('time')}."
            )

    def _cast_dates(self) -> None:
        dates = self._like("date")
        wanted = [role for role in ("begin", "end") if role not in self.cast]
        if wanted and len(dates) != len(wanted):
            raise DataError(
                f"say which dates lifetimes run between, with {option('begin')} and "
                f"{option('end')}; or name a column of durations with {option('time')}"
            )
        dates.sort(key=lambda index: not vocabulary.begins(self.table.columns[index].name))
        pair = [self.table.columns[index] for index in dates]
        if len(wanted) == 2 and kinds.run_backwards(pair[0], pair[1], self._dayfirst):
            dates.reverse()
        for role, index in zip(wanted, dates, strict=False):
            self._take(role, [index])

    def _agree(self, first: int, others: list[int]) -> bool:
        def running(index: int) -> np.ndarray:
            return status.statuses(self.table, self.table.columns[index], False) == 0

        try:
            return all(np.array_equal(running(first), running(other)) for other in others)
        except DataError:
            return False

    def _cast_status(self) -> None:
        if self.asked.get("event") is False and "censored" not in self.cast:
            return
        columns = self.table.columns
        if "censored" not in self.cast:
            events = self._like("event")
            # Causes that are empty for running units are no status, though one is "death".
            events = [i for i in events if not kinds.lists_causes(columns[i])] or events
            # A column of causes may repeat what the status says.
            headed = [i for i in events if vocabulary.role_of(columns[i].name) == "event"]
            events = (
                headed
                if len(headed) == 1 < len(events) and self._agree(headed[0], events)
                else events
            )
            if "lower" in self.cast:  # bounds can do without one, so unknown codes are spoken of
                events = [
                    i for i in events if status.is_readable(columns[i]) or self.failed_is_given
                ]
            self._take("event", events)
        # Beside an event column it is still read, and the two must agree.
        self._take("censored")
        if not self.cast.keys() & {"event", "censored", "cause"}:
            others = self._like("", "either", "label")
            self._take("event", [i for i in others if status.may_name_outcomes(columns[i])])

    def _cast_cause(self) -> None:
        guessed = "event" in self.cast and not self.failed_is_given
        if causes := guessed and status.causes(self.column("event")):
            self.notes.append(f"{', '.join(sorted(causes))} taken for causes of failure")
        if self._status_is_cause or (causes and self.is_open("cause")):
            self.cast["cause"] = self.cast["event"]
        elif self.cast.keys() & {"event", "censored"}:
            named = [i for i in self.spare if vocabulary.is_cause(self.table.columns[i].name)]
            self._take("cause", named * (len(named) == 1))

    def _may_be_life_tests(self) -> bool:
        """A regression's table has many columns, and one called "withdrawn" is often no count."""
        candidates = [self.table.columns[index] for index in self._like("removed")]
        if self.cast.keys() == {"time"} and all(map(numerals.is_numeric, candidates)):
            return not any(map(kinds.marks_withdrawals, candidates))
        if self.is_open("removed"):
            self.doubts += [
                f"The column {column.name!r} was not read. If it counts the units withdrawn at "
                f"each failure, give {option('removed', repr(column.name))}; if not, "
                f"{option('removed', 'False')}."
                for column in candidates
                if numerals.is_numeric(column) and not status.is_flag(column)
            ]
        return False

    def _doubt_guess(self, role: str, test: Any, problem: str) -> None:
        if role in self.cast and self.asked.get(role) is None:
            column = self.table.columns[self.cast[role]]
            if test(column) and not column.name.casefold().startswith(("count", "freq")):
                raise DataError(
                    f"{column.name!r} {problem}. Give {option(role, repr(column.name))}, name its "
                    f"other role, or give {option(role, 'False')}"
                )
