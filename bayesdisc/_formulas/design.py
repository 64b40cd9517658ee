"""Covariates as numbers: the design matrix and group codes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayesdisc._data.records import distinct
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._formulas import coding
from bayesdisc._formulas.covariates import Place, categories, label_of
from bayesdisc._formulas.formula import Formula

MAX_COEFFICIENTS, MAX_CELLS = 500, 10**8


@dataclass(frozen=True, eq=False)
class Grouping:
    name: str
    levels: Sequence[str]
    codes: Indices  # of each row


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """With no arguments, that of a plain sample."""

    formula: Formula = field(default_factory=Formula)
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)  # the formula's columns, canonical
    labels: Sequence[str] = ()
    terms: Sequence[Sequence[coding.Node]] = ()
    x: Array = field(default_factory=lambda: np.empty((0, 0)))
    groupings: Sequence[Grouping] = ()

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
            raise DataError(
                f"{place(row)}: {self.labels[column]} is {x[row, column]}, not a finite number"
            )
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


def _check_size(design: DesignMatrix) -> None:
    formula, rows = design.formula, len(design.frame)
    sizes = {name: design.frame[name].nunique() for name in formula.fixed_columns}
    if constant := [name for name, size in sizes.items() if size < 2]:
        raise DataError(
            f"{constant[0]!r} is the same in every row, so it has no effect to estimate"
        )
    widths = [
        np.prod([float(sizes[name]) for name in term if design.is_categorical(name)])
        for term in formula.terms
    ]
    if sum(widths) > MAX_COEFFICIENTS or sum(widths) * rows > MAX_CELLS:
        widest = ":".join(formula.terms[int(np.argmax(widths))])
        raise DataError(
            f"the formula needs about {sum(widths):,.0f} coefficients on {rows:,} "
            f"rows; the limits are {MAX_COEFFICIENTS}, and {MAX_CELLS:,} for their product. "
            f"Check that {widest!r} holds numbers and not text, or write it as (1 | {widest})"
        )


def build(
    formula: Formula, frame: pd.DataFrame, place: Place, centred_splines: bool = True
) -> DesignMatrix:
    """`frame` is canonical."""
    design = DesignMatrix(formula, frame)
    _check_size(design)
    if formula.terms:
        from bayesdisc._formulas import parsing

        labels, terms = parsing.code(formula, frame, centred_splines)
        design = replace(design, labels=labels, terms=terms)
    return replace(design, x=design.evaluate(frame, place), groupings=groupings_of(formula, frame))
