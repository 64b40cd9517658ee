"""Tables whose cells count units: which kind one is, and life tables and retention curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from bayesdisc._data import tallies
from bayesdisc._data.columns import Floats
from bayesdisc._errors import DataError
from bayesdisc._reading import cohort_columns, cohorts, counts, numerals, roles, vocabulary
from bayesdisc._reading.counts import Tallies, numeric_columns, whole_numbers
from bayesdisc._reading.frequencies import are_counts
from bayesdisc._reading.table import Column, Table, option

Layout: TypeAlias = Literal["life_table", "survivors", "returns", "person_period"]
_LEAST_ROWS = 4  # for falling numbers to be no accident


def _tallies_in(table: Table) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for column in numeric_columns(table):
        if (kind := vocabulary.tally_of(column.name)) and vocabulary.role_of(column.name) != "time":
            found.setdefault(kind, []).append(column)
    return found


def _is_staircase(cells: Floats) -> bool:
    """Whether each row is filled for fewer columns than the last, as a cohort triangle is."""
    filled = np.isfinite(cells).sum(axis=1)
    return len(cells) > 2 and cells.shape[1] > 2 and bool((np.diff(filled) == -1).all())


def _is_triangle(table: Table) -> bool:
    """Whether the rows get ever shorter, or ever longer, by two steps or more in all."""
    columns = [numerals.roughly(column) for column in numeric_columns(table)]
    if len(columns) < 3:
        return False
    steps = np.diff(np.isfinite(np.column_stack(columns)).sum(axis=1))
    return bool(((steps <= 0).all() or (steps >= 0).all()) and np.count_nonzero(steps) > 1)


def _has_headings_of_periods(table: Table) -> bool:
    """Whether it has a series of ages or dates for headings, and no column of times or statuses."""
    periods = cohort_columns.headed_periods(table)
    rest = [column for column in table.columns if not periods.has(column)]
    describes_units = any(
        vocabulary.is_plainly_the_time(column.name)
        or vocabulary.role_of(column.name) in ("event", "censored", "either")
        for column in rest
    )
    return len(periods.columns) >= max(len(rest) - 1, 3) and not describes_units


def ask_about_cohorts(table: Table) -> None:
    """For a table whose columns could not be read as those of units."""
    if _has_headings_of_periods(table):
        raise _ask("a table of cohorts", "returns", "survivors")


def _is_at_risk(at_risk: Floats, failed: Floats) -> bool:
    """A score called "risk" is not: those at risk fall from row to row, and exceed the failures."""
    falls = len(at_risk) > 1 and (np.diff(at_risk) < 0).all() and (failed <= at_risk).all()
    return bool(falls and are_counts(at_risk))


def _has_two_tallies(table: Table, failed: Column, withdrawn: Column) -> bool:
    """And not two flags, nor a progressive test's removals beside a row for each failure."""
    failures, losses = numerals.roughly(failed), numerals.roughly(withdrawn)
    if not (are_counts(failures) and are_counts(losses)) or len(table.columns) > 4:
        return False
    is_tally = vocabulary.role_of(withdrawn.name) in ("tally", "censored")
    return bool(failures.max() > 1 or (losses.max() > 1 and is_tally))


def detect(table: Table, asked: Mapping[str, object]) -> Layout | None:
    """The layout where it is certain; an error where the table only looks like one."""
    table = numerals.with_thousands_joined(
        replace(table, notes=list(table.notes)), counts.likely_counts(table)
    )
    kinds = {kind: found[0] for kind, found in _tallies_in(table).items()}
    named = {role for role, name in asked.items() if name is not None} - {"time"}
    if failed := kinds.get("failed"):
        at_risk, withdrawn = kinds.get("at risk"), kinds.get("withdrawn")
        if at_risk and _is_at_risk(numerals.roughly(at_risk), numerals.roughly(failed)):
            if named:
                raise _ask("a life table, with numbers at risk", "life_table")
            return "life_table"
        if withdrawn and not named and _has_two_tallies(table, failed, withdrawn):
            return "life_table"
    values = {column.name: numerals.roughly(column) for column in numeric_columns(table)}
    if named or not values:
        return None
    is_headed_triangle = _is_triangle(table) and _has_headings_of_periods(table)
    if is_headed_triangle or _is_staircase(np.column_stack(list(values.values()))):
        raise _ask("a triangle of cohorts", "returns", "survivors")
    ages = [name for name, v in values.items() if (np.diff(v) > 0).all() and v[0] <= 1]
    # A frequency table can fall too, and says so in its heading.
    falling = [
        name
        for name, v in values.items()
        if (np.diff(v) <= 0).all() and v[0] > max(v[-1], 2)
        if vocabulary.role_of(name) not in ("count", "time") and not vocabulary.is_covariate(name)
    ]
    if ages and 0 < len(falling) == len(table.columns) - 1 and len(table.rows) >= _LEAST_ROWS:
        raise _ask(f"a retention curve, with the units left in {falling[0]!r}", "survivors")
    return None


def _ask(what: str, *layouts: str) -> DataError:
    options = " or ".join(option("layout", repr(layout)) for layout in layouts)
    return DataError(
        f"this looks like {what}. If so give {options}; if not, {option('layout', 'False')}"
    )


