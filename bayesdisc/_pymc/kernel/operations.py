"""PyTensor's scalar operations as LLVM instructions on doubles, with 1 for true and 0 for false."""

import math
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import get_cython_function_address
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort
from scipy.special import cython_special

from bayesdisc._families.backend import LOG_HALF
from bayesdisc._pymc.kernel.repetition import Repetition
from bayesdisc._pymc.kernel.sums import Unsupported

DOUBLE = ir.DoubleType()
ZERO, ONE = DOUBLE(0.0), DOUBLE(1.0)


def _log1mexp(x: float) -> float:
    return math.log(-math.expm1(x)) if x > LOG_HALF else math.log1p(-math.exp(x))


def _calling(function: Callable[[float], Any]) -> Callable[[float], float]:
    return lambda x: 1.0 * function(x)


_ARITHMETIC = {"Add": "fadd", "Mul": "fmul", "Sub": "fsub", "TrueDiv": "fdiv"}
_COMPARISONS = {"LT": "<", "GT": ">", "LE": "<=", "GE": ">=", "EQ": "==", "NEQ": "!="}
_BY_NUMBA: dict[str, Callable[..., float]] = {
    **{
        name: _calling(getattr(math, name.lower()))
        for name in "Log Log1p Exp Expm1 Sqrt Erf Erfc IsInf IsNan Gamma".split()
    },
    "GammaLn": _calling(math.lgamma),
    "Floor": _calling(np.floor),
    "Ceil": _calling(np.ceil),
    "Abs": _calling(abs),
    "Pow": lambda x, y: x**y,
    "Log1mexp": _log1mexp,
}
_BY_SCIPY = {"Erfcx", "Psi", "GammaInc", "GammaIncC", "BetaInc"}
_COMPOSED: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("Identity", "Held", "Cast", "Second"), lambda do, *parts: parts[-1]),
    "Neg": lambda do, x: do("Sub", DOUBLE(-0.0), x),
    "Sqr": lambda do, x: do("Mul", x, x),
    "Reciprocal": lambda do, x: do("TrueDiv", ONE, x),
    "AND": lambda do, x, y: do("Switch", x, do("NEQ", y, ZERO), ZERO),
    "OR": lambda do, x, y: do("Switch", x, ONE, do("NEQ", y, ZERO)),
    "Invert": lambda do, x: do("EQ", x, ZERO),
    "Sign": lambda do, x: do("Sub", do("GT", x, ZERO), do("LT", x, ZERO)),
    "Maximum": lambda do, x, y: do("Switch", do("LT", x, y), y, x),
    "Minimum": lambda do, x, y: do("Switch", do("GT", x, y), y, x),
    "Sigmoid": lambda do, x: do("Reciprocal", do("Add", ONE, do("Exp", do("Neg", x)))),
    "Softplus": lambda do, x: do(
        "Add", do("Maximum", ZERO, x), do("Log1p", do("Exp", do("Neg", do("Abs", x))))
    ),
}


def name_of(operation: Any) -> str | Repetition:
    """A repetition stands for itself."""
    if isinstance(operation, Repetition):
        for node in toposort(operation.after):
            name_of(node.op)
        return operation
    name = type(operation).__name__.removeprefix("Scalar")
    if name not in {"Switch", *_ARITHMETIC, *_COMPARISONS, *_BY_NUMBA, *_BY_SCIPY, *_COMPOSED}:
        raise Unsupported(name)
    return name


class Operations:
    """Call it with a name and values, to write that operation where the builder stands."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder

    def __call__(self, name: str | Repetition, *values: Any) -> Any:
        builder = self._builder
        if isinstance(name, Repetition):
            return self._repeated(name, values)
        if name in _ARITHMETIC:
            return reduce(getattr(builder, _ARITHMETIC[name]), values)
        if name in _COMPARISONS:
            compare = builder.fcmp_unordered if name == "NEQ" else builder.fcmp_ordered
            return builder.uitofp(compare(_COMPARISONS[name], *values), DOUBLE)
        if name == "Switch":
            return builder.select(builder.fcmp_unordered("!=", values[0], ZERO), *values[1:])
        if name in _BY_NUMBA:
            signature = numba.float64(*[numba.float64] * len(values))
            return self._context.compile_internal(builder, _BY_NUMBA[name], signature, values)
        if name in _BY_SCIPY:
            arguments = [*values, ir.IntType(32)(0)]  # the last is one that Cython adds
            kind = ir.FunctionType(DOUBLE, [argument.type for argument in arguments])
            symbol = _from_scipy(name.lower(), len(values))
            function = cgutils.get_or_insert_function(builder.module, kind, symbol)
            return builder.call(function, arguments)
        return _COMPOSED[name](self, *values)

    def _repeated(self, repetition: Repetition, values: Sequence[Any]) -> Any:
        builder, known = self._builder, dict(zip(repetition.before, values, strict=True))

        def value_of(variable: Any) -> Any:
            fixed = isinstance(variable, Constant)
            return DOUBLE(float(variable.data)) if fixed else known[variable]

        state = [cgutils.alloca_once_value(builder, v) for v in values[: len(repetition.after)]]
        with cgutils.for_range(builder, cgutils.intp_t(repetition.times)):
            known.update(zip(repetition.before, map(builder.load, state), strict=False))
            for node in toposort(repetition.after):
                known[node.outputs[0]] = self(name_of(node.op), *map(value_of, node.inputs))
            for address, variable in zip(state, repetition.after, strict=True):
                builder.store(value_of(variable), address)
        return builder.load(state[repetition.part])


@cache
def _from_scipy(name: str, arguments: int) -> str:
    """The symbol under which compiled code finds the function."""
    wanted = f'"double ({"double, " * arguments}int'
    exported = cython_special.__pyx_capi__
    variant = next(
        k
        for k in exported
        if k.endswith(name)
        and k.split("fuse_")[-1].lstrip("01") == name
        and wanted in repr(exported[k])
    )
    address = get_cython_function_address(cython_special.__name__, variant)
    llvmlite.binding.add_symbol(symbol := f"bayesdisc_{name}", address)
    return symbol
