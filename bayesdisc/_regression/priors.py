"""The prior of a regression: a family's own, and one for each coefficient and group spread."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisc import _checks
from bayesdisc._families.backend import Array
from bayesdisc._priors.joint import JointPrior
from bayesdisc._priors.marginals import Gamma, LogNormal, Marginal, Normal
from bayesdisc._regression.model import Model

COEFFICIENT_SCALE = 2.5  # on the link scale, for one standard deviation of the covariate
GROUP_SPREAD = Gamma(1, 1)


@dataclass(frozen=True, repr=False)
class RegressionPrior:
    _baseline: JointPrior
    _effects: Mapping[str, Marginal]  # coefficients, then spreads, in the vector's order
    _defaults: tuple[str, ...]

    @property
    def _joined(self) -> JointPrior:
        """Of the family's parameters, then the coefficients and spreads."""
        return JointPrior({**self._baseline._terms, **self._effects}, {})

    def _standardized(self, model: Model) -> tuple[Array, Array]:
        """The means and standard deviations of the standardized coefficients."""
        numbers = np.reshape([self._effects[label]._numbers for label in model.labels], (-1, 2))
        mean, sd = numbers.T * np.tile(model.rows.scale, len(model.on))
        return mean, sd

    def _log_density(self, model: Model, theta: Array) -> Array:
        """Of the baseline and the coefficients, up to a constant."""
        d, (mean, sd) = len(model.space.names), self._standardized(model)
        slopes = (theta[..., d : model.fixed_size] - mean) / sd
        return self._baseline._log_density(theta[..., :d]) - (slopes**2).sum(axis=-1) / 2

    def __str__(self) -> str:
        parts = [term._describe(label) for label, term in self._effects.items()]
        if len(parts) > 8:
            parts = [
                part
                for part, label in zip(parts, self._effects, strict=True)
                if label not in self._defaults or label.endswith(")")
            ]
            parts.append(f"other coefficients ~ Normal(0, {COEFFICIENT_SCALE}/sd of the covariate)")
        return "; ".join([f"at the covariates' centre, {self._baseline}", *parts])

    def __repr__(self) -> str:
        return f"<Prior {self}>"


def split(prior: Any, parameters: tuple[str, ...]) -> tuple[Any, dict[str, Any]]:
    """The part of the user's prior that is about the family, and the rest."""
    if isinstance(prior, RegressionPrior):
        return prior._baseline, dict(prior._effects)
    if not isinstance(prior, Mapping):
        return prior, {}
    own = {name: term for name, term in prior.items() if name in parameters}
    return own, {name: term for name, term in prior.items() if name not in own}


def complete(model: Model, baseline: JointPrior, given: Mapping[str, Any]) -> RegressionPrior:
    scales = np.tile(model.rows.scale, len(model.on))
    terms: dict[str, Marginal] = {
        label: Normal(0, float(f"{COEFFICIENT_SCALE / scale:.2g}"))
        for label, scale in zip(model.labels, scales, strict=True)
    }
    terms |= {effect.label: GROUP_SPREAD for effect in model.effects}
    for label, term in given.items():
        if label not in terms:
            known = [*model.space.names, *terms]
            hint = _checks.suggestion(str(label), known)
            raise ValueError(
                f"the prior names {label!r}, and the model has {', '.join(known)}.{hint}"
            )
        kinds = (Normal,) if label in model.labels else (Gamma, LogNormal)
        if type(term) not in kinds:
            names = " or ".join(f"bd.{kind.__name__}" for kind in kinds)
            raise TypeError(f"the prior of {label} must be {names}, not {term!r}")
    return RegressionPrior(baseline, terms | dict(given), tuple(terms.keys() - given.keys()))
