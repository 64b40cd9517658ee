"""Priors given as PyMC's or SciPy's distributions."""

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats
from support import doubts_allowed, exact, sampled, table_of

import bayesdisc as bd

TIMES = np.array([0.3, 0.9, 1.1, 2.0, 3.5])
# A parameter, and one prior for it in both spellings.
PAIRS = {
    "half-normal": ("sigma", lambda: pm.HalfNormal.dist(0.7), stats.halfnorm(scale=0.7)),
    "exponential": ("sigma", lambda: pm.Exponential.dist(3), stats.expon(scale=1 / 3)),
    "gamma": ("sigma", lambda: pm.Gamma.dist(2, 3), stats.gamma(2, scale=1 / 3)),
    "inverse gamma": ("sigma", lambda: pm.InverseGamma.dist(4, 2), stats.invgamma(4, scale=2)),
    "lognormal": ("sigma", lambda: pm.LogNormal.dist(0, 0.4), stats.lognorm(0.4)),
    "beta": ("sigma", lambda: pm.Beta.dist(2, 3), stats.beta(2, 3)),
    "uniform": ("sigma", lambda: pm.Uniform.dist(0.5, 2), stats.uniform(0.5, 1.5)),
    "normal": ("mu", lambda: pm.Normal.dist(1, 0.5), stats.norm(1, 0.5)),
    "t": ("mu", lambda: pm.StudentT.dist(3, mu=1, sigma=0.5), stats.t(3, 1, 0.5)),
    "above 0": (
        "sigma",
        lambda: pm.TruncatedNormal.dist(1, 2, lower=0),
        stats.truncnorm(-0.5, np.inf, 1, 2),
    ),
    "above": (
        "sigma",
        lambda: pm.TruncatedNormal.dist(0, 2, lower=1),
        stats.truncnorm(0.5, np.inf, 0, 2),
    ),
    "below": (
        "mu",
        lambda: pm.TruncatedNormal.dist(1, 2, upper=0),
        stats.truncnorm(-np.inf, -0.5, 1, 2),
    ),
    "between": (
        "mu",
        lambda: pm.TruncatedNormal.dist(1, 2, lower=-1, upper=2),
        stats.truncnorm(-1, 0.5, 1, 2),
    ),
}
HELD = {"mu": {"sigma": 0.8}, "sigma": {"mu": 0.2}}


def by_integration(name, prior):
    """The posterior mean and the log evidence, from SciPy alone."""

    def joint(value):
        params = HELD[name] | {name: value}
        return (
            prior.pdf(value)
            * stats.lognorm.pdf(TIMES, params["sigma"], scale=np.exp(params["mu"])).prod()
        )

    ends = np.clip(prior.support(), -30 if name == "mu" else 1e-3, 30)
    total, first = (
        integrate.quad(lambda v, k=k: v**k * joint(v), *ends, epsabs=0)[0] for k in (0, 1)
    )
    return first / total, np.log(total)


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.thorough
def test_each_kind_in_each_engine_and_in_a_saved_fit(kind, tmp_path):
    name, in_pymc, in_scipy = PAIRS[kind]
    mean, evidence = by_integration(name, in_scipy)
    post = exact(TIMES, "lognormal", prior={name: in_scipy}, fixed=HELD[name])
    assert table_of(post).loc[name, "SE"] == pytest.approx(mean, rel=1e-4)
    assert post.log_evidence == pytest.approx(evidence, abs=1e-4)
    assert str(bd.load(post.save(tmp_path / "fit.nc")).prior) == str(post.prior)

    chains = sampled(TIMES, "lognormal", prior={name: in_pymc()}, fixed=HELD[name])
    row = table_of(chains).loc[name]
    assert str(chains.prior) == str(post.prior)
    assert abs(row["SE"] - mean) < 4 * row["mcse_SE"]

    idata = post.idata
    assert stats.kstest(idata["prior"][name].values.ravel(), in_scipy.cdf).pvalue > 1e-4
    np.testing.assert_allclose(idata["log_prior"][name], in_scipy.logpdf(idata["posterior"][name]))


@pytest.mark.thorough
def test_lindley_a_study_and_the_reports_code_take_them(tmp_path):
    prior, data = {"rate": pm.HalfNormal.dist(1)}, np.tile(TIMES, 20)
    post = exact(data, "exponential", prior=prior)
    found = bd.lindley(data, "exponential", prior).summary().loc["rate", "SE"]
    assert found == pytest.approx(post.summary().loc["rate", "SE"], rel=1e-3)
    assert "scipy.stats.halfnorm(scale=1.0)" in post.report(tmp_path / "fit.html").read_text(
        "utf-8"
    )
    options = {"prior": prior, "replications": 20, "seed": 1, "workers": 1, "progress": False}
    assert "HalfNormal" in repr(
        bd.study("exponential", {"rate": 1}, bd.Complete(30), "bayes", **options)
    )


def test_a_heavy_tailed_prior_on_a_coefficient():
    trial, prior = bd.datasets.frame("leukemia_trial"), stats.t(3, 0, 0.3)
    options = {"on": "rate", "fixed": {"rate": 0.06}, "seed": 1, "progress": False}
    sign = np.where(trial["arm"] == "placebo", 0.5, -0.5)  # about the covariate's centre
    grid = np.linspace(-3, 5, 4001)
    rate = 0.06 * np.exp(grid[:, None] * sign)
    weights = prior.pdf(grid) * np.exp(
        (trial["event"].values * np.log(rate) - rate * trial["weeks"].values).sum(axis=1)
    )
    options |= {"on": "scale", "fixed": {"scale": 1 / 0.06}}
    options["prior"] = {"arm[placebo]": prior, "shape": bd.Gamma(1e6, 1e6)}
    for method in ("quadrature", "nuts"):
        with doubts_allowed():
            row = (
                bd.regress("weeks ~ arm", trial, "weibull", method=method, **options)
                .summary()
                .loc["arm[placebo]"]
            )
        assert abs(row["SE"] + np.average(grid, weights=weights)) < 1e-3 + 4 * row["mcse_SE"]


def test_other_priors_are_refused_with_the_cause():
    with pm.Model():
        parent = pm.HalfNormal("parent")
    for prior, error, words in [
        (pm.Weibull.dist(1, 2), TypeError, "half-normal, truncated normal, Student t"),
        (stats.cauchy(), TypeError, "prior of sigma.*not 'cauchy'"),
        (stats.gamma, TypeError, "scipy.stats.gamma.2, scale=5."),
        (bd.Exponential.dist(2), TypeError, "inverse gamma"),
        (stats.gamma(2, 5), ValueError, "name it scale="),
        (stats.t(3), ValueError, "sigma must be positive"),
        (pm.HalfNormal.dist([1, 2]), ValueError, "one distribution"),
        (pm.HalfNormal.dist(parent), ValueError, "plain numbers"),
    ]:
        with pytest.raises(error, match=words):
            bd.fit(TIMES, "lognormal", {"sigma": prior})
