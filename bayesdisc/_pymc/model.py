"""The PyMC model that `fit` samples. Its vector is the Model's, and its numbers can be swapped."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.domains import Domain
from bayesdisc._model.layout import Arrays
from bayesdisc._model.likelihood import loglik
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.priors import marginals
from bayesdisc._model.targets import shifted
from bayesdisc._pymc.backend import PYTENSOR
from bayesdisc._pymc.distribution import pm

_ARGUMENTS = {"shape": "alpha", "a": "alpha", "rate": "beta", "scale": "beta", "b": "beta"}
_KINDS: dict[type, str] = {marginals.LinkNormal: "Normal", marginals.OnPercentile: "LogNormal"}


def model_data(target: LogPosterior) -> Arrays:
    """Everything that can be swapped into a compiled model, by the name that it has there."""
    likelihood, prior = target.model.likelihood, target.prior
    data = {f"data_{name}": array for name, array in likelihood.summed.items()}
    data |= {f"prior_{k}": np.array(marginals.numbers(term)) for k, term in prior.terms.items()}
    data |= {f"fixed_{k}": np.array(v) for k, v in likelihood.family.carried(prior.fixed).items()}
    if likelihood.predictor.labels:
        data["slope_mean"], data["slope_sd"] = target.coefficient_prior
        data["slope_freedom"] = target.coefficient_freedom
        columns = likelihood.x.T[: len(likelihood.predictor.design.labels)]
        data |= {f"x{index}": column for index, column in enumerate(columns)}
    if likelihood.predictor.has_offset:
        data["offset"] = likelihood.x[:, -1].copy()
    data |= {f"codes{factor}": codes for factor, codes in enumerate(likelihood.group_codes)}
    for index, effect in enumerate(likelihood.predictor.effects):
        data[f"spread{index}"] = np.array(marginals.numbers(prior.effects[effect.label]))
    return data


def model_shape(target: LogPosterior) -> Hashable:
    """What two fits must share in order to share compiled code."""
    prior, predictor = target.prior, target.model.predictor
    arrays = sorted((name, array.shape[1:]) for name, array in model_data(target).items())
    terms = [(name, marginals.form(term)) for name, term in prior.terms.items()]
    effects = [
        (effect.target, effect.factor, effect.raw.stop, marginals.form(prior.effects[effect.label]))
        for effect in predictor.effects
    ]
    heavy = tuple(np.flatnonzero(np.isfinite(target.coefficient_freedom)).tolist())
    moved = predictor.on if predictor.moves_anything else ()
    return (target.model.family, moved, *arrays, *terms, *effects, heavy)


def distribution_of(term: marginals.Marginal, numbers: Array, params: Parameters) -> Array:
    """Of the parameter; for a flat prior or one that is normal on the link, of its link value."""
    if isinstance(term, marginals.ConditionalGamma):
        return pm.Gamma.dist(numbers[0], numbers[1] * params[term.given])
    names = [name for name, value in vars(term).items() if isinstance(value, float)]
    named = {_ARGUMENTS.get(name, name): numbers[index] for index, name in enumerate(names)}
    kind = _KINDS.get(type(term), type(term).__name__)
    return getattr(pm, kind).dist(**named)


def _variable(name: str, term: marginals.Marginal, numbers: Array, params: Parameters) -> Array:
    return pm.modelcontext(None).register_rv(distribution_of(term, numbers, params), name)


def _parameter(
    name: str, domain: Domain, term: marginals.Marginal, numbers: Array, params: Parameters
) -> Array:
    """The carried value of a new variable, whose unconstrained value is its coordinate."""
    if not isinstance(term, marginals.Flat | marginals.LinkNormal):
        return domain.carried(_variable(name, term, numbers, params), PYTENSOR)
    z = _variable(f"{name}_link", term, numbers, params)
    return domain.from_link(marginals.domain_of(term), z, PYTENSOR)


def _slopes(freedom: Array, shared: Parameters) -> Array:
    mean, sd = shared["slope_mean"], shared["slope_sd"]
    if np.isinf(freedom).all():
        return pm.Normal("_slopes", mean, sd, shape=len(freedom))
    return [
        pm.Normal(f"_slope{j}", mean[j], sd[j])
        if np.isinf(nu)
        else pm.StudentT(f"_slope{j}", shared["slope_freedom"][j], mu=mean[j], sigma=sd[j])
        for j, nu in enumerate(freedom)
    ]


def _shifts(target: LogPosterior, shared: Parameters, centred: Sequence[bool]) -> dict[str, Array]:
    predictor, prior, shifts = target.model.predictor, target.prior, dict[str, Array]()
    if predictor.labels:
        slopes = _slopes(target.coefficient_freedom, shared)
        for name, at in predictor.slopes.items():
            # Column by column, which the kernel can write out as one loop.
            columns = enumerate(range(at.start, at.stop))
            shifts[name] = pt.add(*(slopes[j] * shared[f"x{i}"] for i, j in columns))
    if predictor.has_offset:
        shifts[predictor.on[0]] = shifts.get(predictor.on[0], 0) + shared["offset"]
    spreads = [
        _variable(f"_spread{index}", prior.effects[effect.label], shared[f"spread{index}"], {})
        for index, effect in enumerate(predictor.effects)
    ]
    for index, (effect, spread) in enumerate(zip(predictor.effects, spreads, strict=True)):
        is_centred, levels = centred and centred[index], len(effect.grouping.levels)
        raw = pm.Normal(f"_raw{index}", 0, spread if is_centred else 1, shape=levels)
        by_record = (raw if is_centred else spread * raw)[shared[f"codes{effect.factor}"]]
        shifts[effect.target] = shifts.get(effect.target, 0) + by_record
    return shifts


def assemble(target: LogPosterior, centred: Sequence[bool] = ()) -> Any:
    """The group effects that are `centred` are not in units of their spread."""
    model, prior, family = target.model, target.prior, target.model.family
    with pm.Model(model=None) as built:
        shared = {name: pytensor.shared(v, name=name) for name, v in model_data(target).items()}
        params = {name: shared[f"fixed_{name}"] for name in prior.fixed}
        for name, term in prior.terms.items():
            numbers = shared[f"prior_{name}"]
            params[name] = _parameter(name, family.domains[name], term, numbers, params)
        if anchor := target.space.anchor:
            params = anchor.resolved(PYTENSOR, params)
        params = shifted(PYTENSOR, family, params, _shifts(target, shared, centred))
        data = {name: shared[f"data_{name}"] for name in model.likelihood.summed}
        pm.Potential("likelihood", loglik(PYTENSOR, family, data, params))
    return built
