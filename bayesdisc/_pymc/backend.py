"""The array namespace of `_families.backend`, as PyTensor supplies it."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Constant

from bayesdisc._families.backend import Array
from bayesdisc._pymc.simplifying import has_slope, held

_SHAPE_STEP = 1e-5


def as_float(x: Any) -> Array:
    # PyTensor would store a Python 2.0 as float32, and take its logarithm in float32.
    if isinstance(x, int | float):
        return pt.constant(np.float64(x))
    x = pt.as_tensor_variable(x)
    if isinstance(x, Constant) and x.dtype != "float64":
        return pt.constant(x.data.astype(float))
    return x.astype("float64")


def _in_float64(function: Callable[..., Array]) -> Callable[..., Array]:
    return lambda *arguments: function(*map(as_float, arguments))


def _log_ndtr(z: Array) -> Array:
    # erfc underflows near 38, and JAX has no erfcx; so the far left is an asymptotic series.
    far = z < -30
    near, depth = pt.where(far, 0.0, z), -pt.where(far, z, -30.0)
    smaller = pt.erfc(pt.where(near < 0, -near, near) / math.sqrt(2)) / 2
    left = pt.log(pt.where(near < 0, smaller, 1.0))
    r = 1 / (depth * depth)
    series = pt.log1p(-r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r)))))
    tail = series - depth * depth / 2 - pt.log(depth * math.sqrt(2 * math.pi))
    return pt.where(far, tail, pt.where(near < 0, left, pt.log1p(-smaller)))


def _incomplete(function: Callable[..., Array], *arguments: Array) -> Array:
    """An incomplete beta or gamma function, with differences for its slopes in the shapes.

    PyTensor's own are series that take minutes to compile, and can be wrong in the third digit.
    """
    *shapes, x = arguments
    at = [held(shape) for shape in shapes]
    total = value = function(*at, x)
    for slot, shape in enumerate(at):
        if not has_slope(shapes[slot]):
            continue
        step = as_float(_SHAPE_STEP) * pt.minimum(shape, pt.sqrt(shape))
        up, down = (function(*at[:slot], shape + s, *at[slot + 1 :], x) for s in (step, -step))
        slope = pt.where((up > 0) & (down > 0), value * pt.log(up / down) / (2 * step), as_float(0))
        total = total + (shapes[slot] - shape) * held(slope)
    return total


def _repeat(
    step: Callable[..., Array], state: tuple[Array, ...], times: int, *constants: Array
) -> Array:
    # A scan's state must keep its type, static shape included.
    def advance(*parts: Array) -> list[Array]:
        pairs = zip(parts, step(parts[: len(state)], *parts[len(state) :]), strict=False)
        return [pt.broadcast_to(new, old.shape) if old.ndim else new for old, new in pairs]

    history = pytensor.scan(
        advance,
        outputs_info=list(state),
        non_sequences=list(map(as_float, constants)),
        n_steps=times,
        return_updates=False,
    )
    return tuple(part[-1] for part in history)


def _logsumexp(x: Array, axis: int) -> Array:
    # PyTensor's own is stable only once its rewrites have run.
    top = held(x.max(axis=axis))
    return top + pt.log(pt.exp(x - pt.expand_dims(top, axis)).sum(axis=axis))


def _may(test: Callable[[Array], Array], x: Array) -> bool:
    """False only when that is certain as the graph is built, so that a branch can be left out."""
    return not isinstance(x, Constant) or bool(test(x.data).any())


_FUNCTIONS = {
    "log": pt.log,
    "log1p": pt.log1p,
    "exp": pt.exp,
    "expm1": pt.expm1,
    "sqrt": pt.sqrt,
    "abs": pt.abs,
    "ceil": pt.ceil,
    "floor": pt.floor,
    "maximum": pt.maximum,
    "minimum": pt.minimum,
    "log1mexp": pt.log1mexp,
    "softplus": pt.softplus,
    "log_ndtr": _log_ndtr,
    "ndtri_exp": lambda log_p: -math.sqrt(2) * pt.erfcinv(2 * pt.exp(log_p)),
    "gammaln": pt.gammaln,
    "digamma": pt.digamma,
    "gammainc": partial(_incomplete, pt.gammainc),
    "gammaincc": partial(_incomplete, pt.gammaincc),
    "betainc": lambda a, b, x, complement: _incomplete(pt.betainc, a, b, x),
}

PYTENSOR = SimpleNamespace(
    **{name: _in_float64(function) for name, function in _FUNCTIONS.items()},
    where=lambda condition, a, b: pt.where(condition, as_float(a), as_float(b)),
    logsumexp=_logsumexp,
    take=lambda values, index: values[..., index],
    repeat=_repeat,
    may=_may,
    held=held,
)