def _periods(
    table: Table, others: Sequence[Column], time: object, mark: str
) -> tuple[Column, Floats]:
    if time is None:
        spare = [c for c in numeric_columns(table) if not any(c is other for other in others)]
        named = [c for c in spare if vocabulary.role_of(c.name) == "time"]
        rising = [c for c in spare if (np.diff(numerals.roughly(c)) > 0).all()]
        if len(candidates := named or rising) != 1:
            raise DataError(f"no column of periods stands out; give {option('time')}")
    column = candidates[0] if time is None else table.columns[roles.find(table, time)]
    values = numerals.numbers(table, column, mark).values
    if (wrong := np.append(values[0] < 0, np.diff(values) <= 0)).any():
        raise DataError(
            f"{table.place(int(wrong.argmax()))}: {column.name!r} must rise from row to row, "
            "from 0 or more. If the table holds several groups, read each alone"
        )
    return column, values


def life_table(table: Table, asked: Mapping[str, object], mark: str, start: int) -> Tallies:
    kinds = _tallies_in(table)
    for kind, role in (("failed", "count"), ("withdrawn", "removed")):
        if asked.get(role):
            kinds[kind] = [table.columns[roles.find(table, asked[role])]]
    if "failed" not in kinds or len(kinds) < 2 or any(len(found) > 1 for found in kinds.values()):
        raise DataError(
            "a life table needs one column of failures, and one of withdrawals or of numbers at "
            f"risk. Name the first with {option('count')} and the second with {option('removed')}"
        )
    tallied = {kind: whole_numbers(table, found[0], mark) for kind, found in kinds.items()}
    used = {kind: found[0] for kind, found in kinds.items()}
    ends = {vocabulary.role_of(column.name): column for column in numeric_columns(table)}
    if asked.get("time") is None and {"lower", "upper"} <= ends.keys():
        used |= {end: ends[end] for end in ("lower", "upper")}
        lower, upper = (_periods(table, [], ends[end].name, mark)[1] for end in ("lower", "upper"))
    else:
        used["time"], upper = _periods(table, list(used.values()), asked.get("time"), mark)
        lower, start = upper, start or int(upper[0] == 1 and (np.diff(upper) == 1).all())
    failed, withdrawn = tallied["failed"], tallied.get("withdrawn")
    remaining = 0.0
    if (at_risk := tallied.get("at risk")) is not None:
        left = at_risk - failed - (0 if withdrawn is None else withdrawn)
        unexplained = left - np.append(at_risk[1:], 0)
        wrong = unexplained < 0
        wrong[:-1] |= (withdrawn is not None) & (unexplained[:-1] > 0)
        if wrong.any():
            row = int(wrong.argmax())
            following = (
                f", and the next row has {at_risk[row + 1]:.0f}" if row + 1 < len(left) else ""
            )
            raise DataError(
                f"{table.place(row)}: the counts do not add up. Of {at_risk[row]:.0f} at risk, "
                f"{left[row]:.0f} remain{following}"
            )
        remaining = unexplained[-1]
        withdrawn = unexplained + (0 if withdrawn is None else withdrawn)
    assert withdrawn is not None
    parts = {column.name: role for role, column in used.items()}
    data = tallies.tallied(lower, upper, failed, withdrawn, start)
    # A table with no numbers at risk counts those who reach its end as withdrawn there.
    in_service = int(remaining or withdrawn[-1])
    still_run = "withdrawn" in used and vocabulary.names_running_units(used["withdrawn"].name)
    if in_service < withdrawn.sum() and not still_run:
        data = replace(data, in_service=in_service)
    return Tallies(data, parts)


def returns(table: Table, asked: Mapping[str, object], mark: str, start: int) -> Tallies:
    cohort_columns.refuse_percentages(table)
    return cohorts.returns(table, asked.get("count"), mark, start)


def _ages_run_down(table: Table, asked: Mapping[str, object]) -> bool:
    """Whether the rows are ages, and not cohorts."""
    periods = cohort_columns.headed_periods(table)
    if asked.get("time") or len(numeric_columns(table)) == 1:
        return True
    if periods.headings and periods.headings[0].names_an_age:
        return False
    firsts = [numerals.roughly(column) for column in numeric_columns(table)[:1]]
    if any(values[0] == 0 and (np.diff(values) > 0).all() for values in firsts):
        return True
    return not periods.columns and not _is_triangle(table)


def survivors(table: Table, asked: Mapping[str, object], mark: str, start: int) -> Tallies:
    cohort_columns.refuse_percentages(table)
    if _ages_run_down(table, asked):
        return _retention_curve(table, asked, mark)
    return cohorts.survivors(table, asked.get("count"), mark, start)


def _retention_curve(table: Table, asked: Mapping[str, object], mark: str) -> Tallies:
    parts, ages = {}, np.arange(float(len(table.rows)))
    counted = [table.columns[roles.find(table, asked["count"])]] if asked.get("count") else []
    if len(numeric_columns(table)) > 1:
        time, ages = _periods(table, counted, asked.get("time"), mark)
        parts[time.name] = "time"
    counted = counted or [column for column in numeric_columns(table) if column.name not in parts]
    if len(counted) != 1:
        names = ", ".join(repr(column.name) for column in counted) or "no column"
        raise DataError(
            f"{names} could each count those left; choose with {option('count')}. To pool them as "
            "cohorts, transpose the table"
        )
    if ages[0] != 0 or len(ages) < 2:
        raise DataError(
            f"{table.place(0)} must be age 0, with the number that began, and ages must follow"
        )
    left = whole_numbers(table, counted[0], mark)
    lower = np.where(np.diff(ages) == 1, ages[1:], ages[:-1])
    running = np.append(np.zeros(len(lower) - 1), left[-1])
    whole = int((ages % 1 == 0).all())
    data = tallies.tallied(
        lower if whole else ages[:-1], ages[1:], counts.drops(table, left, None), running, whole
    )
    return Tallies(data, parts | {counted[0].name: "left"}, counts.doubts_of_percentages(left[:1]))


READERS = {"life_table": life_table, "survivors": survivors, "returns": returns}
