"""Whether the data alone say enough about the parameters, which power scaling can miss."""

from bayesdisc._engines import maximum
from bayesdisc._errors import FitError
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._likelihood.space import Space
from bayesdisc._priors.joint import JointPrior
from bayesdisc._summary.verdict import Check


def check(likelihood: Likelihood, prior: JointPrior) -> Check:
    """A default prior is flat up to arbitrary cut-offs, which decide when the data do not."""
    records = likelihood.layout.records
    times = records.failure_times
    finding = f"{likelihood.data.n_failures:,} failures at {times:,} distinct times"
    if not prior._defaults or times > len(prior._terms):
        return Check("information", finding)
    try:
        if not maximum.find(likelihood, Space.of(likelihood.family, prior._fixed)).problem:
            return Check("information", finding)
    except FitError:
        pass
    problem = (
        f"The prior, not the data, drives the result: {records.describe_failure_times()}, which "
        f"does not pin down {' and '.join(prior._terms)}. Give a prior that you believe, fix a "
        "parameter, or count time in a finer unit."
    )
    return Check("information", finding, problem)
