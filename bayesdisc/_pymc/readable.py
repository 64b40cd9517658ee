"""A Model and its prior as a PyMC model for people: with its numbers, labels and units in sight."""

from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import graph_inputs

from bayesdisc._families.backend import Array, Parameters
from bayesdisc._model.likelihood import for_rows, loglik
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.priors import defaults, marginals
from bayesdisc._model.targets import shifted
from bayesdisc._pymc import censored, compat
from bayesdisc._pymc.backend import PYTENSOR, as_float
from bayesdisc._pymc.distribution import pm
from bayesdisc._pymc.model import distribution_of

MOST_UNITS = 10_000  # beyond it, the likelihood is a sum
_FIRST_SPREAD = 0.3


class _Started:
    """A prior whose chains start near the data. A vague one's mean can be 1e10 from there.

    PyMC's own `initval` would make `pm.do` and `compute_log_prior` refuse the model.
    """

    first: ClassVar[float]


@pm.distributions.distribution._support_point.register(_Started)  # type: ignore[untyped-decorator]
def _support_point(op: _Started, *inputs: Array) -> Array:
    return as_float(op.first)


def _folded(value: Array) -> Array:
    """PyMC prints a number that it has yet to compute, such as 1/rate, as f()."""
    is_number = all(isinstance(source, Constant) for source in graph_inputs([value]))
    return as_float(value.eval(mode=compat.plain())) if is_number else value


def _prior(name: str, term: marginals.Marginal, first: float, params: Parameters) -> Array:
    numbers = list(map(as_float, marginals.numbers(term)))
    if isinstance(term, marginals.ConditionalGamma):  # named, or it would not be printed
        numbers[1] = pm.Data(f"rate per {term.given}", term.rate)
    usual = distribution_of(term, numbers, params).owner
    kind: Any = type(usual.op)
    op = type(kind)(kind.__name__, (_Started, kind), {"first": float(first)})()
    rv = compat.drawn(op, *map(_folded, usual.op.dist_params(usual)))
    return pm.modelcontext(None).register_rv(rv, compat.storable(name))


def _parameters(target: LogPosterior, first: dict[str, Array]) -> Parameters:
    """The family's, as carried, at the covariates' centre."""
    family, predictor = target.model.family, target.model.predictor
    params = {name: as_float(value) for name, value in family.carried(target.prior.fixed).items()}
    for name, term in target.prior.terms.items():
        label, domain, link = (
            marginals.label_of(term, predictor.stated_label(name)),
            family.domains[name],
            target.space.free[name],
        )
        if isinstance(term, marginals.Flat | marginals.LinkNormal):
            z = _prior(f"{label}_link", term, first[name], params)
            natural = pm.Deterministic(label, link.inverse_link(PYTENSOR, z))
            params[name] = z if domain.stays_linked else natural
        else:
            params[name] = domain.carried(
                _prior(label, term, link.unlink(first[name]), params), PYTENSOR
            )
    if anchor := target.space.anchor:
        params = anchor.resolved(PYTENSOR, params)
        pm.Deterministic(predictor.stated_label(anchor.name), params[anchor.name])
    return params


def _slopes(target: LogPosterior, first: dict[str, Array]) -> dict[str, Array]:
    """Each target's coefficients of the standardized covariates."""
    predictor, stated = target.model.predictor, []
    for label in predictor.labels:
        stated.append(
            _prior(predictor.stated_label(label), target.prior.effects[label], first[label], {})
        )
    if not stated:
        return {}
    slopes = {
        name: pt.stack(stated[at]) * predictor.scales[at] for name, at in predictor.slopes.items()
    }
    for name, at in predictor.slopes.items():
        for label, mixing in zip(predictor.labels[at], predictor.mixing, strict=True):
            if predictor.stated_label(label) != label:
                pm.Deterministic(compat.storable(label), (slopes[name] * mixing).sum())
    return slopes


def _shifts(target: LogPosterior, slopes: dict[str, Array], x: Array) -> dict[str, Array]:
    predictor = target.model.predictor
    x = predictor.standardized(x)
    shifts = {
        name: (x[..., : len(predictor.mixing)] * own).sum(axis=-1) for name, own in slopes.items()
    }
    if predictor.has_offset:
        shifts[predictor.on[0]] = shifts.get(predictor.on[0], 0) + as_float(x[..., -1])
    return shifts


def _group_shifts(target: LogPosterior, shifts: dict[str, Array]) -> dict[str, Array]:
    model, effects, shifts = pm.modelcontext(None), target.model.predictor.effects, dict(shifts)
    spreads = [_prior(e.label, target.prior.effects[e.label], _FIRST_SPREAD, {}) for e in effects]
    for effect, spread in zip(effects, spreads, strict=True):
        axis, label = (
            f"{compat.storable(effect.grouping.name)} level",
            compat.storable(effect.label),
        )
        model.add_coord(axis, list(effect.grouping.levels))
        raw = pm.Normal(label.replace("sd(", "raw(", 1), dims=axis)
        by_level = pm.Deterministic(label.replace("sd(", "effect(", 1), spread * raw, dims=axis)
        shifts[effect.target] = shifts.get(effect.target, 0) + by_level[effect.grouping.codes]
    return shifts


def build(target: LogPosterior) -> Any:
    model, family, predictor = target.model, target.model.family, target.model.predictor
    rough = defaults.pilot(model) if model.has_covariates else model.guess
    first = target.stated_coordinates(np.pad(rough, (0, model.size - len(rough))))
    with pm.Model(model=None) as built:
        params, slopes = _parameters(target, first), _slopes(target, first)
        if model.has_covariates:
            reported = shifted(PYTENSOR, family, params, _shifts(target, slopes, predictor.origin))
            for name in target.prior.terms:
                if predictor.stated_label(name) != name:
                    domain = family.domains[name]
                    value = reported[name]
                    pm.Deterministic(
                        name, domain.inverse_link(PYTENSOR, value) if domain.stays_linked else value
                    )
            shifts = _group_shifts(target, _shifts(target, slopes, predictor.design.x))
            params = shifted(PYTENSOR, family, params, shifts)
        if model.data.n <= MOST_UNITS:
            rv = censored.variable(family, params, model.data, natural=False, by_test=True)
            censored.register("likelihood", rv, "unit")
        else:
            arrays = {key: pt.constant(v) for key, v in model.likelihood.layout.arrays.items()}
            by_record = for_rows(params, model.records.example)
            pm.Potential("likelihood", loglik(PYTENSOR, family, arrays, by_record))
    return built
