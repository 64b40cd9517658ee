"""A Model and its prior as a PyMC model, whose unconstrained vector is the Model's."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.domains import Domain
from bayesdisc._model.layout import Arrays
from bayesdisc._model.likelihood import loglik
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.predictor import Predictor
from bayesdisc._model.priors import marginals
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._model.targets import shifted
from bayesdisc._pymc.backend import PYTENSOR
from bayesdisc._pymc.distribution import pm


def model_data(target: LogPosterior) -> Arrays:
    """Everything that can be swapped into a compiled model, by the name that it has there."""
    likelihood, prior = target.model.likelihood, target.prior
    data = {f"data_{name}": array for name, array in likelihood.layout.arrays.items()}
    data |= {f"prior_{k}": np.array(marginals.numbers(term)) for k, term in prior.terms.items()}
    data |= {f"fixed_{k}": np.array(v) for k, v in likelihood.family.carried(prior.fixed).items()}
    if likelihood.predictor.labels:
        data["slope_mean"], data["slope_sd"] = target.coefficient_prior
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
    terms = [
        (name, type(term), *(value for value in vars(term).values() if isinstance(value, str)))
        for name, term in prior.terms.items()
    ]
    effects = [
        (effect.target, effect.factor, effect.raw.stop, type(prior.effects[effect.label]))
        for effect in predictor.effects
    ]
    moved = predictor.on if predictor.moves_anything else ()
    return (target.model.family, moved, *arrays, *terms, *effects)


def _variable(name: str, term: marginals.Marginal, numbers: Array, params: Parameters) -> Array:
    if isinstance(term, marginals.ConditionalGamma):
        return pm.Gamma(name, numbers[0], numbers[1] * params[term.given])
    return getattr(pm, type(term).__name__)(name, numbers[0], numbers[1])


def _parameter(
    name: str, domain: Domain, term: marginals.Marginal, numbers: Array, params: Parameters
) -> Array:
    """The carried value of a new variable, whose unconstrained value is its coordinate."""
    if not isinstance(term, marginals.Flat | marginals.LinkNormal):
        return domain.carried(_variable(name, term, numbers, params), PYTENSOR)
    link, linked = marginals.domain_of(term), f"{name}_link"
    flat = isinstance(term, marginals.Flat)
    z = pm.Flat(linked) if flat else pm.Normal(linked, numbers[0], numbers[1])
    pm.Deterministic(name, link.inverse_link(PYTENSOR, z))
    return domain.from_link(link, z, PYTENSOR)


def _shifts(predictor: Predictor, prior: JointPrior, shared: Parameters) -> dict[str, Array]:
    shifts: dict[str, Array] = {}
    if size := len(predictor.labels):
        slopes = pm.Normal("_slopes", shared["slope_mean"], shared["slope_sd"], shape=size)
        for target, at in predictor.slopes.items():
            # Column by column, which the kernel can write out as one loop.
            columns = enumerate(range(at.start, at.stop))
            shifts[target] = pt.add(*(slopes[j] * shared[f"x{i}"] for i, j in columns))
    if predictor.has_offset:
        shifts[predictor.on[0]] = shifts.get(predictor.on[0], 0) + shared["offset"]
    spreads = [
        _variable(f"_spread{index}", prior.effects[effect.label], shared[f"spread{index}"], {})
        for index, effect in enumerate(predictor.effects)
    ]
    for index, (effect, spread) in enumerate(zip(predictor.effects, spreads, strict=True)):
        raw = pm.Normal(f"_raw{index}", shape=len(effect.grouping.levels))
        by_record = (spread * raw)[shared[f"codes{effect.factor}"]]
        shifts[effect.target] = shifts.get(effect.target, 0) + by_record
    return shifts


def assemble(target: LogPosterior) -> Any:
    model, prior, family = target.model, target.prior, target.model.family
    with pm.Model(model=None) as built:
        shared = {name: pytensor.shared(v, name=name) for name, v in model_data(target).items()}
        params = {name: shared[f"fixed_{name}"] for name in prior.fixed}
        for name, term in prior.terms.items():
            numbers = shared[f"prior_{name}"]
            params[name] = _parameter(name, family.domains[name], term, numbers, params)
        params = shifted(PYTENSOR, family, params, _shifts(model.predictor, prior, shared))
        data = {name: shared[f"data_{name}"] for name in model.likelihood.layout.arrays}
        pm.Potential("likelihood", loglik(PYTENSOR, family, data, params))
    return built


def with_initial_values(target: LogPosterior) -> Any:
    """A vague prior's own starting point, its mean, can be 1e10 from anything plausible."""
    built, links = assemble(target), target.space.free
    for variable, coordinate in zip(built.free_RVs, target.model.guess, strict=True):
        link = links.get(variable.name)
        built.set_initval(variable, coordinate if link is None else link.unlink(coordinate))
    return built
