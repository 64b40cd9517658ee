"""PyTensor's scalar operations as Python that Numba compiles."""

import ctypes
import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import get_cython_function_address, intrinsic
from scipy.special import cython_special

from bayesdisc._families.backend import LOG_HALF
from bayesdisc._pymc.kernel.sums import Unsupported

_JOINED = {"Add": " + ", "Mul": " * ", "Sub": " - ", "TrueDiv": " / ", "Pow": " ** "}
_JOINED |= {"LT": " < ", "GT": " > ", "LE": " <= ", "GE": " >= ", "EQ": " == ", "NEQ": " != "}
_TEMPLATES = {
    **{
        name: f"math.{name.lower()}({{0}})"
        for name in "Log Log1p Exp Expm1 Sqrt Erf Erfc IsInf IsNan".split()
    },
    "GammaLn": "math.lgamma({0})",
    "Gamma": "math.gamma({0})",
    "Floor": "np.floor({0})",
    "Ceil": "np.ceil({0})",
    "Abs": "abs({0})",
    "Neg": "-{0}",
    "Sqr": "{0} * {0}",
    "Reciprocal": "1.0 / {0}",
    "Identity": "{0}",
    "Held": "{0}",
    "Cast": "1.0 * {0}",
    "Second": "{1}",
    "AND": "({0} != 0) & ({1} != 0)",
    "OR": "({0} != 0) | ({1} != 0)",
    "Invert": "{0} == 0",
    "Switch": "select({0} != 0, {1}, {2})",
    "Sign": "select({0} > 0, 1.0, select({0} < 0, -1.0, 0.0))",
    "Maximum": "select({0} < {1}, {1}, {0})",
    "Minimum": "select({0} > {1}, {1}, {0})",
    "Sigmoid": "1.0 / (1.0 + math.exp(-{0}))",
    "Softplus": "select({0} > 0, {0}, 0.0) + math.log1p(math.exp(-abs({0})))",
    "Log1mexp": "log1mexp({0})",
    # The last argument is one that Cython adds.
    "Erfcx": "erfcx({0}, 0)",
    "Psi": "psi({0}, 0)",
    "GammaInc": "gammainc({0}, {1}, 0)",
    "GammaIncC": "gammaincc({0}, {1}, 0)",
    "BetaInc": "betainc({0}, {1}, {2}, 0)",
}


def expression(operation: Any, arguments: list[str]) -> str:
    name = type(operation).__name__.removeprefix("Scalar")
    if name in _JOINED:
        return _JOINED[name].join(arguments)
    if name not in _TEMPLATES:
        raise Unsupported(name)
    return _TEMPLATES[name].format(*arguments)


@intrinsic  # type: ignore[untyped-decorator]
def _select(context: Any, condition: Any, first: Any, second: Any) -> Any:
    """A conditional expression with no branch: hundreds of branches are slow to compile."""
    signature = numba.float64(numba.boolean, numba.float64, numba.float64)
    return signature, lambda context, builder, signature, arguments: builder.select(*arguments)


def _log1mexp(x: float) -> float:
    return math.log(-math.expm1(x)) if x > LOG_HALF else math.log1p(-math.exp(x))


def _from_scipy(name: str, arguments: int) -> Any:
    wanted = f'"double ({"double, " * arguments}int'
    exported = cython_special.__pyx_capi__
    variant = next(
        k
        for k in exported
        if k.endswith(name)
        and k.split("fuse_")[-1].lstrip("01") == name
        and wanted in repr(exported[k])
    )
    signature = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * arguments, ctypes.c_int)
    return signature(get_cython_function_address(cython_special.__name__, variant))


@cache
def namespace() -> dict[str, Any]:
    special = {"erfcx": 1, "psi": 1, "gammainc": 2, "gammaincc": 2, "betainc": 3}
    return {
        "math": math,
        "np": np,
        "inf": math.inf,
        "nan": math.nan,
        "select": _select,
        "log1mexp": numba.njit("float64(float64)", no_cpython_wrapper=True)(_log1mexp),
        **{name: _from_scipy(name, arguments) for name, arguments in special.items()},
    }
