"""Lifetimes in a PyMC model that the user holds."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from bayesdisc._api.laws import Family, definition_of
from bayesdisc._api.priors import Prior, stated_of
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._families.backend import Array
from bayesdisc._model import setup
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._pymc import model, potential


def observe(name: str, dist: Array, data: Lifetimes | ArrayLike) -> Array:
    """Add `data` to the PyMC model in context, as the likelihood of `dist`, censoring included.

    `dist` is a bayesdisc distribution made by `.dist(...)`. Each parameter is a scalar, or has
    one value per row of `data`. The result is a `pm.Potential`, so PyMC's predictive sampling and
    pointwise log-likelihood pass over it.
    """
    return potential.potential(name, dist, sample_of(data))


def build_model(
    data: Lifetimes | ArrayLike,
    family: str | Family = "dikum",
    prior: Prior = None,
    fixed: Mapping[str, float] | None = None,
) -> Any:
    """The `pm.Model` that `fit` samples, with initial values that suit the data."""
    likelihood = Likelihood(sample_of(data), definition_of(family))
    return model.with_initial_values(setup.for_posterior(likelihood, stated_of(prior), fixed))
