"""Write the sums and their gradients out as loops, and compile them."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numba
import numpy as np
import pytensor
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors, toposort

from bayesdisc._families.backend import Array
from bayesdisc._pymc.kernel import operations
from bayesdisc._pymc.kernel.bend import Bend
from bayesdisc._pymc.kernel.sums import ROW, Sums, Term

_WORTH_KEEPING = 10  # assignments
_POINTER = numba.types.CPointer(numba.float64)


class _Loop:
    """One term as assignments, each expression once, each done no more often than it changes.

    What does not depend on the row goes before the loop. What depends on one loaded number alone is
    kept while that number repeats, as times do in a regression's sorted rows.
    """

    def __init__(self, sums: Sums, term: Term, prefix: str) -> None:
        self._loads, self._prefix = sums.loads, prefix
        self._assigned: dict[str, str] = {}
        self._sources: dict[str, frozenset[str]] = {}  # the row's loads that a name depends on
        nodes = list(ancestors([term.value]))
        free = [v for v in nodes if v in self._loads and self._loads[v].array == "x"]
        slopes = pytensor.grad(term.value, free, disconnected_inputs="ignore") if free else []
        self._names = dict[Any, str]()
        for node in toposort([term.value, *slopes]):
            arguments = [self._name(variable) for variable in node.inputs]
            code = operations.expression(node.op, arguments)
            self._names[node.outputs[0]] = self._assign(code, arguments)
        self._sums = [f"total += {self._name(term.value)}"]
        for variable, slope in zip(free, slopes, strict=True):
            self._sums.append(f"gradient[{self._loads[variable].position}] += {self._name(slope)}")
        self._rows = term.rows

    def _assign(self, code: str, arguments: list[str], by_row: bool = False) -> str:
        if code not in self._assigned:
            name = self._assigned[code] = f"{self._prefix}{len(self._assigned)}"
            inherited = (self._sources.get(argument, ()) for argument in arguments)
            self._sources[name] = frozenset([name] * by_row).union(*inherited)
        return self._assigned[code]

    def _name(self, variable: Any) -> str:
        if isinstance(variable, Constant):
            return f"({float(variable.data)!r})"
        if variable in self._loads:
            array, position = self._loads[variable]
            return self._assign(f"{array}[{position}]", [], ROW in position)
        return self._names[variable]

    def lines(self) -> list[str]:
        before, loads, rest = list[str](), list[str](), list[str]()
        kept: dict[str, list[tuple[str, str]]] = {}
        for code, name in self._assigned.items():
            sources = self._sources[name]
            if len(sources) == 1 and name not in sources:
                kept.setdefault(min(sources), []).append((name, code))
            else:
                (loads if name in sources else rest if sources else before).append(
                    f"{name} = {code}"
                )
        # Only these are carried from row to row: each such name is slow to compile.
        needed = set(re.findall(r"\w+", " ".join([*rest, *self._sums])))
        for load, steps in kept.items():
            if len(steps) < _WORTH_KEEPING:
                loads += [f"{name} = {code}" for name, code in steps]
                continue
            before += [f"last_{load} = nan"]
            before += [f"{name} = 0.0" for name, _ in steps if name in needed]
            loads += [f"if {load} != last_{load}:", f"    last_{load} = {load}"]
            loads += [f"    {name} = {code}" for name, code in steps]
        body = [f"    {line}" for line in (*loads, *rest, *self._sums)]
        return [*before, f"for {ROW} in range({self._rows}):", *body]


def _source(sums: Sums) -> str:
    loops = [_Loop(sums, term, f"v{index}_") for index, term in enumerate(sums.terms)]
    lines = [
        *(
            f"start{k} = int(data[{2 * k}]); size{k} = int(data[{2 * k + 1}])"
            for k in range(len(sums.arrays))
        ),
        "total = 0.0",
        f"for k in range({sums.size}): gradient[k] = 0.0",
        *(line for loop in loops for line in loop.lines()),
        "result[0] = total",
        # nutpie's codes for a point that it should treat as divergent.
        f"for k in range({sums.size}):",
        "    if not math.isfinite(gradient[k]): return 3",
        "return 0 if math.isfinite(total) else 4",
    ]
    return "\n    ".join(["def density(size, x, gradient, result, data):", *lines])


class Kernel:
    """A C function with nutpie's signature. Raises `Unsupported` for a model of another form."""

    def __init__(self, model: Any, bend: Bend | None = None) -> None:
        sums = Sums(model, bend)
        self._arrays, scope = sums.arrays, dict(operations.namespace())
        exec(_source(sums), scope)  # numbered names and numbers: no text of a user's reaches it
        signature = numba.int64(numba.uint64, *[_POINTER] * 4)
        self.function = numba.cfunc(signature, error_model="numpy")(scope["density"])

    def pack(self, data: Mapping[str, Array]) -> Array:
        arrays = [np.ravel(data[name]) for name in self._arrays]
        sizes = np.array([len(array) for array in arrays])
        starts = 2 * len(arrays) + np.cumsum(sizes) - sizes
        return np.concatenate([np.column_stack([starts, sizes]).ravel(), *arrays], dtype=float)


def _copy(size: int, same_size: int, x: Any, out: Any, data: Any) -> int:
    for k in range(size):
        out[k] = x[k]
    return 0


@cache
def identity() -> Any:
    """What nutpie calls to turn a point into a draw: here, the point itself."""
    return numba.cfunc(numba.int64(numba.uint64, numba.uint64, *[_POINTER] * 3))(_copy)
