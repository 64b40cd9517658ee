"""From what the user passed as `prior` and `fixed` to a complete prior."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TypeAlias

from bayesdisc import _checks
from bayesdisc._families import percentiles
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import POSITIVE, REAL
from bayesdisc._model.anchor import Anchor
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.model import Model
from bayesdisc._model.predictor import Predictor
from bayesdisc._model.priors import defaults
from bayesdisc._model.priors.joint import AlHussainiJaheen, JointPrior, Reciprocal
from bayesdisc._model.priors.marginals import (
    Between,
    ConditionalGamma,
    Flat,
    Gamma,
    LogNormal,
    Marginal,
    Normal,
    OnPercentile,
    StudentT,
    domain_of,
    settled,
)
from bayesdisc._model.space import settle_fixed

Stated: TypeAlias = AlHussainiJaheen | Reciprocal | JointPrior | Mapping[str, Marginal] | None


def _hierarchy_terms(prior: AlHussainiJaheen, fixed: Mapping[str, float]) -> dict[str, Marginal]:
    """The hierarchy, conditioned on whichever of its parameters is fixed."""
    alpha, beta = prior.parameters
    if beta in fixed:
        return {} if alpha in fixed else {alpha: Gamma(prior.a, prior.d * fixed[beta])}
    if alpha in fixed:
        return {beta: Gamma(prior.a + prior.c, prior.b + prior.d * fixed[alpha])}
    return {beta: Gamma(prior.c, prior.b), alpha: ConditionalGamma(prior.a, prior.d, beta)}


@lru_cache(maxsize=4096)  # a study asks for the same few, thousands of times
def _default_terms(numbers: tuple[float, ...], names: tuple[str, str]) -> dict[str, Marginal]:
    return _hierarchy_terms(AlHussainiJaheen(*numbers, parameters=names), {})


def _named(family: Definition, prior: Stated) -> frozenset[str]:
    """The parameters that `prior` speaks of, once it is known to suit the family."""
    if prior is None or isinstance(prior, Reciprocal):
        return frozenset()
    if isinstance(prior, AlHussainiJaheen):
        if any(family.domains.get(name) is not POSITIVE for name in prior.parameters):
            raise ValueError(
                f"AlHussainiJaheen is set for {' and '.join(prior.parameters)}, and {family.key} "
                f"has {', '.join(family.parameters)}; name two positive ones with parameters=(...)"
            )
        return frozenset(prior.parameters)
    if not isinstance(prior, Mapping):
        raise TypeError(
            "prior must be bd.AlHussainiJaheen(...), bd.Reciprocal() or a dict from parameter "
            f"names to priors such as bd.Gamma(2, 1), not {prior!r}"
        )
    for name, term in prior.items():
        domain, own = family.domains[name], domain_of(term)
        if own.lower < domain.lower or own.upper > domain.upper:
            raise ValueError(f"{name} must be {domain.requirement}, which {term!r} does not ensure")
    return frozenset(prior)


def _is_percentile(family: Definition, name: str) -> bool:
    return name not in family.domains and percentiles.level_of(name) is not None


def _by_parameter(
    family: Definition, prior: Mapping[str, Marginal], fixed: Mapping[str, float] | None, start: int
) -> dict[str, Marginal]:
    """With ranges as the priors that they mean, and a percentile's in the scale's place."""
    labels = [name for name in prior if _is_percentile(family, name)]
    family.check_names(prior.keys() - set(labels))
    terms = {k: settled(k, term, family.domains[k]) for k, term in prior.items() if k not in labels}
    for name in labels:
        scale, term = Anchor.of(family, settle_fixed(family, fixed)[0], name).name, prior[name]
        if scale in terms:
            other = scale if scale in prior else labels[0]
            raise ValueError(f"a prior on {name} takes the place of one on {other}; give only one")
        if isinstance(term, Between):
            term = settled(name, Between(term.low - start, term.high - start, term.prob), POSITIVE)
        elif start or not isinstance(term, LogNormal):
            raise TypeError(f"the prior of {name} must be bd.Between(low, high), not {term!r}")
        assert isinstance(term, LogNormal)
        terms[scale] = OnPercentile(
            term.mu, term.sigma, percentiles.label_of(name) + " - 1" * start
        )
    return terms


def stated(
    family: Definition, prior: Stated, fixed: Mapping[str, float] | None, start: int = 0
) -> JointPrior:
    """The part of the prior that needs no data; parameters left to the default are missing."""
    if isinstance(prior, JointPrior):
        fixed, prior = {**prior.fixed, **(fixed or {})}, {**prior.terms, **prior.effects}
    if isinstance(prior, Mapping):
        prior = _by_parameter(family, prior, fixed, start)
    named = _named(family, prior)
    values, notes = settle_fixed(family, fixed, named)
    free = [name for name in family.parameters if name not in values]
    if not free:
        raise ValueError(f"every parameter of {family.key} is fixed, so there is nothing to fit")
    terms: dict[str, Marginal] = {}
    if isinstance(prior, Reciprocal):
        terms = {name: Flat(family.domains[name].link_name) for name in free}
    elif isinstance(prior, AlHussainiJaheen):
        terms = _hierarchy_terms(prior, values)
    elif prior is not None:
        if both := sorted(named & values.keys()):
            raise ValueError(f"{both[0]} is fixed and also has a prior; choose one")
        terms = dict(prior)
    notes += [
        f"Data cannot tell {held} from {twin}: only their priors separate them."
        for held, twin in family.confounded
        if held in free and twin in free
    ]
    return JointPrior(terms, values, (), tuple(notes))


def with_defaults(likelihood: Likelihood, given: JointPrior) -> JointPrior:
    """The rest of the prior, scaled to a rough fit of this very model, covariates included."""
    family, terms = likelihood.family, dict(given.terms)
    missing = [name for name in family.parameters if name not in terms and name not in given.fixed]
    pair = family.hierarchy if family.hierarchy and set(family.hierarchy) <= set(missing) else ()
    rest, rough = [name for name in missing if name not in pair], None
    effects: dict[str, Marginal] = {}
    if rest or likelihood.has_covariates:
        model = Model.holding(likelihood, given.fixed)
        estimates = defaults.pilot(model)
        others = defaults.of_parameters(model, estimates, rest)
        effects = defaults.of_effects(model.predictor, model.effects(estimates))
        rough = model.space.params(estimates) if likelihood.has_covariates else None
    if pair:
        alpha, beta = (float((rough or likelihood.guess)[name]) for name in pair)
        terms |= _default_terms(defaults.hierarchy(alpha, beta, likelihood.data.n_failures), pair)
    terms |= others if rest else {}
    return JointPrior(terms, given.fixed, tuple(missing), given.notes, effects)


def _split(
    prior: Stated, family: Definition, predictor: Predictor
) -> tuple[Stated, Mapping[str, Marginal]]:
    """The part of a regression's prior that is about the family, and the rest."""
    if isinstance(prior, JointPrior):
        return replace(prior, effects={}), prior.effects
    if not isinstance(prior, Mapping):
        return prior, {}
    own = {
        name: term
        for name, term in prior.items()
        if name in family.parameters
        or (name not in predictor.labels and _is_percentile(family, name))
    }
    return own, {name: term for name, term in prior.items() if name not in own}


