"""Columns that say whether each unit failed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisc._errors import DataError
from bayesdisc._reading import vocabulary as words
from bayesdisc._reading.table import MISSING, Column, Table, option

_FLAGS = words.TRUE_WORDS | words.FALSE_WORDS
_OUTCOMES = words.FAILED_WORDS | words.CENSORED_WORDS


def _few_words(column: Column) -> set[str]:
    return set(column.words()) - MISSING if len(column.text) < 5000 else {""}


def names_outcomes(column: Column) -> bool:
    """Whether the cells say "failed" or "censored" themselves, whatever the heading is."""
    found = _few_words(column)
    return found <= _OUTCOMES | {"f"} and (bool(found - {"c", "s", "f"}) or found == {"f", "s"})


def is_flag(column: Column) -> bool:
    found = _few_words(column)
    return found <= _FLAGS and bool(found & words.TRUE_WORDS) and bool(found & words.FALSE_WORDS)


def _among(cells: list[str], options: frozenset[str] | set[str]) -> NDArray[np.bool_]:
    return np.array([cell in options for cell in cells])


def failures(table: Table, column: Column, inverted: bool, failed: Any = None) -> NDArray[np.bool_]:
    """Whether each row is a failure. `inverted` says that a true flag means censored."""
    cells = column.words()
    table.reject(column, _among(cells, MISSING), "say whether the unit failed, or delete the row")
    found = set(cells)
    if failed is not None:
        return _among(cells, _codes(column, failed, found))[column.codes]
    if found <= _OUTCOMES | {"f"} and found != {"f"}:
        return _among(cells, words.FAILED_WORDS | {"f"})[column.codes]
    settle = f"give the value that means a failure, as in {option('failed', '2')}"
    if found <= {"1", "2"}:
        table.reject(
            column, _among(cells, {"2"}), f"with codes 1 and 2, either may be a failure; {settle}"
        )
    if found == {"f"}:
        table.reject(column, _among(cells, found), f"that may be 'failed' or 'false'; {settle}")
    known = _FLAGS if inverted else _FLAGS | _OUTCOMES
    table.reject(
        column,
        ~_among(cells, known - {"f"} if found & _OUTCOMES else known),
        f"use 1/0, true/false, yes/no or failed/censored, or {settle}. If the column counts units, "
        f"name it with {option('count')}",
    )
    return _among(cells, words.TRUE_WORDS | words.FAILED_WORDS)[column.codes] != inverted


def _codes(column: Column, failed: Any, found: set[str]) -> set[str]:
    listed = list(failed) if isinstance(failed, list | tuple | set) else [failed]
    codes = set(Column.of("failed", np.array(listed, object)).words())
    if not codes or codes - found:
        present = ", ".join(sorted(found)[:10])
        raise DataError(f"failed is {failed!r}, but {column.name!r} holds only {present}")
    return codes
