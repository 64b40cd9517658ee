"""Whether the data alone say enough about the parameters, which power scaling can miss.

A default prior is flat up to arbitrary cut-offs, which decide when the data do not.
"""

from collections.abc import Sequence

import numpy as np

from bayesdisc._engines import maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.model import Model
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._summary.verdict import Check


def _may_lack(likelihood: Likelihood, prior: JointPrior) -> bool:
    return bool(prior.default_parameters) and likelihood.records.failure_times <= len(prior.terms)


def _has_maximum(model: Model) -> bool:
    try:
        return not maximum.find(model).problem
    except FitError:
        return False


def check(likelihood: Likelihood, prior: JointPrior) -> Check:
    records = likelihood.records
    finding = f"{likelihood.data.n_failures:,} failures at {records.failure_times:,} distinct times"
    if not _may_lack(likelihood, prior):
        return Check("information", finding)
    if _has_maximum(Model.holding(likelihood, prior.fixed).without_groups()):
        return Check("information", finding)
    problem = (
        f"The prior, not the data, drives the result: {records.describe_failure_times()}, which "
        f"does not pin down {' and '.join(prior.terms)}. Give a prior that you believe, fix a "
        "parameter, or count time in a finer unit."
    )
    return Check("information", finding, problem)


def lacking(likelihoods: Sequence[Likelihood], prior: JointPrior, start: Parameters) -> Array:
    """Which of many data sets fail `check`, under priors that differ from this one in numbers."""
    failed = np.array([_may_lack(likelihood, prior) for likelihood in likelihoods])
    if models := [
        Model.holding(likelihoods[row], prior.fixed) for row in np.flatnonzero(failed).tolist()
    ]:
        failed[failed] = ~maximum.find_many(models, models[0].space.locate(start)).proper
    return failed