def _with_effects(
    prior: JointPrior, predictor: Predictor, given: Mapping[str, Marginal]
) -> JointPrior:
    terms = dict(prior.effects)
    given = {
        k: settled(k, v, REAL if k in predictor.labels else POSITIVE) for k, v in given.items()
    }
    for label, term in given.items():
        if label not in terms:
            known = [*prior.terms, *terms]
            hint = _checks.suggestion(str(label), known)
            raise ValueError(
                f"the prior names {label!r}, and the model has {', '.join(known)}.{hint}"
            )
        if label in predictor.labels and not isinstance(term, Normal | StudentT):
            raise TypeError(f"the prior of {label} must be bd.Normal or Student's t, not {term!r}")
        if label not in predictor.labels and domain_of(term) is not POSITIVE:
            raise TypeError(
                f"the prior of {label} must be bd.Gamma or another on all positive numbers, "
                f"not {term!r}"
            )
    left = tuple(label for label in terms if label not in given)
    return replace(prior, effects=terms | dict(given), defaults=prior.defaults + left)


def resolve(likelihood: Likelihood, prior: Stated, fixed: Mapping[str, float] | None) -> JointPrior:
    family, predictor = likelihood.family, likelihood.predictor
    own, given = _split(prior, family, predictor) if likelihood.has_covariates else (prior, {})
    complete = with_defaults(
        likelihood, stated(family, own, predictor.held(fixed), likelihood.data.start)
    )
    if predictor.effects and not complete.proper:
        raise ValueError("group effects need a proper prior, and Reciprocal is not one")
    joint = _with_effects(complete, predictor, given)
    if isinstance(prior, JointPrior):  # these are still about the centred coefficients
        centred = tuple(label for label in prior.defaults if label in prior.effects)
        joint = replace(joint, defaults=joint.defaults + centred)
    return joint
