"""What a saved regression holds beyond its data and family."""

from collections.abc import Mapping
from typing import Any

from bayesdisc._api.provenance import Provenance
from bayesdisc._api.regression import Regression
from bayesdisc._api.regression_bayes import BayesianRegression
from bayesdisc._api.regression_ml import MaximumLikelihoodRegression
from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._families.family import Family
from bayesdisc._likelihood.space import Space
from bayesdisc._regression import formula
from bayesdisc._regression.design import DesignMatrix
from bayesdisc._regression.model import Model, Spec
from bayesdisc._regression.priors import RegressionPrior
from bayesdisc._regression.sample import RegressionSample
from bayesdisc._storage import parts


def describe(fit: Regression) -> tuple[dict[str, Any], parts.Variables, dict[str, Any]]:
    model, groups = fit._model, {}
    columns, arrays = parts.describe_covariates(model.design.frame)
    description: dict[str, Any] = {
        "formula": fit.formula,
        "covariates": columns,
        "on": fit.on,
        "own_scale": model.spec.own_scale,
        "labels": model.labels,
        "notes": fit._notes,
        "loglik": float(model.loglik(fit._centre)),
    }
    if isinstance(fit, BayesianRegression):
        groups, prior = fit._sample.groups(), fit.prior
        arrays["vector"] = (("vector_chain", "vector_draw", "coordinate"), fit._sample.theta)
        description["prior"] = parts.describe_prior(prior._baseline)
        description["effects"] = {
            "terms": parts.describe_terms(prior._effects),
            "defaults": prior._defaults,
        }
    else:
        assert isinstance(fit, MaximumLikelihoodRegression)
        arrays |= {
            "vector": ("coordinate", fit._best.z),
            "root": (("coordinate", "axis"), fit._best.root),
        }
        description |= {"fixed": model.space.fixed, "problem": fit._best.problem}
    return groups, arrays, description


def restore(
    description: Mapping[str, Any],
    constant: Any,
    data: Lifetimes,
    family: Family,
    stats: Mapping[str, Array],
    made: Provenance,
) -> tuple[Regression, Array]:
    """The fit, and the log-likelihood that should match the saved one."""
    frame = parts.restore_covariates(description["covariates"], constant, len(data._rows.lower))
    design = DesignMatrix(formula.parse(description["formula"]), frame, "row {}".format)
    spec = Spec(data, design, family, tuple(description["on"]), description["own_scale"])
    vector, notes = constant["vector"].to_numpy(), description["notes"]
    fit: Regression
    if "prior" in description:
        baseline, effects = parts.restore_prior(description["prior"]), description["effects"]
        prior = RegressionPrior(
            baseline, parts.restore_terms(effects["terms"]), tuple(effects["defaults"])
        )
        model = Model(spec, baseline._space)
        sample = RegressionSample(model, prior, vector, stats)
        fit = BayesianRegression(sample, made, notes, description["warnings"])
    else:
        model = Model(spec, Space.of(spec.working_family, description["fixed"]))
        best = Maximum(
            vector, description["loglik"], constant["root"].to_numpy(), description["problem"]
        )
        fit = MaximumLikelihoodRegression(model, made, notes, best)
    if model.labels != description["labels"]:
        raise DataError(f"the formula now gives {model.labels}, and gave {description['labels']}")
    return fit, model.loglik(fit._centre)
