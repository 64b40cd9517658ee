"""A regression's rows, merged where they are equal, with standardized covariates."""

import numpy as np

from bayesdisc._data.lifetimes import Lifetimes, Rows
from bayesdisc._data.records import distinct
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._regression.design import DesignMatrix


class Collapsed:
    """The distinct pairs of covariates and record, with how many units share each."""

    def __init__(self, data: Lifetimes, design: DesignMatrix, from_reference: bool) -> None:
        """`from_reference` leaves the columns of 0s and 1s uncentred."""
        rows = data._rows
        kept = np.flatnonzero(rows.count > 0)
        keys = [rows.lower, rows.upper, *design.x.T, *design.codes]
        keys += [] if rows.entry is None else [rows.entry]
        self.of_row, example = distinct(*(key[kept] for key in keys))
        example = kept[example]
        self.row_count = rows.count[kept]
        self.count = np.bincount(self.of_row, self.row_count).astype(float)
        entry = None if rows.entry is None else rows.entry[example]
        merged = Rows(rows.lower[example], rows.upper[example], self.count, entry)
        self.data = Lifetimes._of(merged, data.start)
        self.centre = (
            np.average(design.x[example], axis=0, weights=self.count)
            if design.labels
            else np.zeros(0)
        )
        centred = design.x[example] - self.centre
        self.scale = np.sqrt(self.count @ centred**2 / self.count.sum())
        # A constant column is 0 after centring, give or take rounding.
        constant = np.ptp(design.x[example], axis=0) == 0
        self.x = np.where(constant, 0, centred) / np.where(constant, 1, self.scale)
        _require_independent(self.x, design.labels)
        if from_reference:
            self.centre = np.where(np.isin(design.x[example], (0, 1)).all(axis=0), 0, self.centre)
            self.x = (design.x[example] - self.centre) / self.scale
        self.codes = [codes[example] for codes in design.codes]


def _require_independent(x: Array, labels: list[str]) -> None:
    if not labels:
        return
    values, vectors = np.linalg.eigh(x.T @ x / len(x))
    if values[0] < 1e-11 * max(values[-1], 1):
        tied = [
            label for label, part in zip(labels, vectors[:, 0], strict=True) if abs(part) > 1e-4
        ]
        cause = "is constant" if len(tied) == 1 else "are collinear: one follows from the others"
        raise DataError(
            f"{', '.join(tied)} {cause}, so the data cannot give each an effect; drop one"
        )
