"""Covariates as numbers: the design matrix and group codes."""

import contextlib
import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesdisc._data.records import distinct
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._regression.covariates import Place, categories, label_of
from bayesdisc._regression.formula import Formula

MAX_COEFFICIENTS, MAX_CELLS = 500, 10**8


@contextlib.contextmanager
def _evaluating() -> Iterator[None]:
    try:
        with quietly(), contextlib.redirect_stdout(io.StringIO()):  # formulae prints as it fails
            yield
    except (ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
        raise DataError(f"the formula cannot be evaluated on these columns: {error}") from None


def _require_finite(x: Array, labels: list[str], place: Place) -> None:
    if not np.isfinite(x).all():
        row, column = np.argwhere(~np.isfinite(x))[0]
        raise DataError(f"{place(row)}: {labels[column]} is {x[row, column]}, not a finite number")


class DesignMatrix:
    def __init__(self, formula: Formula, frame: pd.DataFrame, place: Place) -> None:
        """`frame` is canonical."""
        self.formula, self.frame = formula, frame
        self._check_size()
        self.labels, self.x = list[str](), np.empty((len(frame), 0))
        if formula.terms:
            with _evaluating():
                self._matrix = formula.matrix(frame)
                table = self._matrix.as_dataframe().iloc[:, 1:]
            self.labels, self.x = list(table.columns), table.to_numpy(float)
        _require_finite(self.x, self.labels, place)
        self.group_names = [":".join(group) for group in formula.groups]
        self.codes, self.levels = list[Array](), list[list[str]]()
        for name, group in zip(self.group_names, formula.groups, strict=True):
            codes, example = distinct(
                *(categories(frame[column]).codes.astype(np.intp) for column in group)
            )
            if len(example) < 2:
                raise DataError(
                    f"{name!r} has one level, so there is no spread between groups to fit"
                )
            rows = frame[list(group)].iloc[example].itertuples(index=False)
            self.codes.append(codes)
            self.levels.append([":".join(map(label_of, row)) for row in rows])

    def is_categorical(self, name: str) -> bool:
        return self.frame[name].dtype == "category" or name in self.formula.factors

    def _check_size(self) -> None:
        sizes = {name: self.frame[name].nunique() for name in self.formula.fixed_columns}
        if constant := [name for name, size in sizes.items() if size < 2]:
            raise DataError(
                f"{constant[0]!r} is the same in every row, so it has no effect to estimate"
            )
        widths = [
            np.prod([float(sizes[name]) for name in term if self.is_categorical(name)])
            for term in self.formula.terms
        ]
        if sum(widths) > MAX_COEFFICIENTS or sum(widths) * len(self.frame) > MAX_CELLS:
            widest = ":".join(self.formula.terms[int(np.argmax(widths))])
            raise DataError(
                f"the formula needs about {sum(widths):,.0f} coefficients on {len(self.frame):,} "
                f"rows; the limits are {MAX_COEFFICIENTS}, and {MAX_CELLS:,} for their product. "
                f"Check that {widest!r} holds numbers and not text, or write it as (1 | {widest})"
            )

    def evaluate(self, new: pd.DataFrame, place: Place) -> Array:
        """The matrix of new rows, coded as the data were."""
        with _evaluating():
            x = np.asarray(self._matrix.evaluate_new_data(new).design_matrix, float)[:, 1:]
        _require_finite(x, self.labels, place)
        return x
