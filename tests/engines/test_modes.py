"""Posteriors and likelihoods with two peaks."""

import numpy as np
import pytest
from scipy import special, stats
from support import doubts_allowed, exact, sampled, table_of

import bayesdisc as bd

COUNTS = np.repeat([5, 20, 44, 45], [20, 20, 5, 15])
PRIOR = {"mu_1": bd.Gamma(2, 0.1), "mu_2": bd.Gamma(2, 0.1)}
FAMILY = "mixture(poisson, poisson)"


@pytest.mark.thorough
def test_nuts_gives_each_mode_its_weight():
    """The mean and sd are those of a grid; the lower mode alone has a mean of 12.5."""
    mu, weight = np.linspace(2, 55, 213), np.linspace(0.01, 0.99, 50)
    first, second, share = np.meshgrid(mu, mu, weight, indexing="ij", sparse=True)
    density = stats.gamma(2, scale=10).logpdf(first) + stats.gamma(2, scale=10).logpdf(second)
    for value, count in zip(*np.unique(COUNTS, return_counts=True), strict=True):
        mass = share * stats.poisson.pmf(value, first) + (1 - share) * stats.poisson.pmf(
            value, second
        )
        density = density + count * np.log(mass)
    weights, lower = special.softmax(density).sum(axis=-1), np.minimum(first, second)[..., 0]
    mean = (weights * lower).sum()
    sd = np.sqrt((weights * (lower - mean) ** 2).sum())
    for seed in (1, 2, 3):
        row = table_of(sampled(COUNTS, FAMILY, seed, prior=PRIOR)).loc["mu_1"]
        assert (row["SE"], row["sd"]) == pytest.approx((mean, sd), abs=0.15)


@pytest.mark.parametrize("fit", [sampled, exact])
def test_an_interval_that_spans_two_modes_is_said_to(fit):
    with pytest.warns(bd.FitWarning, match="two modes") as caught:
        fit(COUNTS, FAMILY, prior=PRIOR).summary()
    assert any("posterior of mu_1" in str(warning.message) for warning in caught)


def test_ml_names_a_rival_peak():
    with pytest.warns(bd.FitWarning, match=r"two modes.*The other, at mu_1 = "):
        fit = bd.mle(COUNTS, FAMILY)
    assert fit.diagnose().table.loc["maximum", "status"] == "failed"


@pytest.mark.thorough
def test_unlike_parts_that_may_swap():
    rng = np.random.default_rng(1)
    times = np.append(rng.gamma(10, 0.5, 30), rng.lognormal(np.log(40), 0.3, 70))
    shares = []
    for seed in (1, 2, 3):
        with doubts_allowed():
            post = bd.fit(times, "mixture(gamma, lognormal)", seed=seed, progress=False)
        shares.append((post.law.params["weight"] > 0.5).mean())
    assert min(shares) > 0.01
    assert max(shares) < 0.99
    assert np.ptp(shares) < 0.04


def test_quadrature_sees_the_valley_between_modes_that_are_far_apart():
    def logsf(xp, t, a, k):
        return -((t * (a**2 + 1e-9)) ** k)

    family = bd.define_family("squared", {"a": "real", "k": "positive"}, logsf=logsf)
    times = np.random.default_rng(0).weibull(1.5, 100) / 4
    with pytest.warns(bd.FitWarning, match="posterior of a has two modes"):
        exact(times, family, prior={"a": bd.Normal(0.5, 2)}).summary()
