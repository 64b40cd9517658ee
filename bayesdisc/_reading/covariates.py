"""Lifetimes with the further columns that a regression names."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._data.sample import Sample
from bayesdisc._reading import numerals, roles
from bayesdisc._reading.assembly import Meaning
from bayesdisc._reading.sources import Dialect, Source
from bayesdisc._reading.steps import Name, Reading, read_with
from bayesdisc._reading.table import MISSING, Column, Table


class WithCovariates(NamedTuple):
    data: Sample
    frame: pd.DataFrame
    table: Table
    id_column: str  # empty unless it was read


def _values(reading: Reading, column: Column, is_label: bool) -> ArrayLike:
    """With NaN or None where a cell is empty."""
    if not is_label and numerals.is_numeric(column):
        return numerals.numbers(reading.table, column, reading.mark, may_be_open=True).values
    cells = [column.shown(cell) for cell in range(len(column.text))]
    # "None" is a level of many a treatment.
    known = [None if cell.casefold() in MISSING - {"none"} else cell for cell in cells]
    return np.array(known, object)[column.codes]


def read_covariates(
    source: Source,
    asked: Mapping[str, Name],
    dialect: Dialect,
    meaning: Meaning,
    names: Sequence[str],
    labels: Collection[str],
) -> WithCovariates:
    """`labels` are those of `names` that are text even where they look like numbers."""
    reading = read_with(
        source, asked, dialect, meaning, lambda table: [roles.find(table, name) for name in names]
    )
    columns = {}
    for name, column in zip(names, reading.covariates, strict=True):
        if (typed := reading.table.frame) is not None:
            own = next(label for label in typed.columns if str(label).strip() == column.name)
            columns[name] = typed[own].array
        else:
            columns[name] = _values(reading, column, name in labels)
    frame = pd.DataFrame(columns, pd.RangeIndex(len(reading.data.rows.lower)))
    id_column = next((name for name, role in reading.parts.items() if role == "id"), "")
    return WithCovariates(reading.data, frame, reading.table, id_column)
