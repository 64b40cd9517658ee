"""The columns that a formula uses, checked, as plain numbers or categories."""

from collections.abc import Callable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc._errors import DataError, printable
from bayesdisc._formulas.formula import Formula

Place = Callable[[int], str]  # names a row in an error


def label_of(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else printable(str(value).strip())


def categories(column: pd.Series) -> pd.Categorical:
    """Text levels, in the column's own order if it has one, and otherwise sorted."""
    ordered = isinstance(column.dtype, pd.CategoricalDtype)
    codes, values = pd.factorize(column, sort=ordered or column.dtype.kind in "biuf")
    labels = [label_of(value) for value in values]
    levels = list(
        dict.fromkeys(labels if ordered or column.dtype.kind in "biuf" else sorted(labels))
    )
    return pd.Categorical.from_codes(
        pd.Index(levels).get_indexer(labels)[codes], levels, ordered=True
    )


def _with_numbers(column: pd.Series) -> pd.Series:
    """A database gives Decimal numbers, which pandas keeps as objects."""
    if column.dtype == object or "decimal" in str(column.dtype):
        filled = column.dropna()
        if len(filled) and all(isinstance(value, Decimal | Real) for value in filled):
            return column.astype(object).where(column.notna(), np.nan).astype(float)
    return column


def is_missing(column: pd.Series) -> NDArray[np.bool_]:
    missing = column.isna().to_numpy()
    if column.dtype.kind not in "biufmM":
        codes, values = pd.factorize(column)
        is_blank = [isinstance(value, str) and not value.strip() for value in values]
        missing = np.append(is_blank, True).astype(bool)[codes]
    return missing


def checked(frame: pd.DataFrame, name: str, place: Place, remedy: str = "") -> pd.Series:
    column = frame[name]
    if column.dtype.kind in "mM":
        raise DataError(f"{name!r} holds dates; give a number, such as the days since a fixed date")
    missing = is_missing(column)
    if column.dtype.kind not in "biuf":
        column = _with_numbers(column.infer_objects())
    if column.dtype.kind == "f":
        missing = ~np.isfinite(column.to_numpy(float, na_value=np.nan))
    if missing.any():
        raise DataError(
            f"{place(int(missing.argmax()))}: {name!r} is missing or infinite ({missing.sum():,} "
            f"in all). Fill those in{remedy}"
        )
    return column


def canonical(
    formula: Formula, frame: pd.DataFrame, place: Place, remedy: str = ""
) -> pd.DataFrame:
    """The formula's columns as plain numbers or ordered categories, which a file can hold."""
    columns = {}
    for name in formula.columns:
        column = checked(frame, name, place, remedy)
        if column.dtype.kind in "biuf" and name in formula.fixed_columns:
            # Whole levels keep their names; other columns are floats, whose powers cannot overflow.
            whole = name in formula.factors and (column.astype(float) % 1 == 0).all()
            columns[name] = column.to_numpy(np.int64 if whole else float)
        else:
            columns[name] = categories(column)
    return pd.DataFrame(columns, pd.RangeIndex(len(frame)))
