"""Moments and the other properties, against SciPy, closed forms and plain sums."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats
from support import KEYS, example_law, logp, reference

import bayesdisc as bd
from bayesdisc._api.laws import member_of

F = bd.family
SCIPY = [
    (F("exponential")(0.3), stats.expon(scale=1 / 0.3)),
    (F("weibull")(0.6, 40), stats.weibull_min(0.6, scale=40)),
    (F("weibull")(30, 1e6), stats.weibull_min(30, scale=1e6)),
    (F("lognormal")(2, 1.5), stats.lognorm(1.5, scale=np.exp(2))),
    (F("loglogistic")(4.5, 3), stats.fisk(4.5, scale=3)),
    (F("burr3")(5, 0.7), stats.burr(5, 0.7)),
    (F("burr12")(2, 2.2), stats.burr12(2, 2.2)),
    (F("ikum")(4.1, 1), stats.lomax(4.1)),
    (bd.exponentiated(F("weibull"), "a")(2, 3, 1.5), stats.exponweib(1.5, 2, scale=3)),
    (F("geometric")(0.3, start=1), stats.geom(0.3)),
    (F("geometric")(1e-5, start=1), stats.geom(1e-5)),
    (F("poisson")(3.5), stats.poisson(3.5)),
    (F("poisson")(5000), stats.poisson(5000)),
    (F("negative_binomial")(30, 0.7), stats.nbinom(0.7, 0.7 / 30.7)),
    (F("beta_geometric")(4.5, 7), stats.betanbinom(1, 4.5, 7)),
]


@pytest.mark.parametrize(("law", "twin"), SCIPY, ids=[repr(law) for law, _ in SCIPY])
def test_agrees_with_scipy(law, twin):
    u = [0.01, 0.35, 0.5, 0.99]
    x = twin.ppf(u)
    np.testing.assert_allclose(law.ppf(u), x, rtol=1e-9)
    np.testing.assert_allclose(law.cdf(x), twin.cdf(x), rtol=1e-9)
    expected = twin.logpmf(x) if law.family.discrete else twin.logpdf(x)
    np.testing.assert_allclose(logp(law, x), expected, rtol=1e-9)
    np.testing.assert_allclose(law.stats("mvsk"), twin.stats("mvsk"), rtol=1e-6)
    assert law.moment(2) == pytest.approx(twin.var() + twin.mean() ** 2, rel=1e-7)
    if not law.family.discrete:
        assert law.entropy() == pytest.approx(twin.entropy(), rel=1e-6)


@pytest.mark.parametrize("row", reference("moments"))
def test_reference_moments(row):
    law = F(row["family"])(**row["params"])
    assert law.stats() == pytest.approx((row["mean"], row["var"]), rel=1e-6)


@pytest.mark.parametrize("alpha", [1.001, 1.1, 2.5])
def test_a_barely_finite_mean_is_summed_to_the_end(alpha):
    assert F("dpareto")(alpha).mean() == pytest.approx(special.zeta(alpha) - 1, rel=1e-8)
    expected = special.zeta(alpha, 1002) * 1001**alpha
    assert F("dpareto")(alpha).mean_residual_life(1000) == pytest.approx(expected, rel=1e-8)


def test_moments_that_do_not_exist():
    mean, variance, skewness, kurtosis = F("dikum")([0.5, 1, 2, 3, 4, 4.5], 5).stats("mvsk")
    assert np.isinf(mean).tolist() == [True, True, False, False, False, False]
    assert np.isinf(variance).tolist() == [True, True, True, False, False, False]
    assert np.isnan(skewness[:3]).all()
    assert np.isinf(skewness[3])
    assert np.isinf(kurtosis[3:]).tolist() == [True, True, False]
    assert F("dikum")(0.5, 5).renyi_entropy(0.5) == np.inf


@pytest.mark.parametrize("key", KEYS)
def test_declared_tail_index_is_the_slope_of_the_far_tail(key):
    law = example_law(key)
    index = member_of(law).family.tail_index(**member_of(law).params)
    with np.errstate(invalid="ignore"):
        slope = (law.logsf(1e60) - law.logsf(1e61)) / np.log(10)
    assert slope == pytest.approx(index) if np.isfinite(index) else not slope < 20


@pytest.mark.parametrize("key", KEYS)
def test_mass_sums_to_one_and_the_mode_is_its_peak(key):
    law = example_law(key)
    assert law.expect(np.ones_like) == pytest.approx(1, rel=1e-8)
    x = np.arange(200) if law.family.discrete else np.linspace(1e-9, 30, 30_001)
    assert law.mode() == pytest.approx(x[np.argmax(logp(law, x))], abs=1e-3)


@pytest.mark.parametrize(
    "law",
    [
        F("dweibull")(0.9999, 1.5),
        F("dlognormal")(9, 1e-4),
        F("dlognormal")(6, 0.3),
        F("tdl")(0.99, 9),
    ],
    ids=repr,
)
def test_against_plain_sums(law):
    x = np.arange(40_000)
    p = law.pmf(x)
    x, p = x[p > 0], p[p > 0]
    mean, cut = p @ x, law.median()
    assert law.stats() == pytest.approx((mean, p @ (x - mean) ** 2), rel=1e-8)
    assert law.dispersion_index() == pytest.approx(p @ (x - mean) ** 2 / mean, rel=1e-8)
    assert law.entropy() == pytest.approx(-p @ np.log(p), rel=1e-8)
    for order in (0.3, 2, 30):
        expected = special.logsumexp(order * np.log(p)) / (1 - order)
        assert law.renyi_entropy(order) == pytest.approx(expected, rel=1e-7)
    for limit in (0, 1, 2.5, cut, cut + 300):
        assert law.restricted_mean(limit) == pytest.approx(p @ np.minimum(x, limit), rel=1e-8)
    residual = p @ np.maximum(x - cut, 0) / p[x >= cut].sum()
    assert law.mean_residual_life(cut) == pytest.approx(residual, rel=1e-8)
    assert law.mtbf(cut) == pytest.approx(-cut / np.log(p[x >= cut].sum()))
    assert law.availability(cut) == pytest.approx(-mean * np.log(p[x >= cut].sum()) / cut)
    assert law.expect(lambda k: k % 2) == pytest.approx(p @ (x % 2), rel=1e-8)
    assert law.mode() == x[p.argmax()]


def test_expect_takes_steps_and_scalar_functions():
    law = F("exponential")(2)
    assert law.expect(lambda x: x > 0.77) == pytest.approx(math.exp(-1.54), rel=1e-7)
    assert law.expect(math.sqrt) == pytest.approx(math.gamma(1.5) / 2**0.5, rel=1e-7)


def test_many_times_at_once_keep_their_places():
    x = np.tile([[3.0, np.nan, -1, 0, 2.5, 40]], (4000, 1))
    expected = stats.geom(0.3, loc=-1).pmf(x)
    np.testing.assert_allclose(bd.family("geometric")(0.3).pmf(x), expected)


def test_properties_broadcast():
    law = F("weibull")(np.linspace(0.5, 3, 300)[:, None], [1, 1e4])
    expected = law.params["scale"] * special.gamma(1 + 1 / law.params["shape"])
    np.testing.assert_allclose(law.mean(), expected, rtol=1e-9)
    assert law.rvs(random_state=1).shape == (300, 2)
    np.testing.assert_allclose(F("exponential")(2).mean_residual_life([0, 5, 900]), 0.5)


def test_values_printed_in_the_papers():
    law = F("dikum")(5, 50)
    found = [law.survival(1), law.hazard(1), law.alt_hazard(1)]
    assert found == pytest.approx([0.7955, 0.7658, 1.4516], abs=1e-4)
    law = F("ikum")(0.8, 1.5)
    found = [law.survival(2), law.hazard(2), law.reversed_hazard(2)]
    assert found == pytest.approx([0.5528, 0.2297, 0.2840], abs=1e-4)


def test_mass_and_hazard_keep_their_digits_at_huge_times():
    with mpmath.workdps(60):

        def survival(t):
            return 1 - (1 - mpmath.mpf(1 + t) ** -2) ** 10**18

        expected = float(1 - survival(10**9 + 1) / survival(10**9))
    assert F("dikum")(2, 1e18).hazard(1e9) == pytest.approx(expected, rel=1e-11)
    assert F("weibull")(3, 1).hazard(1e7) == pytest.approx(3e14, rel=1e-11)


def test_density_at_zero_is_its_limit():
    np.testing.assert_allclose(F("weibull")([0.5, 1, 2], 4).pdf(0), [np.inf, 0.25, 0])


def test_draws_too_large_for_int64_do_not_wrap_round():
    draws = F("dikum")(0.05, 1).rvs(1000, random_state=1)
    assert draws.min() >= 0
    assert draws.max() > 2.0**63


def test_order_statistics():
    x = np.array([0, 1, 5, 1e3, 1e9])
    largest, twin = F("dikum")(3, 5).order_statistic(7, 7), F("dikum")(3, 35)
    np.testing.assert_allclose(largest.logpmf(x), twin.logpmf(x), rtol=1e-9)
    assert largest.stats() == pytest.approx(twin.stats(), rel=1e-7)
    middle = F("exponential")(2).order_statistic(150, 400)
    assert middle.mean() == pytest.approx(np.sum(1 / np.arange(251, 401)) / 2, rel=1e-8)
    assert F("ikum")(0.7, 1).order_statistic(1, 3).mean() == pytest.approx(1 / 1.1, rel=1e-8)
    k = np.arange(1, 2_000_000)
    survival = (2 / (k + 1) * 3 / (k + 2)) ** 2 / 9
    mean, variance = F("beta_geometric")(2, 1).order_statistic(1, 2).stats()
    assert (mean, variance + mean**2) == pytest.approx((survival.sum(), survival @ (2 * k - 1)))


@pytest.mark.parametrize(
    ("strength", "stress", "expected"),
    [
        (F("exponential")(1), F("exponential")(3), 0.75),
        (F("ikum")(0.3, 5), F("ikum")(0.3, 2), 5 / 7),
        (F("lognormal")(3, 2), F("lognormal")(1, 0.01), stats.norm.cdf(2 / np.hypot(2, 0.01))),
        (F("geometric")(0.2), F("geometric")(0.5), 0.5 * 0.8 / 0.6),
        (F("geometric")(0.2, start=1), F("geometric")(0.5), 0.5 / 0.6),
        (F("exponential")(1), F("poisson")(2), np.exp(2 * (np.exp(-1) - 1))),
        (F("poisson")(2), F("exponential")(1), 1 - np.exp(2 * (np.exp(-1) - 1))),
        (F("poisson")(900), F("poisson")(880), stats.skellam.sf(0, 900, 880)),
    ],
)
def test_stress_strength(strength, stress, expected):
    assert bd.stress_strength(strength, stress) == pytest.approx(expected, rel=1e-8)
