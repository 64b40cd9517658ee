"""PyMC's and SciPy's distributions as our own priors, and ours as SciPy's code."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesdisc._model.priors import marginals as m
from bayesdisc._model.priors.marginals import Marginal

_USUAL = (
    "normal, lognormal, half-normal, truncated normal, Student t, gamma, inverse gamma, "
    "exponential, beta and uniform"
)


def _truncated(mu: float, sigma: float, lower: float, upper: float) -> Marginal:
    ends = [end if math.isfinite(end) else None for end in (lower, upper)]
    return m.Normal(mu, sigma) if ends == [None, None] else m.TruncatedNormal(mu, sigma, *ends)


def _half_normal(loc: float, scale: float) -> Marginal:
    return _truncated(loc, scale, loc, math.inf) if loc else m.HalfNormal(scale)


def _gamma(shape: float, scale: float) -> Marginal:
    rate = 1 / scale if scale else math.inf
    # A scale of 1/3 may be in single precision, and its rate is still 3.
    return m.Gamma(shape, float(f"{rate:.7g}" if scale == np.float32(scale) else f"{rate:.15g}"))


# By the name of PyTensor's operation, from that operation's parameters.
_PYMC: dict[str, Callable[..., Marginal]] = {
    "normal": m.Normal,
    "lognormal": m.LogNormal,
    "halfnormal": _half_normal,
    "truncated_normal": _truncated,
    "t": m.StudentT,
    "studentt": m.StudentT,
    "gamma": _gamma,
    "invgamma": m.InverseGamma,
    "exponential": lambda scale: _gamma(1, scale),
    "beta": m.Beta,
    "uniform": m.Uniform,
}
# From the shapes, loc and scale. None is a distribution that has been moved off its support.
_SCIPY: dict[str, Callable[..., Marginal | None]] = {
    "norm": m.Normal,
    "lognorm": lambda s, loc, scale: None if loc else m.LogNormal(math.log(scale), s),
    "halfnorm": _half_normal,
    "truncnorm": lambda a, b, loc, scale: _truncated(
        loc, scale, _end(loc, a * scale), _end(loc, b * scale)
    ),
    "t": m.StudentT,
    "gamma": lambda a, loc, scale: None if loc else _gamma(a, scale),
    "invgamma": lambda a, loc, scale: None if loc else m.InverseGamma(a, scale),
    "expon": lambda loc, scale: None if loc else _gamma(1, scale),
    "beta": lambda a, b, loc, scale: None if loc or scale != 1 else m.Beta(a, b),
    "uniform": lambda loc, scale: m.Uniform(loc, loc + scale),
}


def _end(loc: float, distance: float) -> float:
    """An end of 0, stated in standard deviations, comes back as 1e-16 or so."""
    return 0.0 if abs(loc + distance) < 1e-14 * abs(loc) else loc + distance


def _scalars(name: str, values: list[Any]) -> list[float]:
    if any(np.size(value) != 1 for value in values):
        raise ValueError(f"the prior of {name} must be one distribution, not an array of them")
    return [float(np.ravel(value)[0]) for value in values]


def _of_pymc(name: str, variable: Any) -> Marginal:
    from pytensor.compile.mode import Mode
    from pytensor.graph.basic import Constant
    from pytensor.graph.traversal import graph_inputs

    op = variable.owner.op
    params = list(op.dist_params(variable.owner))
    if not all(isinstance(source, Constant) for source in graph_inputs(params)):
        raise ValueError(
            f"the prior of {name} must have plain numbers for its parameters; for a hierarchy, "
            "write a PyMC model with bd.Censored"
        )
    return _PYMC[op.name](*_scalars(name, [p.eval(mode=Mode("py", None)) for p in params]))


def _of_scipy(name: str, frozen: Any) -> Marginal:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    numbers = _scalars(name, [given[key] for key in names])
    if not numbers[-1] > 0:
        raise ValueError(f"the prior of {name} needs a positive scale, not {numbers[-1]:g}")
    if (term := _SCIPY[frozen.dist.name](*numbers)) is None:
        raise ValueError(
            f"the prior of {name} has been moved, with loc={numbers[-2]:g} and "
            f"scale={numbers[-1]:g}. SciPy reads the number after the shapes as loc; name it scale="
        )
    return term


def as_marginal(name: str, prior: Any) -> Marginal:
    if isinstance(prior, Marginal):
        return prior
    in_pymc = getattr(getattr(getattr(prior, "owner", None), "op", None), "name", None)
    in_scipy = getattr(getattr(prior, "dist", None), "name", None)
    # The exponential of our own catalogue has PyMC's name, and a rate where that has a scale.
    if in_pymc in _PYMC and not hasattr(prior.owner.op, "family"):
        return _of_pymc(name, prior)
    if in_scipy in _SCIPY:
        return _of_scipy(name, prior)
    raise TypeError(
        f"the prior of {name} must be like bd.Gamma(2, 1), pm.HalfNormal.dist(2) or "
        f"scipy.stats.gamma(2, scale=5), not {in_pymc or in_scipy or prior!r}. The families are "
        f"{_USUAL}. For any other, write a PyMC model with bd.Censored, and pass its draws to "
        "bd.from_draws"
    )


def code(term: Marginal) -> str:
    """Python that states this prior."""
    match term:
        case m.HalfNormal():
            return f"scipy.stats.halfnorm(scale={term.sigma!r})"
        case m.InverseGamma():
            return f"scipy.stats.invgamma({term.shape!r}, scale={term.scale!r})"
        case m.StudentT():
            return f"scipy.stats.t{m.numbers(term)}"
        case m.TruncatedNormal():
            scores = [(end - term.mu) / term.sigma for end in term.ends]
            ends = ", ".join(repr(s) if math.isfinite(s) else f"float('{s}')" for s in scores)
            return f"scipy.stats.truncnorm({ends}, {term.mu!r}, {term.sigma!r})"
    return f"bd.{term!r}"


# For the command line, in the order of PyMC's arguments.
BY_NAME: dict[str, Callable[..., Marginal]] = {
    **{kind.__name__: kind for kind in (m.Gamma, m.LogNormal, m.Normal, m.Beta, m.Uniform)},
    **{kind.__name__: kind for kind in (m.HalfNormal, m.InverseGamma, m.StudentT, m.Between)},
    "Exponential": lambda rate: m.Gamma(1, rate),
    "TruncatedNormal": _truncated,
}
