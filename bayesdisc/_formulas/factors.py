"""One factor of a term, with the state that it takes from the data: means, knots or levels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._formulas import coding, transforms
from bayesdisc._formulas.coding import Node
from bayesdisc._formulas.covariates import label_of
from bayesdisc._formulas.expressions import ENCODINGS, FACTORS, Expression


@dataclass(frozen=True, eq=False)
class Factor:
    label: str
    node: Node
    width: int = 1  # of a numeric one
    levels: tuple[object, ...] = ()
    omitted: int = 0  # the reference level, or the one that sum coding leaves out
    sums_to_zero: bool = False

    def coded(self, full: bool) -> tuple[list[str], Node]:
        """Its columns' labels and their coding. `full` coding spans the intercept too."""
        if not self.levels:
            numbered = [f"{self.label}[{index}]" for index in range(self.width)]
            return numbered if self.width > 1 else [self.label], self.node
        names, contrasts = list(map(label_of, self.levels)), np.eye(len(self.levels))
        if self.sums_to_zero or not full:
            del names[self.omitted]
            contrasts = np.delete(contrasts, self.omitted, axis=1)
        if self.sums_to_zero:
            contrasts[self.omitted] = -1
            if full:
                names, contrasts = ["mean", *names], np.insert(contrasts, 0, 1, axis=1)
        node = ["levels", self.node, list(self.levels), contrasts.tolist()]
        return [f"{self.label}[{name}]" for name in names], node


def _constant(part: Expression) -> object:
    if part.columns:
        raise ValueError(f"{part.label} must be a constant")
    value = coding.value_of(node_of(part, pd.DataFrame(), np.empty(0)), pd.DataFrame())
    return int(value) if isinstance(value, np.float64) and value.is_integer() else value


def node_of(part: Expression, frame: pd.DataFrame, units: Array) -> Node:
    name, arguments, named = part.operation, list(part.arguments), dict(part.named)
    if name in ("column", "constant"):
        return [name, part.label if name == "column" else part.value]
    if name in transforms.STATEFUL:
        inner = node_of(arguments.pop(0) if arguments else named.pop("x"), frame, units)
        values = np.asarray(coding.value_of(inner, frame), float)
        if values.ndim > 1 or not np.isfinite(values).all():
            raise ValueError(f"{name} needs one finite number in every row")
        options = {key: _constant(value) for key, value in named.items()}
        seen = values[units > 0], units[units > 0]
        kind, *state = transforms.STATEFUL[name](*seen, *map(_constant, arguments), **options)
        return [kind, inner, *state]
    if name in (*FACTORS, *ENCODINGS):
        raise ValueError(f"{part.label} cannot stand inside another call")
    if part.label.endswith(")") and name.isidentifier() and (named or len(arguments) != 1):
        raise ValueError(f"{name} takes one argument")
    nodes = [node_of(argument, frame, units) for argument in arguments]
    if name in ("I", "offset"):
        return nodes[0]
    if name in ("==", "!="):  # levels are text, however they were typed
        columns = [frame[node[1]] for node in nodes if node[0] == "column"]
        for column in (column for column in columns if column.dtype == "category"):
            for node in (node for node in nodes if node[0] == "constant"):
                node[1] = column.cat.categories[_position(node[1], column.cat.categories)]
    return [name, *nodes]


def _position(level: object, levels: Array) -> int:
    names = list(map(label_of, levels))
    if label_of(level) not in names:
        raise ValueError(f"{level!r} is not among the levels {', '.join(map(repr, names[:20]))}")
    return names.index(label_of(level))


def _encoding(part: Expression) -> tuple[bool, object]:
    """Whether the effects sum to zero, and the level that has no column, if one is named."""
    given = [*part.arguments[part.operation in FACTORS :], *(value for _, value in part.named)]
    keys = {key for key, _ in part.named}
    if len(given) > 1 or keys - {"contrast", "ref", "reference", "omit"}:
        raise ValueError("it takes a column, and at most one level or contrast")
    if given and given[0].operation in ENCODINGS:
        return _encoding(given[0])
    if given and part.operation not in ("T", "S", *ENCODINGS):
        raise ValueError("name a reference level as T(column, 'level')")
    return part.operation in ("S", "Sum"), _constant(given[0]) if given else None


def _factor(part: Expression, frame: pd.DataFrame, units: Array) -> Factor:
    boxed = part.operation in FACTORS
    node = node_of(part.arguments[0] if boxed else part, frame, units)
    values = coding.value_of(node, frame)
    if not boxed and values.dtype != "category":
        return Factor(part.label, node, np.asarray(values, float).reshape(len(frame), -1).shape[1])
    levels = tuple(pd.Series(values).dropna().drop_duplicates().sort_values().tolist())
    if len(levels) < 2:
        raise ValueError("it has one level, so there is no effect to estimate")
    summing, named = _encoding(part) if boxed else (False, None)
    omitted = (len(levels) - 1) * summing if named is None else _position(named, levels)
    return Factor(part.label, node, 0, levels, omitted, summing)


def factor_of(part: Expression, frame: pd.DataFrame, units: Array) -> Factor:
    """`units` says how many each row stands for."""
    try:
        with quietly():
            return _factor(part, frame, units)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        texts = [name for name in part.columns if frame[name].dtype == "category"]
        hint = f" ({texts[0]!r} holds text or categories)" if texts else ""
        raise DataError(f"{part.label} cannot be evaluated{hint}: {error}") from None
