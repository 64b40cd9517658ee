"""A posterior as the summary layer and the reports see it, whichever engine made it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.law import Law
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._priors.joint import JointPrior
from bayesdisc._summary.draws import Chains, Draws, Nodes, evenly_spaced


@dataclass(frozen=True)
class PosteriorSample:
    likelihood: Likelihood
    prior: JointPrior
    source: Parameters | Callable[[], Parameters]  # chains × draws, or how to draw them
    stats: Mapping[str, Array] = field(default_factory=dict)
    nodes: Nodes | None = None

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.source() if callable(self.source) else self.source)

    @property
    def best(self) -> Draws:
        """The most accurate form of the posterior."""
        return self.nodes or self.chains

    def law(self, params: Parameters) -> Law:
        likelihood = self.likelihood
        return Law(likelihood.family, {**params, **self.prior._fixed}, likelihood.data.start)

    def thinned(self, most: int | None = None) -> Law:
        """The law at up to `most` draws, evenly spaced, along one axis."""
        size = len(self.chains.weights)
        index = evenly_spaced(size, most or size)
        return self.law(
            {name: values.ravel()[index] for name, values in self.chains.params.items()}
        )
