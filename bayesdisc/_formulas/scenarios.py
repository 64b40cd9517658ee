"""The rows of covariates at which a user asks about a regression."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdisc._data.records import distinct
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._formulas import weighted
from bayesdisc._formulas.covariates import Place, categories, checked, label_of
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


class Groups(NamedTuple):
    """The groups of some rows under one grouping factor."""

    codes: Indices
    levels: Sequence[str | None]  # None where the rows do not say


class CodedRows(NamedTuple):
    """Any rows, coded as the data were."""

    x: Array
    groups: Sequence[Groups]

    def take(self, rows: Indices | slice) -> "CodedRows":
        groups = [own._replace(codes=own.codes[rows]) for own in self.groups]
        return CodedRows(self.x[rows], groups)


def _median(design: DesignMatrix, name: str) -> float:
    return float(weighted.quantile(design.frame[name].to_numpy(float), design.units, 0.5))


def _default_rows(design: DesignMatrix) -> pd.DataFrame:
    """Every combination of the categories, with numbers at their medians."""
    choices = {}
    for name in design.formula.fixed_columns:
        values = design.frame[name].drop_duplicates().sort_values().tolist()
        few = design.is_categorical(name) or len(values) == 2
        choices[name] = values if few else [float(f"{_median(design, name):.4g}")]
    if np.prod([float(len(values)) for values in choices.values()]) > _MOST_DEFAULT_ROWS:
        raise ValueError("there are many combinations of the covariates; choose some with newdata")
    return pd.DataFrame(list(itertools.product(*choices.values())), columns=list(choices))


def place_in(new: pd.DataFrame, called: str = "row") -> Place:
    return lambda position: f"{called} {new.index[position]}"


def _groups_in(new: pd.DataFrame, columns: Sequence[str], place: Place) -> Groups:
    if not set(columns) <= set(new.columns):
        return Groups(np.zeros(len(new), np.intp), [None])
    parts = [categories(checked(new, name, place)) for name in columns]
    codes, examples = distinct(*(part.codes.astype(np.intp) for part in parts))
    return Groups(codes, list(map(":".join, zip(*(part[examples] for part in parts), strict=True))))


def coded_rows(design: DesignMatrix, new: pd.DataFrame, called: str = "row") -> CodedRows:
    """`called` is what errors call a row."""
    fixed, place = design.formula.fixed_columns, place_in(new, called)
    if absent := [name for name in fixed if name not in new]:
        raise DataError(f"newdata needs a value for {', '.join(map(repr, absent))}")
    x = np.empty((len(new), 0))
    if fixed:
        columns = {
            name: _like_the_data(design, name, checked(new, name, place), place) for name in fixed
        }
        x = design.evaluate(pd.DataFrame(columns), place)
    return CodedRows(x, [_groups_in(new, group, place) for group in design.formula.groups])


def scenarios(design: DesignMatrix, newdata: NewData | None) -> list[Scenario]:
    new = _default_rows(design) if newdata is None else as_frame(newdata)
    coded, place = coded_rows(design, new, "newdata row"), place_in(new, "newdata row")
    given = [name for name in design.formula.columns if name in new]
    cells = {name: list(map(label_of, checked(new, name, place))) for name in given}
    found = []
    for row in range(len(new)):
        levels = tuple(groups.levels[groups.codes[row]] for groups in coded.groups)
        parts = [f"{name}={values[row]}" for name, values in cells.items()]
        known = zip(design.groupings, levels, strict=True)
        parts += [
            f"new {grouping.name}" for grouping, level in known if level not in grouping.levels
        ]
        found.append(Scenario(", ".join(parts), coded.x[row], levels))
    return found


def told_apart(found: Sequence[Scenario]) -> list[Scenario]:
    """With "(2)" and so on after a label that repeats, since a table's labels must differ."""
    seen = Counter[str]()
    numbered = []
    for scenario in found:
        seen[scenario.label] += 1
        label = f"{scenario.label} ({seen[scenario.label]})".strip()
        numbered.append(scenario._replace(label=label) if seen[scenario.label] > 1 else scenario)
    return numbered


def one_scenario(design: DesignMatrix, newdata: NewData | None, user: str) -> Scenario:
    if len(found := scenarios(design, newdata)) != 1:
        raise ValueError(f"{user} needs one row of covariates, not {len(found)}")
    return found[0]


def _like_the_data(design: DesignMatrix, name: str, column: pd.Series, place: Place) -> Array:
    original = design.frame[name]
    if design.is_categorical(name):
        levels = original.drop_duplicates().sort_values()
        seen = [label_of(value) for value in levels]
        codes, values = pd.factorize(column)
        places = pd.Index(seen).get_indexer([label_of(value) for value in values])[codes]
        if (places < 0).any():
            position = int(places.argmin())
            raise DataError(
                f"{place(position)}: {name!r} is {label_of(values[codes[position]])!r}, a level "
                f"not seen in fitting; there were {', '.join(map(repr, seen[:20]))}"
            )
        return levels.iloc[places].reset_index(drop=True)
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
