"""A law as the inner rooms pass it. `Law` is its public face."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from bayesdisc._families import evaluate, properties
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import Tails, from_logsf, log_between
from bayesdisc._families.methods import LawMethods
from bayesdisc._families.populations import log_never
from bayesdisc._families.scaling import stretches
from bayesdisc._families.summation import Guide

# A q this close to 1 prints as 1, and one this small is as good as 0.
_READABLE = (1e-12, 1 - 1e-6)


class Member(LawMethods):
    """A family at parameter values, which broadcast. `params` holds them as carried."""

    def __init__(self, family: Definition, params: Parameters, start: int = 0) -> None:
        super().__init__(family, params, start)
        self.family, self.params, self.start, self.shape = family, self._params, start, self._shape

    def natural(self, name: str) -> Array:
        return self.family.domains[name].natural(self.params[name])

    def unreadable(self, name: str) -> int:
        """1 if the parameter would print as 1, -1 if as 0, and otherwise 0."""
        if not self.family.domains[name].stays_linked:
            return 0
        typical = np.median(self.natural(name))
        return int(typical > _READABLE[1]) - int(typical < _READABLE[0])

    def readable(self) -> dict[str, Array]:
        """The parameters by name, with a stand-in for any that would print as 0 or 1."""
        values = {}
        for name, carried in self.params.items():
            if side := self.unreadable(name):
                values[stand_in(name, side)] = side * carried
            else:
                values[name] = self.natural(name)
        return values

    def at_bound(self, bound: Array) -> Tails:
        """ln P(X <= bound) and ln P(X > bound), where a fraction is part of a period."""
        family, t = self.family, np.asarray(bound, float) - self.start + self.family.discrete
        on_curve = not family.discrete or stretches(family)
        with quietly():
            return (evaluate.tails if on_curve else evaluate.tails_between)(
                NUMPY, family, t, self.params
            )

    def between(self, bound: Array, entry: Array, limit: Array) -> Array:
        """ln P(X > bound | entry < X <= limit)."""
        with quietly():
            reached, entered = self.at_bound(bound), self.at_bound(entry)
            if not np.isfinite(limit).any():
                return np.minimum(reached.logsf - entered.logsf, 0)
            end = self.at_bound(limit)
            return np.minimum(
                log_between(NUMPY, reached, end) - log_between(NUMPY, entered, end), 0
            )

    def bound_at(self, logsf: Array) -> Array:
        """The inverse of `at_bound`. A discrete lifetime is the ceiling of this."""
        family, target = self.family, from_logsf(NUMPY, logsf)
        with quietly():
            if not family.discrete or family.inverse is not None:
                t = evaluate.inverse(NUMPY, family, target, self.params)
                return t + self.start - family.discrete
            last = evaluate.quantile(NUMPY, family, target, self.params) + self.start
            before, after = self.logsf(last - 1), self.logsf(last)
            return last - np.clip(np.nan_to_num((logsf - after) / (before - after)), 0, 1 - 1e-9)

    def never(self) -> Array:
        """The chance of never failing."""
        with quietly():
            return np.broadcast_to(np.exp(log_never(NUMPY, self.family, self.params)), self.shape)

    def among_failures(self, u: Array) -> Array:
        """Quantiles of the lifetimes that end."""
        return self.ppf(u * (1 - self.never()))

    def part(self, family: Definition) -> Member:
        return Member(family, family.own(self.params), self.start)

    def incidence(self, x: Array, cause: int) -> Array:
        return properties.incidence(self.family, self.params, x - self.start, cause)[()]

    def cause_shares(self, x: Array) -> Array:
        """Along a last axis, the chance of each cause for a failure at x."""
        with quietly():
            shares = evaluate.log_shares(NUMPY, self.family, x - self.start, self.params)
            known = np.nan_to_num(np.exp(np.stack(shares, axis=-1))) + 1e-300
        return known / known.sum(axis=-1, keepdims=True)

    def take(self, index: Array) -> Member:
        """Some of the laws along the one axis."""
        params = {k: np.broadcast_to(v, self.shape)[index] for k, v in self.params.items()}
        return Member(self.family, params, self.start)


LawOf = Callable[[Array], Member]  # of points on a model's link scale


def stand_in(name: str, side: int) -> str:
    """The label of `side` times the carried value, which is then positive."""
    return f"-ln(-ln({name}))" if side > 0 else f"ln(-ln({name}))"


def reliability(strength: Member, stress: Member) -> Array:
    """P(stress < strength) for independent laws."""

    def of_rows(law: Guide, *columns: Array) -> Array:
        other = Guide(stress.family, dict(zip(stress.params, columns, strict=True)))
        return properties.exceedance(law, other, strength.start - stress.start)

    return properties.rowwise(of_rows)(strength.family, strength.params, *stress.params.values())[
        ()
    ]


def single_laws(law: Member) -> Iterator[Member]:
    """A law for each set of parameter values."""
    columns = np.broadcast_arrays(*law.params.values())
    for values in zip(*map(np.ravel, columns), strict=True):
        yield Member(law.family, dict(zip(law.params, values, strict=True)), law.start)
