"""Make a real PyMC distribution class from any family."""

import inspect
import re
from functools import cache
from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.scalar import Cast
from pytensor.tensor.random.utils import normalize_size_param

from bayesdisc._data.columns import reject
from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._families import evaluate
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import from_probability
from bayesdisc._families.populations import log_never
from bayesdisc._pymc import compat
from bayesdisc._pymc.backend import PYTENSOR, as_float

pm = compat.pymc()
_checks = pm.distributions.dist_math
_shapes = pm.distributions.shape_utils

_LARGEST_DRAW = 2.0**62  # a heavy tail can exceed int64, and a cast would wrap to negative


def carried(family: Definition, params: Parameters) -> Parameters:
    return {name: family.domains[name].carried(value, PYTENSOR) for name, value in params.items()}


def _quantile(family: Definition, u: Array, params: Parameters) -> Array:
    return evaluate.quantile(
        PYTENSOR, family, from_probability(PYTENSOR, u), carried(family, params)
    )


def as_value(family: Definition, x: Array) -> Array:
    return pt.minimum(x, _LARGEST_DRAW).astype("int64") if family.discrete else x


def _conditions(family: Definition, params: Parameters) -> tuple[list[Array], str]:
    domains = family.domains.items()
    message = ", ".join(f"{name} {domain.requirement}" for name, domain in domains)
    return [domain.contains(params[name]) for name, domain in domains], message


def with_checked_parameters(family: Definition, params: Parameters, value: Array) -> Array:
    conditions, message = _conditions(family, params)
    return _checks.check_parameters(value, *conditions, msg=message)


class LifetimeRV(pm.SymbolicRandomVariable):  # type: ignore[misc, name-defined]
    """A uniform draw pushed through the quantile function, which Numba can compile."""

    family: ClassVar[Definition]

    @classmethod
    def rv_op(cls, *values: Any, size: Any = None, rng: Any = None) -> Array:
        # Fresh inner inputs: an OpFromGraph refuses one variable given for two parameters.
        values = tuple(map(as_float, values))
        inner = [value.type() for value in values]
        rng, size = pm.pytensorf.normalize_rng_param(rng), normalize_size_param(size)
        if _shapes.rv_size_is_none(size):
            size = _shapes.implicit_size_from_params(*values, ndims_params=cls.ndims_params)
        next_rng, u = compat.uniform(size, rng)
        params = dict(zip(cls.family.parameters, inner, strict=True))
        x = with_checked_parameters(cls.family, params, _quantile(cls.family, u, params))
        op = cls(inputs=[rng, size, *inner], outputs=[next_rng, as_value(cls.family, x)])
        return op(rng, size, *values)


def _require_whole(family: Definition, times: Any) -> None:
    flat = np.ravel(np.asarray(times, dtype=float))
    problem = f"{family.key} needs whole numbers; round them with Lifetimes.discretize"
    reject("observed", flat, flat > np.floor(flat), problem)


def _whole(family: Definition, value: Array) -> Array:
    """Refuses observed fractions, and looks behind PyMC's cast of `pm.Data` to whole numbers."""
    given = value
    while given.owner and isinstance(getattr(given.owner.op, "scalar_op", None), Cast):
        given = given.owner.inputs[0]
    if isinstance(given, Constant) and given.name:  # PyMC names observed values, and no others
        _require_whole(family, given.data)
    elif isinstance(given, SharedVariable):
        _require_whole(family, given.get_value())
    return as_float(value)


