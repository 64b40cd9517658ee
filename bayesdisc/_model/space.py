"""The free parameters as one unconstrained vector, which is where engines work."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import Domain
from bayesdisc._model.anchor import Anchor

_INSIDE, _EDGE = 0.3, 0.02  # distances from the end of the reach: of a start, and of "at the edge"


@dataclass(frozen=True, eq=False)
class Space:
    """The family's free parameters come first, each on its link; then what covariates add."""

    family: Definition
    free: Mapping[str, Domain]
    fixed: Mapping[str, float]
    effects: tuple[tuple[str, Domain], ...] = field(default=())
    anchor: Anchor | None = None

    @classmethod
    def of(cls, family: Definition, fixed: Mapping[str, float]) -> "Space":
        return cls(family, {k: v for k, v in family.domains.items() if k not in fixed}, fixed)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.free, *(name for name, _ in self.effects))

    @cached_property
    def domains(self) -> tuple[Domain, ...]:
        return (*self.free.values(), *(domain for _, domain in self.effects))

    @cached_property
    def reach(self) -> Array:
        """The least and greatest coordinates that floating point can map back."""
        return np.array([domain.reach for domain in self.domains]).reshape(-1, 2).T

    @cached_property
    def _held(self) -> Parameters:
        return self.family.carried(self.fixed)

    def params(self, z: Array) -> Parameters:
        """The family's parameters, as carried, before covariates move them."""
        own = self.family.domains
        with quietly():
            links = enumerate(self.free.items())
            free = {name: own[name].from_link(link, z[..., i]) for i, (name, link) in links}
        if not free:  # something must carry the shape of z
            return {name: np.full(z.shape[:-1], value) for name, value in self._held.items()}
        if self.anchor is None:
            return {**free, **self._held}
        with quietly():
            return self.anchor.resolved(NUMPY, {**free, **self._held})

    def link(self, params: Mapping[str, Array]) -> Array:
        """The coordinates of carried values, along a last axis, with no effect of covariates."""
        shape = np.broadcast_shapes(*map(np.shape, params.values()))
        z = np.zeros((*shape, len(self.names)))
        with quietly():
            for index, (name, link) in enumerate(self.free.items()):
                z[..., index] = self.family.domains[name].to_link(link, params[name])
                if self.anchor and name == self.anchor.name:
                    z[..., index] = self.anchor.coordinate({**params, **self._held})
        return z

    def locate(self, params: Mapping[str, Array]) -> Array:
        """`link`, or a usable point where the values are out of range."""
        z = self.link(params)
        lowest, highest = self.reach
        return np.clip(np.where(np.isfinite(z), z, 0), lowest + _INSIDE, highest - _INSIDE)

    def at_edge(self, z: Array) -> Array:
        lowest, highest = self.reach
        return (z < lowest + _EDGE) | (z > highest - _EDGE)

    def within_reach(self, z: Array, values: Array) -> Array:
        lowest, highest = self.reach
        return np.where(((z >= lowest) & (z <= highest)).all(axis=-1), values, -np.inf)


def settle_fixed(
    family: Definition, fixed: Mapping[str, float] | None, with_prior: frozenset[str] = frozenset()
) -> tuple[dict[str, float], list[str]]:
    """Check `fixed`, and hold one of each pair that data cannot separate; say which."""
    if fixed is not None and not isinstance(fixed, Mapping):
        raise TypeError(f"fixed must map parameter names to values, not {fixed!r}")
    checked = family.checked(fixed or {})
    if vectors := [name for name, value in checked.items() if value.ndim]:
        raise ValueError(f"the fixed value of {vectors[0]} must be one number")
    values, notes = {name: float(value) for name, value in checked.items()}, []
    for held, twin in family.confounded:
        if held not in values and held not in with_prior and twin not in values:
            values[held] = 1.0
            notes.append(
                f"Data cannot tell {held} from {twin} in {family.key}, so {held} is held at 1 "
                f"and {twin} carries both."
            )
    return values, notes
