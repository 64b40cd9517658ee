"""LOO, with a real refit wherever importance sampling cannot be trusted."""

from contextlib import suppress
from functools import reduce

import numpy as np
from scipy import special

from bayesdisc._engines import modes, nuts, quadrature
from bayesdisc._engines.fits import BayesFit
from bayesdisc._errors import FitError
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._summary import loo

MOST_REFITS = 10


def leave_one_out(fit: BayesFit) -> loo.Loo:
    result = loo.loo(fit.sample)
    for case in np.argsort(-result.pareto_k)[:MOST_REFITS]:
        if result.unreliable[case] and fit.sample.target.prior.known:
            with suppress(FitError):  # as when that unit alone made the posterior proper
                result.left_out[case] = _left_out(fit, int(case))
                result.exact[case] = True
    return result


def _left_out(fit: BayesFit, case: int) -> float:
    """ln of the probability of one unit of `case`, given all other units."""
    model, prior = fit.model, fit.sample.target.prior
    records = model.cases.records_of(case)
    fewer = reduce(Likelihood.without_unit, records.tolist(), model.likelihood)
    others = LogPosterior(Model(fewer, model.space), prior)
    if model.size <= quadrature.MAX_PARAMETERS and prior.proper:
        with suppress(quadrature.Unresolved):
            return fit.evidence[0] - quadrature.integrate(others, modes.find(others)).log_evidence
    settings = nuts.Settings.checked(seed=fit.seed)
    z = nuts.sample(others, nuts.basins_of(others), settings).z.reshape(-1, model.size)
    return float(special.logsumexp(model.pointwise(z)[:, records].sum(axis=1)) - np.log(len(z)))
