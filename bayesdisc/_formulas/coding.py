"""How a table becomes a design matrix, as JSON that needs no other library to apply.

A node is a list: the name of an operation, then its arguments and state.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayesdisc._families.backend import Array, quietly
from bayesdisc._formulas import transforms

Node: TypeAlias = list[Any]
_WIDEST = 2000

MATHEMATICS = {
    name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs")
}
# 1/kT in 1/eV, so that its coefficient on time is an activation energy.
MATHEMATICS["arrhenius"] = lambda c: 11604.518 / np.where(c > -273.15, c + 273.15, np.nan)
_OPERATIONS: dict[str, Callable[..., Array]] = {
    **MATHEMATICS,
    "+": lambda first, second=0: first + second,
    "-": lambda first, second=None: -first if second is None else first - second,
    "*": operator.mul,
    "/": operator.truediv,
    "**": np.float_power,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _number(value: Array) -> Array:
    """NumPy adds truth values by "or", and lets whole numbers overflow."""
    if isinstance(value, int):  # Python's would grow without end, or repeat a text
        return np.float64(value)
    is_exact = hasattr(value, "dtype") and value.dtype.kind in "biu"
    return value.astype(float) if is_exact else value


def columns_of(node: Node) -> list[str]:
    if node[0] in ("column", "constant"):
        return [node[1]] * (node[0] == "column")
    parts = node[1:] if node[0] in _OPERATIONS else node[1:2]
    return list(dict.fromkeys(name for part in parts for name in columns_of(part)))


def value_of(node: Node, frame: pd.DataFrame) -> Array:
    name, *arguments = node
    if name == "constant":
        return arguments[0]
    if name == "column":
        return frame[arguments[0]]
    if name in _OPERATIONS:
        return _OPERATIONS[name](*(_number(value_of(part, frame)) for part in arguments))
    inner, *state = arguments
    return transforms.APPLIED[name](np.asarray(value_of(inner, frame)), *state)


def _all_products(first: Array, second: Array) -> Array:
    if first.shape[1] * second.shape[1] > _WIDEST:
        raise ValueError(f"a term has over {_WIDEST:,} columns")
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)


def matrix(terms: Sequence[Sequence[Node]], frame: pd.DataFrame) -> Array:
    """Each term is the product of its factors' columns, in every combination."""

    def columns(factor: Node) -> Array:
        return np.asarray(value_of(factor, frame), float).reshape(len(frame), -1)

    with quietly():
        blocks = [reduce(_all_products, map(columns, term)) for term in terms]
    return np.hstack([np.empty((len(frame), 0)), *blocks])
