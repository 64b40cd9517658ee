"""Priors for several parameters: the two that users name, and the form that engines consume."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import special

from bayesdisc import _checks
from bayesdisc._families.backend import Array, quietly
from bayesdisc._likelihood.space import Space
from bayesdisc._priors.marginals import ConditionalGamma, Flat, Gamma, Marginal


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


@dataclass(frozen=True, repr=False)
class JointPrior:
    """The prior of one fit with every number filled in. It can be passed to another fit."""

    _terms: Mapping[str, Marginal]  # a parameter follows any that it is conditional on
    _fixed: Mapping[str, float]
    _defaults: tuple[str, ...] = ()  # the parameters whose priors were scaled to the data
    _notes: tuple[str, ...] = ()

    @property
    def _space(self) -> Space:
        return Space({name: term._domain for name, term in self._terms.items()}, self._fixed)

    @property
    def _proper(self) -> bool:
        return not any(isinstance(term, Flat) for term in self._terms.values())

    def _log_density(self, z: Array) -> Array:
        """The log density of the link-scale coordinates."""
        params = self._space.params(z)
        with quietly():
            terms = enumerate(self._terms.values())
            return sum(term._log_density(z[..., index], params) for index, term in terms)

    def _marginal_density(self, name: str, z: Array) -> Array | None:
        """The density of one coordinate, or None where the prior is improper."""
        term = self._terms[name]
        if isinstance(term, Flat):
            return None
        with quietly():
            if not isinstance(term, ConditionalGamma):
                return np.exp(term._log_density(z, {}))
            # A gamma whose rate is gamma is a scaled beta-prime variable.
            given = self._terms[term.given]
            assert isinstance(given, Gamma)
            odds = z + np.log(term.rate) - np.log(given.rate)
            kernel = term.shape * special.log_expit(odds) + given.shape * special.log_expit(-odds)
            return np.exp(kernel - special.betaln(term.shape, given.shape))

    def __str__(self) -> str:
        parts = [term._describe(name) for name, term in self._terms.items()]
        parts += [f"{name} fixed at {value:g}" for name, value in self._fixed.items()]
        text = "; ".join(parts)
        if not self._defaults:
            return text if self._proper else f"{text} (improper)"
        which = (
            "" if len(self._defaults) == len(self._terms) else f" for {', '.join(self._defaults)}"
        )
        return f"{text} (default{which}, scaled to the data)"

    def __repr__(self) -> str:
        return f"<Prior {self}>"
