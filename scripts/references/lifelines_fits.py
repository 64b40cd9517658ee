"""Print tests/fixtures/lifelines.json: lifelines' regressions of the simulated pumps.csv."""

import json
from pathlib import Path

import lifelines
import numpy as np
import pandas as pd

FIXTURES = Path(__file__).parents[2] / "tests" / "fixtures"
OPTIONS = {"formula": "load + seal", "fit_options": {"ftol": 1e-14, "maxiter": 1000}}


def described(family, fitter, parameter):
    labels = [(parameter, "load"), (parameter, "seal[T.steel]")]
    return {
        "family": family,
        "loglik": fitter.log_likelihood_,
        "coefficients": fitter.params_[labels].tolist(),
        "std_errors": fitter.standard_errors_[labels].tolist(),
        "source": f"lifelines {lifelines.__version__} {type(fitter).__name__}",
    }


if __name__ == "__main__":
    pumps = pd.read_csv(FIXTURES / "pumps.csv")
    right = lifelines.LogLogisticAFTFitter().fit(pumps, "hours", "event", **OPTIONS)
    entry = lifelines.WeibullAFTFitter().fit(
        pumps, "hours", "event", entry_col="entered", **OPTIONS
    )
    # The derivatives of lifelines' lognormal are NaN at 0 and at infinity.
    bounded = pumps[["last_ok", "found_failed", "load", "seal"]].replace({0: 1e-9, np.inf: 1e12})
    interval = lifelines.LogNormalAFTFitter().fit_interval_censoring(
        bounded,
        "last_ok",
        "found_failed",
        **OPTIONS,
    )
    fits = {
        "right": described("loglogistic", right, "alpha_"),
        "entry": described("weibull", entry, "lambda_"),
        "interval": described("lognormal", interval, "mu_"),
    }
    print(json.dumps(fits, indent=1))
