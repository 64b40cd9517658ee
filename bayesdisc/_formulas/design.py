"""Covariates as numbers: the design matrix and group codes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from bayesdisc._data.records import distinct
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._formulas import coding, contrasts
from bayesdisc._formulas.covariates import Place, categories, label_of
from bayesdisc._formulas.factors import Factor, factor_of
from bayesdisc._formulas.formula import Formula
from bayesdisc._formulas.parsing import Parsed

MAX_COEFFICIENTS, MAX_CELLS = 500, 10**8


@dataclass(frozen=True, eq=False)
class Grouping:
    name: str
    levels: Sequence[str]
    codes: Indices  # of each row

    @cached_property
    def places(self) -> dict[str | None, int]:
        return {level: place for place, level in enumerate(self.levels)}


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """With no arguments, that of a plain sample. An offset is a last column, with no label."""

    formula: Formula = field(default_factory=Formula)
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)  # the formula's columns, canonical
    labels: Sequence[str] = ()
    terms: Sequence[Sequence[coding.Node]] = ()
    x: Array = field(default_factory=lambda: np.empty((0, 0)))
    groupings: Sequence[Grouping] = ()
    units: Array = field(default_factory=lambda: np.empty(0))  # that each row of `frame` stands for

    @property
    def columns(self) -> list[Array]:
        """All that tells one row's law from another's."""
        return [*self.x.T, *(grouping.codes for grouping in self.groupings)]

    def is_categorical(self, name: str) -> bool:
        return self.frame[name].dtype == "category" or name in self.formula.factors

    def evaluate(self, new: pd.DataFrame, place: Place) -> Array:
        """The matrix of any rows, coded as the data were."""
        x = coding.matrix(self.terms, new)
        if not np.isfinite(x).all():
            row, column = np.argwhere(~np.isfinite(x))[0]
            label = [*self.labels, "the offset"][column]
            raise DataError(f"{place(row)}: {label} is {x[row, column]}, not a finite number")
        return x

    def take(self, rows: Indices) -> DesignMatrix:
        """The numbers of some rows, for a simulated sample. `frame` stays the data's."""
        groupings = [replace(grouping, codes=grouping.codes[rows]) for grouping in self.groupings]
        return replace(self, x=self.x[rows], groupings=groupings)


def settings(frame: pd.DataFrame) -> Indices:
    """Each row's number among the distinct rows of a canonical frame."""
    codes = [pd.factorize(column)[0] for _, column in frame.items()]
    return distinct(np.zeros(len(frame)), *codes)[0]


def groupings_of(formula: Formula, frame: pd.DataFrame) -> list[Grouping]:
    found = []
    for group in formula.groups:
        name = ":".join(group)
        codes, example = distinct(*(categories(frame[k]).codes.astype(np.intp) for k in group))
        if len(example) < 2:
            raise DataError(f"{name!r} has one level, so there is no spread between groups to fit")
        rows = frame[list(group)].iloc[example].itertuples(index=False)
        found.append(Grouping(name, [":".join(map(label_of, row)) for row in rows], codes))
    return found


def _check_size(terms: Sequence[Sequence[Factor]], rows: int) -> None:
    widths = [np.prod([float(len(f.levels) or f.width) for f in term]) for term in terms]
    if sum(widths) > MAX_COEFFICIENTS or sum(widths) * rows > MAX_CELLS:
        widest = ":".join(factor.label for factor in terms[int(np.argmax(widths))])
        raise DataError(
            f"the formula needs about {sum(widths):,.0f} coefficients on {rows:,} "
            f"rows; the limits are {MAX_COEFFICIENTS}, and {MAX_CELLS:,} for their product. "
            f"Check that {widest!r} holds numbers and not text, or write it as (1 | {widest})"
        )


def build(parsed: Parsed, frame: pd.DataFrame, place: Place, units: Array = None) -> DesignMatrix:
    """`frame` is canonical. Each row stands for one unit, unless `units` says otherwise."""
    units = np.ones(len(frame)) if units is None else units
    for name in dict.fromkeys(name for term in parsed.formula.terms for name in term):
        if frame[name].nunique() < 2:
            raise DataError(f"{name!r} is the same in every row, so it has no effect to estimate")
    parts = dict.fromkeys([*(part for term in parsed.terms for part in term), *parsed.offsets])
    factors = {part: factor_of(part, frame, units) for part in parts}
    terms = [[factors[part] for part in term] for term in parsed.terms]
    _check_size(terms, len(frame))
    labels, blocks = contrasts.code(terms)
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise DataError(f"two coefficients would be called {repeated[0]!r}; rename a column")
    if offsets := [factors[part] for part in parsed.offsets]:
        if wrong := [factor.label for factor in offsets if factor.width != 1]:
            raise DataError(f"{wrong[0]} must be one number in each row")
        blocks.append([reduce(lambda total, node: ["+", total, node], [f.node for f in offsets])])
    return replace(coded(parsed.formula, frame, place, labels, blocks), units=units)


def coded(
    formula: Formula,
    frame: pd.DataFrame,
    place: Place,
    labels: Sequence[str],
    terms: Sequence[Sequence[coding.Node]],
) -> DesignMatrix:
    design = DesignMatrix(formula, frame, labels, terms)
    return replace(design, x=design.evaluate(frame, place), groupings=groupings_of(formula, frame))
