"""Lifetimes in a PyMC model that the user holds."""

from collections.abc import Mapping
from typing import Any, cast

from numpy.typing import ArrayLike

from bayesdisc._api.laws import Family, definition_of
from bayesdisc._api.priors import Prior, stated_of
from bayesdisc._api.regress import likelihood_of
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._families.backend import Array
from bayesdisc._model import setup
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._pymc import potential, readable
from bayesdisc._reading.sources import Source


def observe(name: str, dist: Array, data: Lifetimes | ArrayLike) -> Array:
    """Add `data` to the PyMC model in context, as the likelihood of `dist`, censoring included.

    `dist` is a bayesdisc distribution made by `.dist(...)`. Each parameter is a scalar, or has
    one value per row of `data`. The result is one sum, a `pm.Potential`, which suits large data.
    For predictive sampling and LOO, use `Censored`.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model():
    ...     p = pm.Beta("p", 1, 1)
    ...     term = bd.observe("y", bd.Geometric.dist(p), bd.Lifetimes([3, 5], [1, 0]))
    """
    return potential.potential(name, dist, sample_of(data))


def build_model(
    data: Lifetimes | ArrayLike | Source,
    family: str | Family = "dikum",
    prior: Prior = None,
    fixed: Mapping[str, float] | None = None,
    *,
    formula: str | None = None,
    **regression: Any,
) -> Any:
    """A `pm.Model` with the density that `fit` samples, whose chains start near the data.

    The data are the `Censored` variable "likelihood", or above 10,000 units a `pm.Potential` of
    that name. With `formula`, `data` is the table of `regress`, and its other arguments may follow:
    `on`, `event`, `discretize` and so on. The variables then have the labels of that fit's table.

    Examples
    --------
    >>> model = bd.build_model(bd.datasets.load("leukemia_6mp"), "dikum")
    >>> [variable.name for variable in model.free_RVs]
    ['beta', 'alpha']
    """
    if formula is not None:
        table = cast(Source, data)
        likelihood = likelihood_of(formula, table, family, prior=prior, fixed=fixed, **regression)
    elif regression or (isinstance(data, str) and "~" in data):
        raise TypeError("give a regression as build_model(frame, family, formula='weeks ~ arm')")
    else:
        likelihood = Likelihood(sample_of(cast("Lifetimes", data)), definition_of(family))
    return readable.build(setup.for_posterior(likelihood, stated_of(prior), fixed))
