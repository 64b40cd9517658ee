"""NUTS for a regression."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesdisc._engines import nuts
from bayesdisc._families.backend import Array
from bayesdisc._likelihood.likelihood import loglik
from bayesdisc._newton import covariance_root, derivatives
from bayesdisc._regression import maximum
from bayesdisc._regression.model import Model, shifted
from bayesdisc._regression.priors import RegressionPrior


def _arrays(model: Model, prior: RegressionPrior) -> dict[str, Array]:
    arrays = dict(model.layout.arrays)
    if model.labels:
        arrays["mean"], arrays["sd"] = prior._standardized(model)
    arrays |= {f"x{index}": column for index, column in enumerate(model.rows.x.T)}
    arrays |= {f"codes{factor}": codes for factor, codes in enumerate(model.rows.codes)}
    for index, effect in enumerate(model.effects):
        arrays[f"spread{index}"] = np.array(prior._effects[effect.label]._numbers)
    return arrays


def assemble(model: Model, prior: RegressionPrior) -> Any:
    """The PyMC model. Its unconstrained vector is the engines' vector."""
    import pytensor.tensor as pt

    from bayesdisc._pymc import model as blocks
    from bayesdisc._pymc.backend import PYTENSOR
    from bayesdisc._pymc.distribution import pm

    with pm.Model(model=None) as built:
        params, data = blocks.declare(_arrays(model, prior), prior._baseline)
        shifts, width = dict[str, Array](), len(model.design.labels)
        if model.labels:
            slopes = pm.Normal("_slopes", data["mean"], data["sd"], shape=len(model.labels))
            for index, target in enumerate(model.on):
                shifts[target] = pt.add(
                    *(slopes[index * width + j] * data[f"x{j}"] for j in range(width))
                )
        spreads = [
            blocks.variable(
                f"_spread{index}", prior._effects[effect.label], data[f"spread{index}"], {}
            )
            for index, effect in enumerate(model.effects)
        ]
        for index, (effect, spread) in enumerate(zip(model.effects, spreads, strict=True)):
            raw = pm.Normal(f"_raw{index}", shape=effect.raw.stop - effect.raw.start)
            shifts[effect.target] = (
                shifts.get(effect.target, 0) + (spread * raw)[data[f"codes{effect.factor}"]]
            )
        by_row = shifted(PYTENSOR, model.family, params, shifts)
        pm.Potential("likelihood", loglik(PYTENSOR, model.family, data, by_row))
    return built


def _starter(model: Model, prior: RegressionPrior, baseline: Array) -> Callable[[Any], Array]:
    """Starts round the mode without group effects."""
    d, (mean, sd) = len(baseline), prior._standardized(model)
    rest = np.zeros(model.size - model.fixed_size)
    rest[: len(model.effects)] = np.log(0.3)

    def expand(fixed: Array) -> maximum.Quadratic:
        value, gradient, hessian = maximum.expand(model, np.append(fixed, rest))
        own = derivatives(prior._baseline._log_density, fixed[None, :d], np.eye(d)[None], 1e-4)
        if not all(np.isfinite(part).all() for part in own):
            return -np.inf, gradient, hessian
        gradient += np.append(own[1][0], (mean - fixed[d:]) / sd**2)
        hessian[:d, :d] += own[2][0]
        hessian[d:, d:] -= np.diag(sd**-2)
        return value + float(prior._log_density(model, fixed)), gradient, hessian

    mode, (_, _, hessian) = maximum.climb(expand, np.append(baseline, np.zeros(len(model.labels))))
    root = covariance_root(hessian, widest=1.0)

    def start(seed: Any) -> Array:
        jitter = np.random.default_rng(seed).uniform(-1, 1, model.size)
        return np.append(mode + root @ jitter[: len(mode)], rest + 0.3 * jitter[len(mode) :])

    return start


def sample(
    model: Model, prior: RegressionPrior, baseline: Array, settings: nuts.Settings
) -> tuple[Array, dict[str, Array]]:
    """The vector's draws, chains × draws × size, and the sampler's statistics."""
    from bayesdisc._pymc import model as blocks

    start, arrays = _starter(model, prior, baseline), _arrays(model, prior)
    effects = [
        (e.target, e.factor, e.raw.stop, type(prior._effects[e.label])) for e in model.effects
    ]
    shape = (
        *blocks.model_shape(model.family, arrays, prior._baseline),
        model.on,
        model.size,
        *effects,
    )
    data = blocks.model_data(arrays, prior._baseline)
    return nuts.run_nutpie(shape, lambda: assemble(model, prior), data, start, settings)
