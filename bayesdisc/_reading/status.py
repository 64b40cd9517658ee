"""Columns that say whether each unit failed, or how it was censored."""

import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from bayesdisc._errors import DataError
from bayesdisc._reading import numerals
from bayesdisc._reading import vocabulary as words
from bayesdisc._reading.table import MISSING, Column, Table, option


class Status(IntEnum):
    RUNNING = 0
    FAILED = 1
    LEFT = 2  # it had failed by then
    INTERVAL = 3


_FLAGS = words.TRUE_WORDS | words.FALSE_WORDS
_MEANING = {
    **dict.fromkeys(words.CENSORED_WORDS, Status.RUNNING),
    **dict.fromkeys(words.FAILED_WORDS | {"f"}, Status.FAILED),
    **dict.fromkeys(words.LEFT_WORDS, Status.LEFT),
    **dict.fromkeys(words.INTERVAL_WORDS, Status.INTERVAL),
}
_KINDS_OF_CENSORING = {"right", "right censored", *words.LEFT_WORDS, *words.INTERVAL_WORDS}
# These are also sides, letters and states of other things.
_WEAK = {
    "c",
    "s",
    "f",
    "left",
    "right",
    "rc",
    "lc",
    "ic",
    "none",
    "working",
    "operating",
    "ongoing",
}
_NO_CAUSES = {"unknown", "missing", "lost", "withdrawn", "removed", "pending", "other"}
_UNKNOWN = {"unknown", "unk", "masked", "undetermined"}
# Beside one of these an empty cell is more likely a missing value than the other answer.
NO_TICKS = frozenset(["1", "true"])
_MOST_WORDS, _MOST_CAUSES = 5000, 30


def _cells(column: Column) -> list[str]:
    return [re.sub(r"(?<=[a-z])[-_. ]+(?=[a-z])", " ", cell) for cell in column.words()]


def few_words(column: Column) -> set[str]:
    """The distinct cells; "none" is missing, unless it stands among kinds of censoring."""
    if len(column.text) >= _MOST_WORDS:
        return {""}
    found = set(_cells(column))
    is_kind = found & _KINDS_OF_CENSORING and found - MISSING <= _KINDS_OF_CENSORING
    return found - (MISSING - {"none"} if is_kind else MISSING)


def _are_known(found: set[str]) -> bool:
    return bool(found) and found <= _MEANING.keys() | {"none"}


def names_outcomes(column: Column) -> bool:
    """Whether the cells say "failed" or "censored" themselves, whatever the heading is."""
    found = few_words(column)
    return _are_known(found) and (bool(found - _WEAK) or found == {"f", "s"})


def causes(column: Column) -> set[str]:
    """The words that stand beside a word for censored, if they can only be causes of failure."""
    found = few_words(column)
    others = found - words.PLAINLY_CENSORED
    unclear = others & (_MEANING.keys() | _FLAGS | _NO_CAUSES) or any(
        map(numerals.is_number, others)
    )
    return set() if unclear or others == found or len(others) > _MOST_CAUSES else others


def may_name_outcomes(column: Column) -> bool:
    """Whether it is the status, in a table that has no other."""
    return few_words(column) in ({"f", "c"}, {"none", "right"}) or bool(causes(column))


def tells_kinds(column: Column) -> bool:
    return bool(few_words(column) & (words.LEFT_WORDS | words.INTERVAL_WORDS))


def is_flag(column: Column) -> bool:
    found = few_words(column)
    return found <= _FLAGS and bool(found & words.TRUE_WORDS) and bool(found & words.FALSE_WORDS)


def has_blanks(column: Column) -> bool:
    """Whether some cells are empty and some are not."""
    is_blank = _among(_cells(column), MISSING | {"nat"})
    return bool(is_blank.any() and not is_blank.all())


def tick(column: Column) -> str:
    """The one mark, such as "x", of a column whose other cells are empty; or nothing."""
    found = few_words(column)
    if len(found) != 1 or found == {""} or not has_blanks(column):
        return ""
    return column.shown(_cells(column).index(found.pop()))


def _ticked(column: Column, inverted: bool, failed: object) -> NDArray[np.int8] | None:
    """The statuses, if the user has named a column of ticks and blanks."""
    if not tick(column):
        return None
    cells, found = _cells(column), few_words(column)
    is_ticked = _among(cells, found)
    if failed is not None:
        return _among(cells, _codes(column, failed, found)).astype(np.int8)[column.codes]
    # A word such as "censored" or "no" would be read against its meaning.
    unclear = (
        NO_TICKS | words.FALSE_WORDS | (words.FAILED_WORDS if inverted else words.CENSORED_WORDS)
    )
    if found <= unclear | words.LEFT_WORDS | words.INTERVAL_WORDS:
        return None
    return (is_ticked != inverted).astype(np.int8)[column.codes]


