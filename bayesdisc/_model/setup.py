"""From a likelihood and what the user said of its parameters, to what an engine takes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesdisc._errors import DataError
from bayesdisc._formulas.covariates import label_of
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._model.priors.resolve import Stated, resolve
from bayesdisc._model.space import settle_fixed


def for_maximum(
    likelihood: Likelihood, fixed: Mapping[str, float] | None
) -> tuple[Model, list[str]]:
    """The model, and notes on any parameter that it holds unasked."""
    _require_failures(likelihood)
    held, notes = settle_fixed(likelihood.family, likelihood.predictor.held(fixed))
    return Model.holding(likelihood, held), notes


def for_posterior(
    likelihood: Likelihood, prior: Stated, fixed: Mapping[str, float] | None
) -> LogPosterior:
    joint = resolve(likelihood, prior, fixed)
    if set(likelihood.predictor.labels) <= set(joint.defaults):
        _require_failures(likelihood)
    return LogPosterior.of(likelihood, joint)


def _require_failures(likelihood: Likelihood) -> None:
    """A level in which nothing failed has an infinite effect, or whichever one its prior says."""
    if not likelihood.has_covariates:
        return
    rows, design = likelihood.data.rows, likelihood.predictor.design
    failures = pd.Series(rows.count * np.isfinite(rows.upper))
    if not failures.any():
        raise DataError("no unit has failed, so there is nothing to regress")
    for term in design.formula.terms:
        names = [n for n in term if design.is_categorical(n) or design.frame[n].nunique() == 2]
        if not names:
            continue
        totals = failures.groupby([design.frame[name] for name in names], observed=True).sum()
        if (totals == 0).any():
            level = np.atleast_1d(np.array(totals.idxmin(), object))
            group = ", ".join(f"{name}={label_of(v)}" for name, v in zip(names, level, strict=True))
            raise DataError(
                f"the group {group} has no failures, so the data put no bound on its effect. Merge "
                f"it with another, write the term as (1 | {':'.join(names)}), or give its "
                "coefficient a prior"
            )
