"""A posterior as the summary layer and the reports see it, whichever engine made it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._model.priors import marginals
from bayesdisc._summary.draws import Chains, Draws, Nodes


@dataclass(frozen=True, eq=False)
class PosteriorSample:
    target: LogPosterior
    source: Array | Callable[[], Array]  # chains × draws × the vector, or how to draw that
    stats: Mapping[str, Array] = field(default_factory=dict)
    nodes: Nodes | None = None
    at_smallest_steps: bool = False  # whether raising target_accept has been tried

    @property
    def model(self) -> Model:
        return self.target.model

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.source() if callable(self.source) else self.source)

    @property
    def best(self) -> Draws:
        """The most accurate form of the posterior."""
        return self.nodes or self.chains

    @cached_property
    def typical(self) -> Array:
        """One value of the vector from the middle of the posterior."""
        if self.nodes:
            return self.nodes.weights @ self.nodes.z
        return np.median(self.chains.flat, axis=0)

    def central_points(self, most: int) -> Array:
        """The typical point, and some that are sure to lie on the posterior's ridge."""
        if self.nodes:
            return np.array([self.typical, self.nodes.z[self.nodes.weights.argmax()]])
        return np.vstack([self.typical, self.chains.thinned(most)])

    def linked(self) -> dict[str, tuple[str, Array]]:
        """By name in the prior: the label and draws of the scale on which that is a density."""
        space, predictor = self.model.space, self.model.predictor
        labels = {
            name: link.link_name.format(name)
            for name, link in zip(space.names, space.domains, strict=True)
        }
        labels |= {label: predictor.stated_label(label) for label in predictor.labels}
        for name, term in self.target.prior.terms.items():
            labels[name] = space.free[name].link_name.format(marginals.label_of(term, name))
        values = self.target.stated_coordinates(self.chains.z)
        own = sorted(space.free, key=self.model.family.parameters.index)
        return {name: (labels[name], values[name]) for name in dict.fromkeys([*own, *values])}
