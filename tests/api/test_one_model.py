"""A sample, a regression and a study take one path, and so agree."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from support import doubts_allowed, likelihood_of, table_of

import bayesdisc as bd
from bayesdisc._study import simulate


@pytest.mark.parametrize("key", ["dikum", "dweibull", "weibull"])
@pytest.mark.parametrize("method", ["nuts", "quadrature", "mle", "lindley"])
def test_an_intercept_only_regression_is_the_plain_fit(method, key):
    data, frame = bd.datasets.load("leukemia_trial"), bd.datasets.frame("leukemia_trial")
    sampling = {"method": method, "seed": 1, "progress": False}
    with doubts_allowed():
        alone = bd.regress("weeks ~ 1", frame, key, **sampling)
        plain = (
            getattr(bd, method)(data, key)
            if method in ("mle", "lindley")
            else bd.fit(data, key, **sampling)
        )
    asked = [{}]
    if method == "mle":
        asked += [{"interval": "profile"}, {"interval": "bootstrap", "seed": 1, "replications": 50}]
    for options in asked:
        found, expected = (table_of(fit, at=[3, 10], **options) for fit in (alone, plain))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-5)
    assert alone.warnings == plain.warnings


def test_a_regression_looks_past_a_local_peak():
    g = np.arange(60) % 2
    t = np.random.default_rng(4).lognormal(size=60) * 4 * 2**g

    def minus_loglik(z):
        alpha, beta, log_lam = np.exp(z[0]), np.exp(z[1] + z[3] * g), z[2]
        inner = 1 - (1 + t) ** -alpha
        density = alpha * beta * (1 + t) ** (-alpha - 1) * inner ** (beta - 1)
        return -(np.log(density * log_lam / np.expm1(log_lam)) + log_lam * inner**beta).sum()

    local, best = (optimize.minimize(minus_loglik, [0, 1, start, 0.5]) for start in (3, -15))
    assert -local.fun == pytest.approx(-182.717, abs=1e-3)
    fit = bd.regress("t ~ g", pd.DataFrame({"g": g, "t": t}), "apikum", method="mle")
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-5)
    assert fit.loglik > -182.260


def test_a_study_counts_an_average_of_1e122_as_doubtful():
    with pytest.warns(bd.FitWarning, match="cannot be trusted"):
        found = bd.study(
            "dikum", {"alpha": 3, "beta": 5}, bd.Type2(30, 18), "bayes", seed=1, progress=False
        )
    assert found.table["doubtful"].min() > 239


def objects(call):
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Do not report the sd")  # a study reports none
            call()
    except (bd.FitError, bd.FitWarning):  # warnings are errors here
        return True
    return False


@pytest.mark.parametrize(
    ("key", "truth", "design"),
    [
        ("dikum", {"alpha": 3, "beta": 5}, bd.Type2(30, 18)),
        ("dikum", {"alpha": 1.5, "beta": 3}, bd.Complete(12)),
        ("dweibull", {"q": 0.7, "beta": 1.5}, bd.FixedTime(15, 2)),
        ("dapikum", {"alpha": 2, "beta": 4, "lam": 3}, bd.Complete(40)),
    ],
)
@pytest.mark.slow
def test_a_study_doubts_the_samples_that_single_fits_warn_of(key, truth, design):
    samples = [design.sample(bd.family(key)(**truth), seed) for seed in range(20)]
    with doubts_allowed():
        cell = bd.study(key, truth, design, replications=2, seed=1, progress=False)._cells[0]
    found = simulate.estimate(cell, [likelihood_of(sample, key) for sample in samples])
    singles = {
        "bayes": lambda data: bd.fit(data, key, method="quadrature", seed=1).summary(),
        "mle": lambda data: bd.mle(data, key).summary(interval="log"),
    }
    for method, single in singles.items():
        expected = [objects(partial(single, sample)) for sample in samples]
        own = found[method]
        counted = (own.doubtful | np.isnan(own.values)).any(axis=(1, 2))
        assert counted.tolist() == expected
