"""Rewrite a model's log density as sums, over rows, of scalar PyTensor graphs."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import pytensor.scalar as ps
from pytensor.compile import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors
from pytensor.tensor.subtensor import indices_from_subtensor

from bayesdisc._pymc.kernel.bend import BEND, Bend
from bayesdisc._pymc.kernel.positions import ROW, Offset, Position, Stored, size_of, start_of
from bayesdisc._pymc.kernel.repetition import Repetition

_WIDEST = 400
_TRANSPARENT = {"CheckParameterValue", "SpecifyShape", "ViewOp", "Alloc"}
_GATHERS = {"AdvancedSubtensor", "AdvancedSubtensor1"}


class Unsupported(Exception):
    """The graph is not a sum of scalar expressions that we can write out."""


class Load(NamedTuple):
    """One number read from the sampler's point `x`, or from the packed `data`."""

    array: str
    position: Position


class Term(NamedTuple):
    value: Any
    rows: Position  # their number


def kind(variable: Any) -> str:
    return type(variable.owner.op).__name__ if variable.owner else ""


def _scalar_kind(variable: Any) -> str:
    return type(getattr(variable.owner and variable.owner.op, "scalar_op", None)).__name__


class Sums:
    """The terms, what each of their inputs loads, and the names of the data arrays used.

    Data array k starts at `start_of(k)` in the packed data, and has `size_of(k)` entries.
    """

    def __init__(self, model: Any, bend: Bend | None = None) -> None:
        self._bend = bend
        self.loads: dict[Any, Load] = {}
        self.arrays: list[str] = []
        self._inputs: dict[Load, Any] = {}
        self._scalars: dict[tuple[Any, tuple[Position, ...]], Any] = {}
        self._offsets, self.size = {}, 0
        for variable in model.value_vars:
            self._offsets[variable] = self.size
            self.size += variable.type.shape[0] if variable.ndim else 1
        self.terms = [term for factor in model.logp(sum=False) for term in self._split(factor)]

    def _split(self, total: Any) -> Iterator[Term]:
        if total.ndim == 0 and (kind(total) == "Sum" or _scalar_kind(total) in ("Add", "Identity")):
            for part in total.owner.inputs:
                yield from self._split(part)
        else:
            yield Term(self._scalar(total, ROW), self._length(total))

    def _slot(self, name: str) -> int:
        if name not in self.arrays:
            self.arrays.append(name)
        return self.arrays.index(name)

    def _length(self, vector: Any) -> Position:
        if vector.ndim == 0 or vector.type.shape[0] is not None:
            return int(vector.type.shape[0]) if vector.ndim else 1
        if isinstance(vector, SharedVariable):
            return size_of(self._slot(vector.name))
        if kind(vector) in _GATHERS:
            return self._length(vector.owner.inputs[1])
        if kind(vector) in _TRANSPARENT - {"Alloc"} or kind(vector) == "Elemwise":
            # Weights come last, and are plain data.
            return self._length([v for v in vector.owner.inputs if v.type.shape == (None,)][-1])
        raise Unsupported(kind(vector))

    def _load(self, array: str, position: Position) -> Any:
        if (load := Load(array, position)) not in self._inputs:
            self._inputs[load] = ps.float64()
            self.loads[self._inputs[load]] = load
        return self._inputs[load]

    def _scalar(self, tensor: Any, *index: Position) -> Any:
        """The element of `tensor` at `index`."""
        flags = tensor.type.broadcastable
        key = (tensor, tuple(0 if flag else at for flag, at in zip(flags, index, strict=False)))
        if key not in self._scalars:
            self._scalars[key] = self._element(*key)
        return self._scalars[key]

    def _coordinate(self, offset: int, index: tuple[Position, ...]) -> Any:
        x = self._load("x", _beyond(offset, index))
        if self._bend is None or offset != self._bend.moved:
            return x
        size = self._load("data", start_of(self._slot(BEND)))
        return x + size * ps.exp(self._load("x", self._bend.by))

    def _element(self, tensor: Any, index: tuple[Position, ...]) -> Any:
        if tensor in self._offsets:
            return self._coordinate(self._offsets[tensor], index)
        if isinstance(tensor, SharedVariable):
            steps = [Offset(index[1], index[0], _width(tensor))] if tensor.ndim == 2 else index
            return self._load("data", _beyond(start_of(self._slot(tensor.name)), steps))
        if isinstance(tensor, Constant) and tensor.data.size == 1:
            dtype = "bool" if tensor.dtype == "bool" else "float64"
            return ps.constant(tensor.data.item(), dtype=dtype)
        if tensor.owner is None:
            raise Unsupported("a constant array")
        if kind(tensor) == "Elemwise":
            return _applied(
                tensor.owner.op.scalar_op, [self._scalar(v, *index) for v in tensor.owner.inputs]
            )
        return self._moved(tensor.owner.op, tensor.owner.inputs, index)

    def _moved(self, op: Any, inputs: list[Any], index: tuple[Position, ...]) -> Any:
        """An element of the result of an operation that is not elementwise."""
        name, source = type(op).__name__, inputs[0]
        if name in _TRANSPARENT:
            return self._scalar(source, *index[len(index) - source.ndim :])
        if name == "DimShuffle":
            axes = dict(zip(op.new_order, index, strict=True))
            return self._scalar(source, *(axes.get(axis, 0) for axis in range(source.ndim)))
        if name in ("Sum", "Max") and source.ndim == 2 and tuple(op.axis) == (1,):
            columns = [self._scalar(source, *index, j) for j in range(_width(source))]
            return reduce(op.scalar_op, columns)
        if name in _GATHERS and len(inputs) == 2 and source.ndim == inputs[1].ndim == 1:
            position = self.loads[self._scalar(inputs[1], *index)].position
            return self._scalar(source, Stored(position))
        if name == "Subtensor" and source.ndim == 1 and not index:
            (position,) = indices_from_subtensor(inputs[1:], op.idx_list)
            if position.data == -1 and kind(source) == "Subtensor":
                return self._last_state(source.owner.inputs[0])
            return self._scalar(source, int(position.data))
        raise Unsupported(name)

    def _last_state(self, history: Any) -> Any:
        """Of a scan over single numbers, as `xp.repeat` makes it."""
        if kind(history) != "Scan" or history.owner.op.info.n_seqs:
            raise Unsupported("a slice")
        scan, (times, *given) = history.owner.op, history.owner.inputs
        size = len(scan.inner_outputs)
        first = [self._scalar(buffer.owner.inputs[1], 0) for buffer in given[:size]]
        before = [self._scalars.setdefault((v, ()), ps.float64()) for v in scan.inner_inputs]
        after = list(map(self._scalar, scan.inner_outputs))
        repetition = Repetition(before, after, int(times.data), history.index)
        return repetition(*first, *map(self._scalar, given[size:]))


def _beyond(start: Position, steps: Sequence[Position]) -> Position:
    return Offset(start, steps[0]) if steps else start


def _width(matrix: Any) -> int:
    """A matrix's columns are written out one by one, so their number is part of the code."""
    source = next(v for v in ancestors([matrix]) if isinstance(v, SharedVariable) and v.ndim == 2)
    if (width := source.get_value().shape[1]) > _WIDEST:
        raise Unsupported("a wide matrix")
    return width


def _applied(op: Any, parts: list[Any]) -> Any:
    name = type(op).__name__
    if name in ("Identity", "Second"):
        return parts[-1]
    if name == "Log" and kind(parts[0]) == "Exp":
        return parts[0].owner.inputs[0]  # exact, and two calls fewer
    if name == "Mul":  # PyTensor's scalar product has the wrong gradient if a factor repeats
        parts = [ps.identity(v) if v in parts[:slot] else v for slot, v in enumerate(parts)]
    return op(*parts)
