"""Compile the sums and their gradients into one C function.

Its instructions are written directly: Numba takes up to a minute over the same steps as Python.
"""

import math
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from bayesdisc._families.backend import Array
from bayesdisc._pymc.kernel.bend import Bend
from bayesdisc._pymc.kernel.loops import Loop, Memory
from bayesdisc._pymc.kernel.operations import ZERO, Operations
from bayesdisc._pymc.kernel.sums import Sums

_POINTER = numba.types.CPointer(numba.float64)


def _density(sums: Sums) -> Any:
    loops, size = [Loop(sums, term) for term in sums.terms], sums.size

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = dict(zip(("x", "gradient", "data"), arguments, strict=True))
        memory = Memory(builder, arrays, len(sums.arrays))
        total = cgutils.alloca_once_value(builder, ZERO)
        for loop in loops:
            loop.write(memory, Operations(context, builder), total)
        return builder.load(total)

    @intrinsic  # type: ignore[untyped-decorator]
    def summed(context: Any, x: Any, gradient: Any, data: Any) -> Any:
        return numba.float64(x, gradient, data), write

    def density(_: int, x: Any, gradient: Any, result: Any, data: Any) -> int:
        for k in range(size):
            gradient[k] = 0.0
        result[0] = summed(x, gradient, data)
        # nutpie's codes for a point that it should treat as divergent.
        for k in range(size):
            if not math.isfinite(gradient[k]):
                return 3
        return 0 if math.isfinite(result[0]) else 4

    return density


class Kernel:
    """A C function with nutpie's signature. Raises `Unsupported` for a model of another form."""

    def __init__(self, model: Any, bend: Bend | None = None) -> None:
        sums = Sums(model, bend)
        self._arrays = sums.arrays
        signature = numba.int64(numba.uint64, *[_POINTER] * 4)
        self.function = numba.cfunc(signature, error_model="numpy")(_density(sums))

    def pack(self, data: Mapping[str, Array]) -> Array:
        arrays = [np.ravel(data[name]) for name in self._arrays]
        sizes = np.array([len(array) for array in arrays])
        starts = 2 * len(arrays) + np.cumsum(sizes) - sizes
        return np.concatenate([np.column_stack([starts, sizes]).ravel(), *arrays], dtype=float)
