"""What the summary layer knows of a posterior: points, with or without weights."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._pymc import compat

HIGH_PARETO_K = 0.7
MIN_DRAWS = 8  # in a chain, for any diagnostic
_TAIL_SHARE = 0.01  # of an average, above which a lattice has not reached the end of its tail
_NEGLIGIBLE = 1e-12  # of the largest weight


def evenly_spaced(size: int, most: int) -> Array:
    """Up to `most` of the positions below `size`."""
    return np.linspace(0, size - 1, min(most, size)).astype(np.intp)


def farthest_tail(weights: Array, rim: Array) -> Array:
    """The weights, along a last axis, of a lattice's rim and of nodes too light to matter."""
    return weights * (rim | (weights < _NEGLIGIBLE * weights.max(axis=-1, keepdims=True)))


def rests_on(tail: Array, weights: Array, terms: Array) -> Array:
    return tail @ terms > _TAIL_SHARE * (weights @ terms)


@dataclass(frozen=True)
class Chains:
    """Equally weighted draws; `z` is chains × draws × coordinates."""

    z: Array

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.z.shape[:-1]

    @cached_property
    def weights(self) -> Array:
        return np.full(self.shape, 1 / np.prod(self.shape)).ravel()

    @property
    def flat(self) -> Array:
        return self.z.reshape(-1, self.z.shape[-1])

    def thinned(self, most: int) -> Array:
        """Up to `most` draws, evenly spaced, along one axis."""
        return self.flat[evenly_spaced(len(self.weights), most)]

    def _arviz(self, statistic: str, values: Array, **options: object) -> float:
        values = values.reshape(self.shape)
        if (
            self.shape[1] < MIN_DRAWS
            or not np.isfinite(values).all()
            or values.min() == values.max()
        ):
            return np.nan
        if len(values) == 1:  # ArviZ wants two chains, and halves of one will do
            values = values[0, : self.shape[1] // 2 * 2].reshape(2, -1)
        # ArviZ takes a spread below 1e-15 for a constant, which a tiny probability is not.
        centred = values - np.median(values)
        with np.errstate(all="ignore"):
            scaled = centred / np.abs(centred).max()
            return float(getattr(compat.arviz(), statistic)(scaled, **options))

    def error_of_mean(self, terms: Array) -> float:
        if terms.min() == terms.max():
            return 0.0
        largest = np.abs(terms).max()
        spread = largest * np.std(terms / largest, ddof=1)
        return spread / np.sqrt(self._arviz("ess", terms, method="mean"))

    def diagnostics(self, values: Array) -> Mapping[str, float]:
        ranked = np.minimum(values, np.finfo(float).max)
        return {
            "ess": self._arviz("ess", ranked, method="bulk"),
            "r_hat": self._arviz("rhat", ranked),
        }

    def tail_ess(self, values: Array) -> float:
        return self._arviz("ess", values, method="tail", prob=(0.05, 0.95))

    def dominance(self, terms: Array, highest_k: float = HIGH_PARETO_K) -> str:
        """Why an average of these non-negative terms cannot be trusted, or nothing."""
        ordered = np.sort(terms)[::-1]
        total = ordered.sum()
        # A heavy tail is harmless while its terms are a negligible part of the sum.
        if len(terms) < 100 or not total > 0 or ordered[: len(terms) // 100].sum() < 0.1 * total:
            return ""
        with np.errstate(divide="ignore"):
            _, k = compat.smooth_weights(np.maximum(np.log(terms / ordered[0]), -700))
        if k > highest_k or ordered[0] > 0.25 * total:
            return f"a few draws dominate it (Pareto k = {k:.2g})"
        return ""


@dataclass(frozen=True)
class Nodes:
    """The weighted points of a lattice rule."""

    z: Array  # nodes × coordinates
    weights: Array
    parity: Array  # which of the 2^d lattices of twice the spacing each node lies on
    rim: Array  # whether the node is at the edge of the region covered

    @property
    def flat(self) -> Array:
        return self.z

    @cached_property
    def signs(self) -> Array:
        """Rows that each give the difference between the rule and one with half its nodes."""
        masks = np.arange(1, 2 ** self.z.shape[1])[:, None]
        return np.where(np.bitwise_count(masks & self.parity) % 2, -1.0, 1.0)

    @cached_property
    def _signed_weights(self) -> Array:
        return self.signs * self.weights

    def error_of_mean(self, terms: Array) -> float:
        centred = terms - self.weights @ terms
        coarser = np.abs(self._signed_weights @ centred).max()
        return float(coarser + abs(self.weights[self.rim] @ centred[self.rim]))

    def error_of_total(self) -> float:
        return float(np.abs(self._signed_weights.sum(axis=1)).max() + self.weights[self.rim].sum())

    def diagnostics(self, values: Array) -> Mapping[str, float]:
        return {"ess": np.nan, "r_hat": np.nan}

    def dominance(self, terms: Array) -> str:
        if rests_on(farthest_tail(self.weights, self.rim), self.weights, terms):
            return "the posterior's farthest tail dominates it"
        return ""


Draws = Chains | Nodes
