"""The rows of covariates at which a user asks about a regression."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._formulas.covariates import Place, checked, label_of
from bayesdisc._formulas.design import DesignMatrix

NewData: TypeAlias = (
    pd.DataFrame | pd.Series | Mapping[str, object] | Sequence[Mapping[str, object]]
)
_MOST_DEFAULT_ROWS = 12


class Scenario(NamedTuple):
    """One setting of the covariates."""

    label: str
    x: Array
    levels: tuple[str | None, ...]  # of each grouping factor; None where it is not given

    def labelled(self, label: str) -> str:
        return f"{label} | {self.label}" if self.label else label


def _default_rows(design: DesignMatrix) -> pd.DataFrame:
    """Every combination of the categories, with numbers at their medians."""
    choices = {}
    for name in design.formula.fixed_columns:
        values = design.frame[name].drop_duplicates().sort_values().tolist()
        few = design.is_categorical(name) or len(values) == 2
        choices[name] = values if few else [float(f"{design.frame[name].median():.4g}")]
    if np.prod([float(len(values)) for values in choices.values()]) > _MOST_DEFAULT_ROWS:
        raise ValueError("there are many combinations of the covariates; choose some with newdata")
    return pd.DataFrame(list(itertools.product(*choices.values())), columns=list(choices))


def scenarios(design: DesignMatrix, newdata: NewData | None) -> list[Scenario]:
    new = _default_rows(design) if newdata is None else as_frame(newdata)
    fixed, x = design.formula.fixed_columns, np.empty((len(new), 0))

    def place(position: int) -> str:
        return f"newdata row {new.index[position]}"

    if absent := [name for name in fixed if name not in new]:
        raise DataError(f"newdata needs a value for {', '.join(map(repr, absent))}")
    if fixed:
        columns = {
            name: _like_the_data(design, name, checked(new, name, place), place) for name in fixed
        }
        x = design.evaluate(pd.DataFrame(columns), place)
    given = [name for name in design.formula.columns if name in new]
    cells = {name: list(map(label_of, checked(new, name, place))) for name in given}
    return [
        _scenario(design, x[row], {k: v[row] for k, v in cells.items()}) for row in range(len(new))
    ]


def one_scenario(design: DesignMatrix, newdata: NewData | None, user: str) -> Scenario:
    if len(found := scenarios(design, newdata)) != 1:
        raise ValueError(f"{user} needs one row of covariates, not {len(found)}")
    return found[0]


def _scenario(design: DesignMatrix, x: Array, cells: Mapping[str, str]) -> Scenario:
    levels = tuple(
        ":".join(cells[name] for name in group) if set(group) <= cells.keys() else None
        for group in design.formula.groups
    )
    parts = [f"{name}={value}" for name, value in cells.items()]
    known = zip(design.groupings, levels, strict=True)
    parts += [f"new {grouping.name}" for grouping, level in known if level not in grouping.levels]
    return Scenario(", ".join(parts), x, levels)


def _like_the_data(design: DesignMatrix, name: str, column: pd.Series, place: Place) -> Array:
    original = design.frame[name]
    if design.is_categorical(name):
        seen = {label_of(value): value for value in original.drop_duplicates().sort_values()}
        labels = [label_of(value) for value in column]
        for position, label in enumerate(labels):
            if label not in seen:
                raise DataError(
                    f"{place(position)}: {name!r} is {label!r}, a level not seen in fitting; "
                    f"there were {', '.join(map(repr, list(seen)[:20]))}"
                )
        return pd.Series([seen[label] for label in labels], dtype=original.dtype)
    if column.dtype.kind not in "biuf":
        raise DataError(f"{name!r} was a number in fitting, and in newdata it is not")
    return column.to_numpy(float)


def as_frame(newdata: NewData) -> pd.DataFrame:
    if isinstance(newdata, pd.Series):
        newdata = newdata.to_dict()
    if isinstance(newdata, Mapping) and not any(map(pd.api.types.is_list_like, newdata.values())):
        newdata = [dict(newdata)]
    if not isinstance(newdata, Mapping | list | pd.DataFrame):
        raise TypeError(f"newdata must be a DataFrame or a dict of covariates, not {newdata!r}")
    if not len(frame := pd.DataFrame(newdata)):
        raise DataError("newdata has no rows")
    return frame
