"""Tables whose cells count units: life tables, retention curves and warranty charts."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from bayesdisc._data import tallies
from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError, EntryError
from bayesdisc._reading import numerals, roles, vocabulary
from bayesdisc._reading.table import Column, Table, option

Layout: TypeAlias = Literal["life_table", "survivors", "returns"]
_LEAST_ROWS = 4  # for falling numbers to be no accident


class Tallies(NamedTuple):
    data: Sample
    parts: dict[str, str]  # the role of each column that was used, by name
    doubts: Sequence[str] = ()


def _numeric(table: Table) -> list[Column]:
    return [column for column in table.columns if numerals.is_numeric(column)]


def _tallies_in(table: Table) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for column in _numeric(table):
        if (kind := vocabulary.tally_of(column.name)) and vocabulary.role_of(column.name) != "time":
            found.setdefault(kind, []).append(column)
    return found


def _is_staircase(cells: Floats) -> bool:
    """Whether each row is filled for fewer columns than the last, as a cohort triangle is."""
    filled = np.isfinite(cells).sum(axis=1)
    return len(cells) > 2 and cells.shape[1] > 2 and bool((np.diff(filled) == -1).all())


def _are_counts(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and (values >= 0).all() and (values % 1 == 0).all())


def _is_at_risk(at_risk: Floats, failed: Floats) -> bool:
    """A score called "risk" is not: those at risk fall from row to row, and exceed the failures."""
    falls = len(at_risk) > 1 and (np.diff(at_risk) < 0).all() and (failed <= at_risk).all()
    return bool(falls and _are_counts(at_risk))


def _has_two_tallies(table: Table, failed: Column, withdrawn: Column) -> bool:
    """And not two flags, nor a progressive test's removals beside a row for each failure."""
    failures, losses = numerals.roughly(failed), numerals.roughly(withdrawn)
    if not (_are_counts(failures) and _are_counts(losses)) or len(table.columns) > 4:
        return False
    is_tally = vocabulary.role_of(withdrawn.name) in ("tally", "censored")
    return bool(failures.max() > 1 or (losses.max() > 1 and is_tally))


def detect(table: Table, asked: Mapping[str, object]) -> Layout | None:
    """The layout where it is certain; an error where the table only looks like one."""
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
    values = {column.name: numerals.roughly(column) for column in _numeric(table)}
    if named or not values:
        return None
    if _is_staircase(np.column_stack(list(values.values()))):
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


def _counts(table: Table, column: Column, mark: str, may_be_open: bool = False) -> Floats:
    values = numerals.numbers(table, column, mark, may_be_open=may_be_open).values
    bad = np.zeros(len(column.text), bool)
    bad[column.codes] = (values < 0) | (values > np.floor(values)) | np.isinf(values)
    table.reject(column, bad, "a whole number of units is needed, and not a share")
    return values


def _periods(
    table: Table, others: Sequence[Column], time: object, mark: str
) -> tuple[Column, Floats]:
    if time is None:
        spare = [c for c in _numeric(table) if not any(c is other for other in others)]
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
    counts = {kind: _counts(table, found[0], mark) for kind, found in kinds.items()}
    used = {kind: found[0] for kind, found in kinds.items()}
    ends = {vocabulary.role_of(column.name): column for column in _numeric(table)}
    if asked.get("time") is None and {"lower", "upper"} <= ends.keys():
        used |= {end: ends[end] for end in ("lower", "upper")}
        lower, upper = (_periods(table, [], ends[end].name, mark)[1] for end in ("lower", "upper"))
    else:
        used["time"], upper = _periods(table, list(used.values()), asked.get("time"), mark)
        lower, start = upper, start or int(upper[0] == 1 and (np.diff(upper) == 1).all())
    failed, withdrawn = counts["failed"], counts.get("withdrawn")
    if (at_risk := counts.get("at risk")) is not None:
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
        withdrawn = unexplained + (0 if withdrawn is None else withdrawn)
    assert withdrawn is not None
    parts = {column.name: role for role, column in used.items()}
    return Tallies(tallies.tallied(lower, upper, failed, withdrawn, start), parts)


def _cohort_cells(table: Table, size: object, mark: str) -> tuple[list[Column], Floats]:
    """The column of sizes and those after it, and their cells."""
    columns = [c for c in table.columns if not vocabulary.is_total(c.name)]
    if size:
        chosen = table.columns[roles.find(table, size)]
        columns = columns[[column is chosen for column in columns].index(True) :]
    else:
        label = re.compile(r"cohort|date|month|year|week|quarter|period|lot|batch|id|^$", re.I)
        is_label = label.search(columns[0].name) and not re.search(r"\d|size", columns[0].name)
        columns = columns[bool(is_label or not numerals.is_numeric(columns[0])) :]
    if len(columns) < 2:
        raise DataError("a row needs the size of its cohort, and then a count for each period")
    sizes = _counts(table, columns[0], mark)
    return columns, np.column_stack([sizes, *(_counts(table, c, mark, True) for c in columns[1:])])


