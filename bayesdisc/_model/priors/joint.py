"""Priors for several parameters: the two that users name, and the form that engines consume."""

from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from scipy import special

from bayesdisc import _checks
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._model.anchor import Anchor
from bayesdisc._model.priors import marginals
from bayesdisc._model.priors.marginals import (
    ConditionalGamma,
    Flat,
    Gamma,
    Marginal,
    Normal,
    OnPercentile,
    Unknown,
)
from bayesdisc._model.space import Space
from bayesdisc._model.targets import is_added

COEFFICIENT_SCALE = 2.5  # of the default, on the link scale, for one sd of the covariate
_MOST_SPELT_OUT = 8  # priors of coefficients and spreads


@dataclass(frozen=True)
class AlHussainiJaheen:
    """beta ~ Gamma(shape c, rate b) and alpha | beta ~ Gamma(shape a, rate d·beta).

    Under it d·alpha·beta ~ Gamma(a, 1), so with the source paper's d = 1 it is never vague.
    `parameters` names the two that play alpha and beta; any others get their default priors.
    """

    a: float
    b: float
    c: float
    d: float = 1.0
    _: KW_ONLY
    parameters: tuple[str, str] = ("alpha", "beta")

    def __post_init__(self) -> None:
        for name in "abcd":
            value = _checks.positive(f"AlHussainiJaheen's {name}", getattr(self, name))
            object.__setattr__(self, name, value)
        if (
            isinstance(self.parameters, str)
            or not len(self.parameters) == len({*self.parameters}) == 2
        ):
            raise ValueError(f"parameters must be two different names, not {self.parameters!r}")
        object.__setattr__(self, "parameters", tuple(self.parameters))


@dataclass(frozen=True)
class Reciprocal:
    """π ∝ 1/(alpha·beta): flat in the log of each positive parameter, and on other links likewise.

    It is improper, so it gives no evidence, and is refused where it gives no posterior.
    """


@dataclass(frozen=True)
class JointPrior:
    """The prior of one fit with every number filled in."""

    terms: Mapping[str, Marginal]  # a parameter follows any that it is conditional on
    fixed: Mapping[str, float]
    defaults: tuple[str, ...] = ()  # the names whose priors were scaled to the data
    notes: tuple[str, ...] = ()
    effects: Mapping[str, Marginal] = field(default_factory=dict)  # coefficients, then spreads

    def space(self, family: Definition) -> Space:
        links = {name: marginals.domain_of(term) for name, term in self.terms.items()}
        labels = (term.label for term in self.terms.values() if isinstance(term, OnPercentile))
        anchor = next((Anchor.of(family, self.fixed, label) for label in labels), None)
        return Space(family, links, self.fixed, anchor=anchor)

    @property
    def proper(self) -> bool:
        return not any(isinstance(term, Flat) for term in self.terms.values())

    @property
    def known(self) -> bool:
        """False for draws that were made elsewhere."""
        return not any(isinstance(term, Unknown) for term in self.terms.values())

    @property
    def default_parameters(self) -> list[str]:
        return [name for name in self.defaults if name in self.terms]

    def log_density(self, z: Array, names: Collection[str] | None = None) -> Array:
        """Of the coordinates of the family's parameters, which lead the vector; or of some."""
        own = {name: z[..., index] for index, name in enumerate(self.terms)}
        with quietly():
            return sum(
                marginals.log_density(term, own[name], own)
                for name, term in self.terms.items()
                if names is None or name in names
            )

    def marginal_density(self, name: str, z: Array) -> Array | None:
        """The density of one coordinate, or None where the prior is improper."""
        term = {**self.terms, **self.effects}[name]
        if isinstance(term, Flat):
            return None
        with quietly():
            if not isinstance(term, ConditionalGamma):
                return np.exp(marginals.log_density(term, z, {}))
            # A gamma whose rate is gamma is a scaled beta-prime variable.
            given = self.terms[term.given]
            assert isinstance(given, Gamma)
            odds = z + np.log(term.rate) - np.log(given.rate)
            kernel = term.shape * special.log_expit(odds) + given.shape * special.log_expit(-odds)
            return np.exp(kernel - special.betaln(term.shape, given.shape))

    def _of_parameters(self) -> str:
        held = [
            f"{k} fixed at {value:g}" for k, value in self.fixed.items() if not is_added(k, value)
        ]
        if not self.known:
            return "; ".join(["that of the model which made the draws", *held])
        parts = [*(marginals.describe(term, name) for name, term in self.terms.items()), *held]
        text, defaults = "; ".join(parts), self.default_parameters
        if not defaults:
            return text if self.proper else f"{text} (improper)"
        which = "" if len(defaults) == len(self.terms) else f" for {', '.join(defaults)}"
        return f"{text} (default{which}, scaled to the data)"

    def __str__(self) -> str:
        if not self.effects:
            return self._of_parameters()
        many = len(self.effects) > _MOST_SPELT_OUT
        parts = [
            marginals.describe(term, label)
            for label, term in self.effects.items()
            if not (many and label in self.defaults and isinstance(term, Normal))
        ]
        if len(parts) < len(self.effects):
            parts.append(
                f"other coefficients ~ Normal(0, {COEFFICIENT_SCALE}/sd of the covariate, or wider "
                "for a large effect)"
            )
        return "; ".join([f"at the covariates' centre, {self._of_parameters()}", *parts])
