"""Turn what users pass into checked float columns."""

import numbers
from collections.abc import Mapping, Sequence, Set
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdisc._checks import plain
from bayesdisc._errors import DataError, EntryError

Floats = NDArray[np.float64]
Numbers: TypeAlias = ArrayLike | Sequence[float | None]  # of which some may be missing

# Whole numbers stay exact in floating point, sums included, well past this.
MAX_WHOLE = 1e15


def reject(name: str, values: Floats, bad: NDArray[np.bool_], problem: str) -> None:
    """Raise for the first bad entry, with its value and position."""
    if bad.any():
        position = int(bad.argmax())
        value = values[position]
        shown = "missing" if np.isnan(value) else plain(value)
        raise EntryError(name, position, f"is {shown}: {problem}")


def numeric(name: str, values: Any, length: int | None = None) -> Floats:
    """A fresh one-dimensional float array, in which NaN stands for a missing entry."""
    if isinstance(values, str | bytes | Mapping | Set):
        raise DataError(
            f"{name} must be a sequence of numbers, not a {type(values).__name__}; "
            "bd.read reads files and bd.datasets.load gives the bundled data"
        )
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    if not hasattr(values, "__len__") and hasattr(values, "__iter__"):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} must be a flat sequence of numbers") from None
    if array.ndim != 1:
        hint = "; bd.read takes a table" if array.ndim == 2 else ""
        raise DataError(f"{name} must be one-dimensional, but has shape {array.shape}{hint}")
    if length is not None and len(array) != length:
        raise DataError(f"unequal lengths: {name} has {len(array)} entries for {length} times")
    if array.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or time spans; give durations as plain numbers")
    if array.dtype.kind not in "biuf":
        return np.array([_number(name, *entry) for entry in enumerate(values)], dtype=float)
    return array.astype(float)


def _number(name: str, position: int, value: object) -> float:
    if value is None or value is pd.NA:
        return np.nan
    if not isinstance(value, numbers.Real | Decimal | np.bool_):
        raise EntryError(name, position, f"is {value!r}: it must be a number")
    return float(value)


def times(name: str, values: ArrayLike) -> Floats:
    column = numeric(name, values)
    if not len(column):
        raise DataError(f"{name} is empty: there are no data")
    reject(name, column, np.isnan(column), "every unit needs a time")
    reject(
        name,
        column,
        np.isinf(column),
        "times must be finite; give a unit that has not failed its last time and event 0",
    )
    reject(name, column, column < 0, "times cannot be negative")
    return column


def counts(name: str, values: ArrayLike, length: int) -> Floats:
    column = numeric(name, values, length)
    valid = (column >= 0) & (column <= MAX_WHOLE) & (column == np.floor(column))
    reject(name, column, ~valid, f"it must be a whole number from 0 to {MAX_WHOLE:.0e}")
    return column


def events(values: ArrayLike, length: int) -> NDArray[np.bool_]:
    column = numeric("event", values, length)
    failed: NDArray[np.bool_] = column == 1
    reject("event", column, ~failed & (column != 0), "use 1 for failed and 0 for censored")
    return failed