def is_readable(column: Column) -> bool:
    found = few_words(column)
    return _are_known(found) or found <= _FLAGS or bool(causes(column))


def _among(cells: list[str], options: frozenset[str] | set[str]) -> NDArray[np.bool_]:
    return np.array([cell in options for cell in cells])


def statuses(
    table: Table, column: Column, inverted: bool, failed: object = None, is_named: bool = False
) -> NDArray[np.int8]:
    """The Status of each row. `inverted` says that a true flag means censored.

    Blanks beside ticks are read only where the user has named the column, or what marks a failure.
    """
    if is_named or failed is not None:
        ticked = _ticked(column, inverted, failed)
        if ticked is not None:
            return ticked
    cells, found = _cells(column), few_words(column)
    empty = _among(cells, MISSING - found)
    remedy = "say whether the unit failed, or delete the row"
    mark = tick(column)
    if mark and found <= words.CENSORED_WORDS:
        remedy += (
            f". If only running units are marked, give {option('censored', repr(column.name))}"
        )
    elif mark and not inverted and not found <= words.FALSE_WORDS:
        remedy += f". If only failures are marked, give {option('failed', repr(mark))}"
    table.reject(column, empty, remedy)
    if failed is not None:
        return _among(cells, _codes(column, failed, set(cells))).astype(np.int8)[column.codes]
    settle = f"give the value that means a failure, as in {option('failed', '2')}"
    if "left" in found and found - {"left"} <= words.CENSORED_WORDS - _KINDS_OF_CENSORING:
        problem = (
            f"if such a unit left at that time, give {option('failed', repr('left'))}; if it had "
            "failed before, write 'left censored'"
        )
        table.reject(column, _among(cells, {"left"}), problem)
    if (_are_known(found) and found != {"f"}) or causes(column):
        return np.array([_MEANING.get(c, Status.FAILED) for c in cells], np.int8)[column.codes]
    if found <= {"1", "2"}:
        table.reject(
            column, _among(cells, {"2"}), f"with codes 1 and 2, either may be a failure; {settle}"
        )
    if found == {"f"}:
        table.reject(column, _among(cells, found), f"that may be 'failed' or 'false'; {settle}")
    plain = words.FAILED_WORDS | words.CENSORED_WORDS
    known = _FLAGS if inverted else _FLAGS | plain
    table.reject(
        column,
        ~_among(cells, known - {"f"} if found & plain else known),
        f"use 1/0, true/false, yes/no or failed/censored, or {settle}. If the codes are causes of "
        f"failure, with 0 for a running unit, give {option('cause', repr(column.name))}. If the "
        f"column counts units, name it with {option('count')}; if it counts the failures among "
        "them, give a life table",
    )
    has_failed = _among(cells, words.TRUE_WORDS | words.FAILED_WORDS) != inverted
    return has_failed.astype(np.int8)[column.codes]


def labels(column: Column) -> NDArray[np.object_]:
    """Each row's text, or None."""
    shown = np.array([column.shown(cell) for cell in range(len(column.text))], object)
    return np.where(_among(_cells(column), MISSING), np.array(None), shown)[column.codes]


def cause_labels(column: Column) -> tuple[NDArray[np.object_], NDArray[np.int8]]:
    """Each row's label or None, and what that alone says: 0 running, 1 failed, -1 nothing."""
    cells = _cells(column)
    empty, unknown = _among(cells, MISSING - {"none"}), _among(cells, _UNKNOWN)
    running = _among(cells, (words.CENSORED_WORDS - {"c", "s"}) | {"0", "none"})
    named = np.where((unknown | running)[column.codes], np.array(None), labels(column))
    return named, np.where(empty, -1, ~running).astype(np.int8)[column.codes]


def _codes(column: Column, failed: object, found: set[str]) -> set[str]:
    listed = list(failed) if isinstance(failed, list | tuple | set) else [failed]
    codes = set(_cells(Column.of("failed", np.array(listed, object))))
    if not codes or codes - found:
        present = ", ".join(sorted(found)[:10])
        raise DataError(f"failed is {failed!r}, but {column.name!r} holds only {present}")
    return codes