def _stretches(table: Table, cells: Floats) -> list[Floats]:
    """Each row from its first filled cell to its last."""
    rows = []
    for position, row in enumerate(cells):
        filled = np.flatnonzero(~np.isnan(row))
        if (np.diff(filled) > 1).any():
            raise DataError(
                f"{table.place(position)} has an empty cell between counts; write 0 there"
            )
        rows.append(row[filled])
    return rows


def _of_cohorts(
    table: Table, columns: Sequence[Column], sizes: Floats, failures: list[Floats], what: str
) -> Tallies:
    try:
        data = tallies.of_cohorts(sizes, failures)
    except EntryError as error:
        raise DataError(
            f"{table.place(error.position)}: {columns[0].name!r} {error.problem}"
        ) from None
    return Tallies(data, {columns[0].name: "size"} | {column.name: what for column in columns[1:]})


def returns(table: Table, asked: Mapping[str, object], mark: str, start: int) -> Tallies:
    columns, cells = _cohort_cells(table, asked.get("count"), mark)
    counts = cells[:, 1:]
    if len(counts) > 2 and not np.isnan(counts).any():
        before, after = (np.tril(side, -1) for side in (counts, counts[:, ::-1]))
        if not before.any() or not after.any():
            raise DataError(
                "a corner of the table is all 0. Leave a cell empty if its cohort was not yet "
                "sold, or is not yet that old"
            )
    failures = _stretches(table, counts)
    return _of_cohorts(table, columns, cells[:, 0], failures, "failed")


def _drops(table: Table, left: Floats, position: int | None) -> Floats:
    if (rises := np.diff(left) > 0).any():
        at = int(rises.argmax())
        raise DataError(
            f"{table.place(at + 1 if position is None else position)}: the number left rises from "
            f"{left[at]:.0f} to {left[at + 1]:.0f}, which survivors cannot do"
        )
    return -np.diff(left)


def survivors(table: Table, asked: Mapping[str, object], mark: str, start: int) -> Tallies:
    if sum(bool(re.search(r"\d", column.name)) for column in table.columns) > 2:
        columns, cells = _cohort_cells(table, asked.get("count"), mark)
        curves = [
            np.append(size, row)
            for size, row in zip(cells[:, 0], _stretches(table, cells[:, 1:]), strict=True)
        ]
        # A size may be followed by age 0, which repeats it.
        if all(len(curve) > 1 and curve[0] == curve[1] for curve in curves) and re.search(
            r"(?<!\d)0$", columns[1].name
        ):
            curves = [curve[1:] for curve in curves]
        failures = [_drops(table, curve, row) for row, curve in enumerate(curves)]
        found = _of_cohorts(table, columns, cells[:, 0], failures, "left")
        return found._replace(doubts=_percent(cells[:, 0]))
    parts, ages = {}, np.arange(float(len(table.rows)))
    counted = [table.columns[roles.find(table, asked["count"])]] if asked.get("count") else []
    if len(_numeric(table)) > 1:
        time, ages = _periods(table, counted, asked.get("time"), mark)
        parts[time.name] = "time"
    counted = counted or [column for column in _numeric(table) if column.name not in parts]
    if len(counted) != 1:
        names = ", ".join(repr(column.name) for column in counted) or "no column"
        raise DataError(f"{names} could each count those left; choose with {option('count')}")
    if ages[0] != 0 or len(ages) < 2:
        raise DataError(
            f"{table.place(0)} must be age 0, with the number that began, and ages must follow"
        )
    left = _counts(table, counted[0], mark)
    lower = np.where(np.diff(ages) == 1, ages[1:], ages[:-1])
    running = np.append(np.zeros(len(lower) - 1), left[-1])
    whole = int((ages % 1 == 0).all())
    data = tallies.tallied(
        lower if whole else ages[:-1], ages[1:], _drops(table, left, None), running, whole
    )
    return Tallies(data, parts | {counted[0].name: "left"}, _percent(left[:1]))


def _percent(sizes: Floats) -> list[str]:
    return [
        "Every curve starts at 100. If those are percentages, give counts: the intervals depend on "
        "the number of units."
    ] * bool((sizes == 100).all())


READERS = {"life_table": life_table, "survivors": survivors, "returns": returns}
