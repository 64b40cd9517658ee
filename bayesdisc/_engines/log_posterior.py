"""The function that Bayesian engines climb, sample and integrate."""

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._priors.joint import JointPrior


class LogPosterior:
    """The unnormalized log posterior on the link scale."""

    def __init__(self, likelihood: Likelihood, prior: JointPrior) -> None:
        self.likelihood, self.prior, self.space = likelihood, prior, prior._space

    def __call__(self, z: Array, rows: Array = None) -> Array:
        value = self.likelihood(self.space.params(z)) + self.prior._log_density(z)
        return self.space.within_reach(z, np.where(np.isnan(value), -np.inf, value))
