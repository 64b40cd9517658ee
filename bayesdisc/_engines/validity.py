"""Whether a family that a user wrote is a distribution at the values that were fitted.

A formula can be one for some values of its parameters only. Beyond them its "probabilities"
exceed 1, and a likelihood is the higher for it.
"""

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.model import Model
from bayesdisc._summary.verdict import Check

NAME = "distribution"
_TIMES, _REACH = 200, 3  # how many are tried, up to this multiple of the last time seen
_ROUNDING = 1e-9
_MOST_INVALID = 0.01  # of a posterior


def is_needed(model: Model) -> bool:
    return model.likelihood.stated_family.recipe is None


def _times(model: Model) -> Array:
    """Bounds from the start of life to well past the data."""
    span = _REACH * (model.records.last_time - model.data.start + 1)
    if model.family.discrete:
        ages = np.append(np.arange(min(span, _TIMES)), np.floor(np.geomspace(1, span, _TIMES)))
    else:
        span = _REACH * (model.records.last_time - model.data.start)
        ages = np.append(span * np.geomspace(1e-6, 1, _TIMES), np.linspace(0, span, _TIMES))
    return model.data.start + np.unique(ages)


def checks(model: Model, points: Array) -> list[Check]:
    """At an estimate, or at some draws of a posterior. With covariates, at their centre."""
    if not is_needed(model):
        return []
    times = _times(model)
    with quietly():
        logsf = model.law_at(model.predictor.centre)(points).at_bound(times[:, None]).logsf
        logsf = np.broadcast_to(logsf, (len(times), len(points)))
        before = np.vstack([np.zeros(len(points)), logsf[:-1]])
        # A formula may overflow where no unit is left.
        is_wrong = ~(logsf <= before + _ROUNDING) & (before > np.log(_ROUNDING))
    share = is_wrong.any(axis=0).mean()
    if share <= _MOST_INVALID:
        return [Check(NAME, "survival falls from 1")]
    time = times[is_wrong.sum(axis=1).argmax()]
    where = "at these estimates" if len(points) == 1 else f"in {share:.0%} of the posterior"
    finding = f"{where}, survival rises or is no probability at the time {time:.4g}"
    problem = (
        f"{model.likelihood.stated_family.key} is not a distribution {where}: its survival rises, "
        f"or is no probability, at the time {time:.4g}. No estimate or likelihood of this fit "
        "means anything. Write the formula with parameters whose whole domains are valid."
    )
    return [Check(NAME, finding, problem)]
