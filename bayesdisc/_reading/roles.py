"""Decide which column plays which part, and ask where that is not obvious."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayesdisc import _checks
from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, status, vocabulary
from bayesdisc._reading.table import Column, Table, option

ROLES = ("time", "lower", "upper", "event", "censored", "count", "entry", "removed")


def _listed(columns: Collection[Column]) -> str:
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
        raise DataError(f"there is no column {name!r}, only {_listed(table.columns)}.{hint}")
    return matches[0]


def _counts_rows(column: Column) -> bool:
    first = [column.shown(cell) for cell in column.codes[:50]]
    return len(first) > 2 and first == [str(number) for number in range(1, len(first) + 1)]


class Casting:
    """The position of each role's column. `asked` maps roles to a name, False or None."""

    def __init__(
        self, table: Table, asked: Mapping[str, Any], covariates: Collection[int] | None = None
    ) -> None:
        self.table, self.asked, self.doubts = table, asked, list[str]()
        self.cast = {
            role: find(table, name)
            for role, name in asked.items()
            if name is not None and name is not False
        }
        self._has_covariates = bool(covariates)
        self._check_request()
        self.spare = {
            index: "event" if status.names_outcomes(column) else vocabulary.role_of(column.name)
            for index, column in enumerate(table.columns)
            if index not in self.cast.values() and index not in (covariates or ())
        }
        if len(table.columns) == 1 and self.spare and not self.cast:
            self.spare = {0: "date" if self.spare[0] == "date" else "time"}
        self._cast_times()
        self._cast_status()
        for role in ("count", "entry"):
            self._take(role)
        if covariates is None or self._may_be_life_tests():
            self._take("removed")
        self._ask_about_the_rest()

    def _check_request(self) -> None:
        if len(set(self.cast.values())) < len(self.cast):
            raise DataError(f"one column is named for two of {', '.join(self.cast)}")
        if "time" in self.cast and self.cast.keys() & {"lower", "upper"}:
            raise DataError("give time, or lower and upper, not both")
        if "event" in self.cast:
            column = self.table.columns[self.cast["event"]]
            if vocabulary.role_of(column.name) == "censored" and not status.names_outcomes(column):
                raise DataError(
                    f"{column.name!r} means the opposite of event, so it cannot be read as one; "
                    "use " + option("censored", repr(column.name))
                )

    def _open(self, role: str) -> bool:
        return self.asked.get(role) is None and role not in self.cast

    def _like(self, *kinds: str) -> list[int]:
        return [index for index, kind in self.spare.items() if kind in kinds]

    def _take(self, role: str, candidates: list[int] | None = None) -> None:
        candidates = self._like(role) if candidates is None else candidates
        if not candidates or not self._open(role):
            return
        if len(candidates) > 1:
            names = _listed([self.table.columns[index] for index in candidates])
            raise DataError(f"{names} could each be the {role} column; choose with {option(role)}")
        self.cast[role] = candidates[0]
        del self.spare[candidates[0]]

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
        numeric = [i for i in self._like("") if numerals.is_numeric(columns[i])]
        unlabelled = [i for i in numeric if not status.is_flag(columns[i])]
        self._take("time", self._like("time") or unlabelled or numeric)
        if "time" in self.cast:
            return
        for index in self._like("date", "", "start"):
            dates = np.array([bool(numerals.DATE.match(cell)) for cell in columns[index].text])
            if dates.any() or self.spare[index] == "date":
                problem = (
                    "that is a date, and durations are needed. Subtract each unit's start, and "
                    f"name that column with {option('time')}"
                )
                self.table.reject(columns[index], dates | ~dates.any(), problem)
        raise DataError(
            f"no time column stands out among {_listed(columns)}; give {option('time')}"
        )

    def _cast_status(self) -> None:
        if self.asked.get("event") is False and "censored" not in self.cast:
            return
        # With bounds, a status column is often a word such as "interval", and says nothing new.
        if "censored" not in self.cast and "time" in self.cast:
            self._take("event")
        # Beside an event column it is still read, and the two must agree.
        self._take("censored")

    def _may_be_life_tests(self) -> bool:
        """A regression's table has many columns, and one called "withdrawn" is often no count."""
        candidates = [self.table.columns[index] for index in self._like("removed")]
        if self.cast.keys() == {"time"} and all(map(numerals.is_numeric, candidates)):
            return not any(map(_marks_withdrawals, candidates))
        if self._open("removed"):
            self.doubts += [
                f"The column {column.name!r} was not read. If it counts the units withdrawn at "
                f"each failure, give {option('removed', repr(column.name))}; if not, "
                f"{option('removed', 'False')}."
                for column in candidates
                if numerals.is_numeric(column) and not status.is_flag(column)
            ]
        return False

    def _ask_about_the_rest(self) -> None:
        columns = self.table.columns
        unread = "time" in self.cast and self._open("event") and self._open("censored")
        for index, kind in self.spare.items():
            name = columns[index].name
            choices = {role: option(role, repr(name)) for role in ROLES}
            if kind == "either" and unread:
                raise DataError(
                    f"in {name!r}, a 1 may mean failed or censored. Give {choices['event']} if it "
                    f"means failed, {choices['censored']} if it means censored, or "
                    f"{option('event', 'False')}"
                )
            if kind == "tally" and self._open("count"):
                raise DataError(
                    f"{name!r} may count units or mark them. Give {choices['count']}, "
                    f"{choices['event']} or {option('count', 'False')}"
                )
            if (
                kind == "start"
                and self._open("entry")
                and "time" in self.cast
                and numerals.is_numeric(columns[index])
            ):
                raise DataError(
                    f"{name!r} may be when each unit entered the study. If so give "
                    f"{choices['entry']}, and otherwise {option('entry', 'False')}"
                )
            if (
                kind == "tally"
                and "failure" not in name.casefold()
                and self.asked.get("count") is not False
            ) or (kind in ("", "upper") and unread and status.is_flag(columns[index])):
                self.doubts.append(
                    f"The column {name!r} was not read. If it says which units failed, give "
                    f"{choices['event']} or {choices['censored']}; if not, "
                    f"{option('event', 'False')}."
                )
        if "time" not in self.cast and self._open("event"):
            self.doubts += [
                f"The column {columns[index].name!r} was not read, and each row is a failure "
                "between its bounds. If they are when observation began and ended, give "
                f"{option('entry')} and {option('time')}; if not, {option('event', 'False')}."
                for index in self._like("event")
                if status.is_flag(columns[index])
            ]
        self._doubt_guess("count", _counts_rows, "numbers the rows, and may not count units")
        if self._has_covariates or self._like(""):
            self._doubt_guess("count", lambda _: True, "may count units or describe them")
        self._doubt_guess(
            "removed", _marks_withdrawals, "may count withdrawals or mark censored units"
        )

    def _doubt_guess(self, role: str, test: Any, problem: str) -> None:
        if role in self.cast and self.asked.get(role) is None:
            column = self.table.columns[self.cast[role]]
            if test(column) and not column.name.casefold().startswith(("count", "freq")):
                raise DataError(
                    f"{column.name!r} {problem}. Give {option(role, repr(column.name))}, name its "
                    f"other role, or give {option(role, 'False')}"
                )


def _marks_withdrawals(column: Column) -> bool:
    return "withdrawn" in column.name.casefold() and status.is_flag(column)