def _methods(family: Definition) -> dict[str, Any]:
    """PyMC registers only the functions in a class's own body, so each class gets its own."""

    def named(values: tuple[Array, ...]) -> Parameters:
        return dict(zip(family.parameters, values, strict=True))

    def logp(value: Array, *values: Array) -> Array:
        x = _whole(family, value) if family.discrete else as_float(value)
        result = evaluate.logp(PYTENSOR, family, x, carried(family, named(values)))
        return with_checked_parameters(family, named(values), result)

    def tail(side: int) -> Any:
        def log_tail(value: Array, *values: Array) -> Array:
            own = carried(family, named(values))
            result = evaluate.tails_after(PYTENSOR, family, as_float(value), own)[side]
            return with_checked_parameters(family, named(values), result)

        return log_tail

    def icdf(value: Array, *values: Array) -> Array:
        u, params = as_float(value), named(values)
        x = _quantile(family, u, params)
        if family.discrete:  # at a step, rounding can leave the formula one period too high
            before = pt.exp(evaluate.tails(PYTENSOR, family, x, carried(family, params)).logcdf)
            x = pt.where((x > 0) & (u < 1) & (before >= u * (1 - 1e-14)), x - 1, x)
        conditions, message = _conditions(family, params)
        return _checks.check_icdf_parameters(
            _checks.check_icdf_value(x, u), *conditions, msg=message
        )

    def support_point(rv: Array, size: Array, *values: Array) -> Array:
        never = PYTENSOR.exp(log_never(PYTENSOR, family, carried(family, named(values))))
        median = as_value(family, _quantile(family, (1 - never) / 2, named(values)))
        return median if _shapes.rv_size_is_none(size) else pt.full(size, median)

    return {
        "logp": logp,
        "logcdf": tail(0),
        "logccdf": tail(1),
        "icdf": icdf,
        "support_point": support_point,
    }


def _dist_method(family: Definition, base: Any) -> Any:
    # PyMC keeps `shape` for the array's shape, so a parameter of that name gains an underscore.
    names = [f"{name}_" if name == "shape" else name for name in family.parameters]
    kind = inspect.Parameter

    def dist(cls: Any, *values: Any, **options: Any) -> Array:
        rest = names[len(values) :]
        if len(values) > len(names) or not all(name in options for name in rest):
            hint = " (PyMC keeps shape= for the array's shape)" if "shape_" in names else ""
            raise TypeError(f"{cls.__name__} takes the parameters {', '.join(names)}{hint}")
        params = [as_float(value) for value in (*values, *(options.pop(name) for name in rest))]
        return base.dist.__func__(cls, params, **options)

    dist.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [kind(name, kind.POSITIONAL_OR_KEYWORD) for name in ("cls", *names)]
        + [kind("kwargs", kind.VAR_KEYWORD)]
    )
    return classmethod(dist)


def _refuse_fractions(family: Definition, base: Any) -> Any:
    def __new__(cls: Any, name: str, *values: Any, **options: Any) -> Array:
        observed = options.get("observed")
        if isinstance(observed, Lifetimes):
            raise TypeError(
                f"give Lifetimes to bd.Censored({name!r}, {cls.__name__}.dist(...), "
                "observed=data), or to bd.observe"
            )
        if family.discrete and observed is not None:  # PyMC would cast 2.7 to 2 without a word
            symbolic = hasattr(observed, "owner")
            _require_whole(family, observed.eval(mode=compat.plain()) if symbolic else observed)
        return base.__new__(cls, name, *values, **options)

    return __new__


@cache
def distribution_class(family: Definition) -> Any:
    name = family.class_name or "".join(map(str.capitalize, re.findall(r"[^\W_]+", family.key)))
    metaclass: Any = type(LifetimeRV)
    rv_type = metaclass(
        f"{name}RV",
        (LifetimeRV,),
        {
            "family": family,
            "name": name.lower(),
            "extended_signature": f"[rng],[size]{',()' * len(family.parameters)}->[rng],()",
            "_print_name": (name, rf"\operatorname{{{name}}}"),
        },
    )
    base = pm.Discrete if family.discrete else pm.distributions.continuous.PositiveContinuous
    body = {
        "__doc__": family.doc or family.name,
        "__module__": "bayesdisc",
        "__new__": _refuse_fractions(family, base),
        "rv_type": rv_type,
        "rv_op": rv_type.rv_op,
        "dist": _dist_method(family, base),
    }
    return type(base)(name, (base,), body | _methods(family))
