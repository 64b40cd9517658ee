"""Cured, mixed, competing and piecewise laws against SciPy's parts."""

import pickle

import mpmath
import numpy as np
import pymc as pm
import pytest
from pytensor.compile.mode import Mode
from scipy import integrate, stats

import bayesdisc as bd

A, B = stats.weibull_min(1.5, scale=4), stats.gamma(30, scale=2)
OF_A, OF_B = (1.5, 4), (30, 0.5)


def stepped_sf(t):
    return np.exp(-np.interp(t, [0, 2, 5.5, 1e6], np.cumsum([0, 0.2, 1.75, 0.05 * (1e6 - 5.5)])))


# The key, its parameters, and P(T >= t) from elsewhere.
LAWS = {
    "cured(weibull)": ((*OF_A, 0.3), lambda t: 0.3 + 0.7 * A.sf(t)),
    "mixture(weibull, gamma)": ((*OF_A, *OF_B, 0.8), lambda t: 0.8 * A.sf(t) + 0.2 * B.sf(t)),
    "competing(a=weibull, b=exponential)": ((*OF_A, 0.1), lambda t: A.sf(t) * np.exp(-0.1 * t)),
    "piecewise(2, 5.5)": ((0.1, 0.5, 0.05), stepped_sf),
    "exponentiated(cured(weibull), a)": ((*OF_A, 0.3, 2), lambda t: 1 - (0.7 * A.cdf(t)) ** 2),
}
X = np.array([0.3, 1, 2.5, 7, 60])


@pytest.mark.parametrize("key", LAWS)
def test_a_composed_law(key):
    values, sf = LAWS[key]
    family = bd.family(key)
    law, whole, k = family(*values), bd.discretized(family)(*values), np.arange(12)
    assert family.key == key
    assert pickle.loads(pickle.dumps(family)) is family
    np.testing.assert_allclose(law.sf(X), sf(X), rtol=1e-10)
    np.testing.assert_allclose(
        law.pdf(X[:4]), (sf(X - 1e-6) - sf(X + 1e-6))[:4] / 2e-6, rtol=1e-4, atol=1e-9
    )
    np.testing.assert_allclose(law.ppf(1 - sf(X[:4])), X[:4], rtol=1e-7)
    np.testing.assert_allclose(whole.pmf(k), sf(k) - sf(k + 1), rtol=1e-7, atol=1e-15)
    area = integrate.quad(sf, 0, 90, points=[2, 5.5, 20, 60], limit=200)[0]
    assert law.restricted_mean(90) == pytest.approx(area, rel=1e-8)
    mean = np.inf if "cured" in key else sf(np.arange(1, 3000)).sum()
    assert whole.mean() == pytest.approx(mean, rel=1e-7)
    dist = family.distribution.dist(*values)
    with np.errstate(all="ignore"):
        found = pm.logp(dist, X).eval(mode=Mode("py", None))
    np.testing.assert_allclose(found, law.logpdf(X), rtol=1e-9)


def test_parts_that_exist_at_whole_times_only():
    k, first, second = np.arange(9), stats.poisson(3), stats.geom(0.2, loc=-1)
    for key, values, sf in [
        ("cured(poisson)", (3, 0.4), lambda k: 0.4 + 0.6 * first.sf(k)),
        (
            "mixture(poisson, geometric)",
            (3, 0.2, 0.4),
            lambda k: 0.4 * first.sf(k) + 0.6 * second.sf(k),
        ),
        ("competing(a=poisson, b=geometric)", (3, 0.2), lambda k: first.sf(k) * second.sf(k)),
    ]:
        np.testing.assert_allclose(bd.family(key)(*values).pmf(k), sf(k - 1) - sf(k), rtol=1e-9)


def test_units_that_never_fail():
    law = bd.cured("weibull")(*OF_A, cure=0.3)
    assert law.ppf(0.71) == law.mean() == law.var() == np.inf
    assert law.logpdf(1000) == pytest.approx(np.log(0.7) + A.logpdf(1000))
    assert bd.cured("geometric")(0.5, 0.3).logpmf(200) == pytest.approx(
        np.log(0.7) + 201 * np.log(0.5)
    )
    assert stats.binomtest(int(np.isinf(law.rvs(4000, 1)).sum()), 4000, 0.3).pvalue > 1e-4
    assert bd.stress_strength(law, bd.family("weibull")(*OF_A)) == pytest.approx(0.3 + 0.7 / 2)
    assert law.order_statistic(1, 2).sf(1e6) == pytest.approx(0.09)
    with pytest.raises(ValueError, match="never fail"):
        law.entropy()


def test_keys_and_functions_make_one_family():
    weibull = bd.family("weibull")
    assert bd.family(" Cured( WEIBULL ) ") is bd.cured(weibull)
    assert bd.family("piecewise(1,3, 6.0)") is bd.piecewise(1, 3, 6)
    assert bd.family("competing(break=weibull, 2=gamma)").parameters == (
        "shape_break",
        "scale_break",
        "shape_2",
        "rate_2",
    )
    assert bd.mixture(weibull, weibull).parameters == (
        "shape_1",
        "scale_1",
        "shape_2",
        "scale_2",
        "weight",
    )


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("__import__('os').getcwd()", "does not compose"),
        ("cure(weibull)", "Did you mean 'cured'"),
        ("cured(weibul)", "Did you mean 'weibull'"),
        ("cured(weibull", "write it like"),
        ("cured", "write it like"),
        ("mixture(weibull, dweibull)", "all be discrete"),
        ("cured(cured(weibull))", "same name"),
        ("competing(a=weibull)", "two or more"),
        ("competing(a=weibull, A=gamma)", "different causes"),
        ("competing(weibull, gamma)", "write it like"),
        ("mixture(competing(a=gamma, b=gamma), gamma)", "would be lost"),
        ("piecewise(3, 1)", "rising order"),
        ("piecewise(1+1)", "write it like"),
        ("piecewise(1e999)", "finite"),
        ("cured(" * 50 + "weibull" + ")" * 50, "nested"),
    ],
)
def test_a_bad_key_says_why(key, message):
    with pytest.raises(ValueError, match=message):
        bd.family(key)


@pytest.mark.parametrize(("a", "b"), [(4e26, 1e45), (1e9, 1e22), (3, 1e18), (0.01, 101), (500, 99)])
@pytest.mark.parametrize("c", [1, 3, 7.5])
def test_beta_families_beside_their_weibull_limit(a, b, c):
    with mpmath.workdps(120):
        beta = mpmath.beta
        expected = float(mpmath.log(beta(a, b + mpmath.mpf(300) ** c) / beta(a, mpmath.mpf(b))))
    assert bd.family("bdw")(a, b, c).logsf(299) == pytest.approx(expected, rel=1e-9, abs=0)
