"""Coordinates in which a design is well conditioned, and a unit at which to report its baseline."""

from collections import Counter
from collections.abc import Collection
from functools import reduce

import numpy as np

from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._formulas import coding
from bayesdisc._formulas.design import DesignMatrix

_ENTANGLED = 0.1  # a product is centred if its parts leave less than this share of its variance
_NOISE = 1e-18  # the share below which what they leave is rounding error
_COLLINEAR = 1e-11  # the least eigenvalue of the covariates' correlations, over the greatest


def _variables(design: DesignMatrix) -> list[frozenset[str]]:
    """Of each column of the design."""
    first = design.frame.iloc[:1]
    return [
        frozenset(name for node in term for name in coding.columns_of(node))
        for term in design.terms
        for _ in coding.matrix([term], first).T
    ]


def mixing(design: DesignMatrix, weights: Array, kept: Collection[int]) -> Array:
    """W, for which (x - centre)·W is standardized, and the coefficients are W times its own.

    A calendar year times a factor is nearly that factor again. Such a product is taken less what
    its parts explain, which is to centre before multiplying. The coefficients `kept` are not mixed.
    """
    x, weights = design.x[weights > 0, : len(design.labels)], weights[weights > 0]
    x = np.where(np.ptp(x, axis=0) == 0, 0, x - weights @ x) * np.sqrt(weights)[:, None]
    variables, matrix = _variables(design), np.eye(x.shape[1])
    order = sorted(range(x.shape[1]), key=lambda column: len(variables[column]))
    for place, column in enumerate(order):
        parts = [k for k in order[:place] if variables[k] <= variables[column] and k not in kept]
        if parts and not all(map(design.is_categorical, variables[column])):
            basis, own = x @ matrix[:, parts], x[:, column]
            sizes = np.maximum(np.linalg.norm(basis, axis=0), np.finfo(float).tiny)
            fitted = np.linalg.lstsq(basis / sizes, own)[0] / sizes
            if (
                _NOISE * (own @ own)
                < ((own - basis @ fitted) ** 2).sum()
                < _ENTANGLED * (own @ own)
            ):
                matrix[:, column] -= matrix[:, parts] @ fitted
    spread = np.linalg.norm(x @ matrix, axis=0)
    matrix /= np.where(spread > 0, spread, 1)
    _require_independent(x @ matrix, design)
    return matrix


def _require_independent(x: Array, design: DesignMatrix) -> None:
    if not design.labels:
        return
    values, vectors = np.linalg.eigh(x.T @ x)
    if values[0] < _COLLINEAR * max(values[-1], 1):
        parts = zip(design.labels, vectors[:, 0], strict=True)
        tied = [label for label, part in parts if abs(part) > 1e-4]
        cause = "is constant" if len(tied) == 1 else "are collinear: one follows from the others"
        raise DataError(
            f"{', '.join(tied)} {cause}, so the data cannot give each an effect; drop one"
        )


def typical_unit(design: DesignMatrix, weights: Array) -> tuple[Array, dict[str, float]]:
    """The design's row at the reference levels and mean numbers, and those numbers by name."""
    frame, stated = design.frame, dict[str, float]()
    nodes = {repr(node): node for term in design.terms for node in term}
    uses = Counter(name for node in nodes.values() for name in coding.columns_of(node))

    def central(column: Array) -> float:
        return 0.0 if np.isin(column, (0, 1)).all() else float(weights @ column)

    unit = frame.iloc[[0]].copy()
    for name in (name for name in uses if not design.is_categorical(name)):
        unit[name] = central(frame[name].to_numpy())

    def at_unit(node: coding.Node) -> Array:
        values, names = coding.matrix([[node]], frame), coding.columns_of(node)
        if node[0] == "levels":
            contrasts = np.array(node[3])
            has_reference = not contrasts.any(axis=1).all()
            is_summed = (contrasts < 0).any()
            return weights @ values if is_summed else contrasts[0] * (not has_reference)
        if values.shape[1] > 1 or any(uses[name] > 1 for name in names):
            stated.update({k: float(unit[k].iloc[0]) for k in names if unit[k].dtype.kind == "f"})
            return coding.matrix([[node]], unit)[0]
        if node[0] == "column":
            stated[node[1]] = central(values[:, 0])
        return np.array([central(values[:, 0])])

    at = {key: at_unit(node) for key, node in nodes.items()}
    row, labels = list[float](), [*design.labels, "the offset"]
    for term in design.terms:
        values = reduce(np.kron, [at[repr(node)] for node in term])
        if len(term) == 1 and not stated.keys() & coding.columns_of(term[0]):
            stated.update(zip(labels[len(row) :], values.tolist(), strict=False))
        row += values.tolist()
    return np.array(row), {name: value for name, value in stated.items() if value}
