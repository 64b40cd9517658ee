"""What holds for every family. A family is enrolled here by being in the catalogue."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from support import (
    CONTINUOUS,
    DISCRETE,
    KEYS,
    assert_matches_reference,
    example_law,
    example_params,
    logp,
    reference,
    reference_columns,
)

import bayesdisc as bd
from bayesdisc._api.laws import definition_of
from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, quietly
from bayesdisc._families.logspace import from_probability

REFERENCED = sorted({row["family"] for row in reference("distributions")})


def test_the_catalogue_holds_every_family_of_the_reference():
    assert len(REFERENCED) == 45
    assert set(REFERENCED) <= set(KEYS)


@pytest.mark.parametrize("key", REFERENCED)
def test_reference_values(key):
    params, x, expected = reference_columns(key)
    law = bd.family(key)(**params)
    assert_matches_reference(logp(law, x), expected["logp"], x)
    assert_matches_reference(law.logcdf(x), expected["logcdf"], x)
    assert_matches_reference(law.logsf(x), expected["logsf"], x)


@pytest.mark.parametrize("key", DISCRETE)
def test_discrete_identities(key):
    law, x = example_law(key), np.arange(12)
    np.testing.assert_allclose(np.cumsum(law.pmf(x)), law.cdf(x), rtol=1e-12)
    np.testing.assert_allclose(law.survival(x + 1), law.sf(x), rtol=1e-12)
    np.testing.assert_allclose(law.hazard(x), -np.expm1(-law.alt_hazard(x)), rtol=1e-12)
    np.testing.assert_allclose(law.hazard(x) * law.survival(x), law.pmf(x), rtol=1e-11)
    np.testing.assert_allclose(law.reversed_hazard(x) * law.cdf(x), law.pmf(x), rtol=1e-11)
    np.testing.assert_allclose(np.cumsum(law.alt_hazard(x)), law.cumulative_hazard(x + 1))
    assert (law.pmf([-1, 0.5, np.inf]) == 0).all()
    assert law.cdf(2.7) == law.cdf(2)
    assert law.survival(2.3) == law.survival(3)


@pytest.mark.parametrize("key", DISCRETE)
def test_quantiles_invert_the_cdf_at_each_step(key):
    law, x = example_law(key), np.arange(60)
    x = x[law.sf(x) > 1e-13]
    np.testing.assert_array_equal(law.ppf(law.cdf(x)), x)
    np.testing.assert_array_equal(law.ppf(np.nextafter(law.cdf(x), 1)), x + 1)
    np.testing.assert_array_equal(law.isf(law.sf(x)), x)
    np.testing.assert_array_equal(law.ppf([0, 1, -0.1, 1.1]), [0, np.inf, np.nan, np.nan])


@pytest.mark.parametrize("means", [[1e-3], [0.7], [30.0], [1e5], [1e-3, 0.7, 30, 1e5]], ids=str)
def test_bisection_ends_on_the_right_whole_number(means):
    """Draws use it as it is, where `ppf` would correct a near miss."""
    u, mu = np.linspace(0.0005, 0.9995, 200)[:, None], np.array(means)
    with quietly():
        target = from_probability(NUMPY, u)
        found = evaluate.quantile(NUMPY, definition_of("poisson"), target, {"mu": mu})
    np.testing.assert_array_equal(found, stats.poisson(mu).ppf(u))


@pytest.mark.parametrize("key", CONTINUOUS)
def test_continuous_identities(key):
    law, u = example_law(key), np.array([1e-30, 1e-6, 0.2, 0.5, 0.9])
    np.testing.assert_allclose(law.cdf(law.ppf(u)), u, rtol=1e-10)
    np.testing.assert_allclose(law.sf(law.isf(u)), u, rtol=1e-10)
    x = law.ppf(u)
    np.testing.assert_allclose(law.hazard(x) * law.sf(x), law.pdf(x), rtol=1e-11)
    np.testing.assert_allclose(law.reversed_hazard(x) * law.cdf(x), law.pdf(x), rtol=1e-11)
    assert integrate.quad(law.pdf, x[2], x[4])[0] == pytest.approx(0.7, rel=1e-8)


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("size", [4000, 40_000], ids=["by inversion", "by table"])
@pytest.mark.thorough
def test_draws_follow_the_law(key, size):
    law = example_law(key)
    edges = np.unique(law.ppf(np.linspace(0.05, 0.95, 10)))
    draws = law.rvs(size, random_state=1)
    counts = np.bincount(np.searchsorted(edges, draws), minlength=len(edges) + 1)
    chances = np.diff(law.cdf(edges), prepend=0, append=1)
    low, high = stats.binom.interval(1 - 1e-6, size, chances)  # false alarms: under 1e-3 in all
    assert ((low <= counts) & (counts <= high)).all()


@pytest.mark.parametrize("key", KEYS)
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(links=st.lists(st.floats(-5, 5), min_size=6, max_size=6), u=st.floats(1e-9, 1 - 1e-9))
def test_laws_hold_together_over_wide_ranges(key, links, u):
    family = bd.family(key)
    law = family(
        *(d.unlink(z) for d, z in zip(definition_of(family).domains.values(), links, strict=False))
    )
    x = np.array([1.0, 2, 3, 10, 1e3, 1e6, 1e9])
    np.testing.assert_allclose(law.cdf(x) + law.sf(x), 1, rtol=1e-13)
    assert (np.diff(law.cdf(x)) >= 0).all()
    assert not np.isnan(logp(law, x)).any()
    q = law.ppf(u)
    if family.discrete:
        assert (law.logpmf(x) <= 0).all()
        assert ((law.hazard(x) >= 0) & (law.hazard(x) <= 1)).all()
        assert q > 1e15 or law.cdf(q - 1) < u <= law.cdf(q)
    elif 1e-290 < q < 1e290:
        assert law.cdf(q) == pytest.approx(u, rel=1e-8)


@pytest.mark.parametrize("key", KEYS)
def test_start_shifts_every_time(key):
    law, later = example_law(key), bd.family(key)(**example_params(key), start=1)
    for method in ("cdf", "survival", "hazard", "reversed_hazard", "mean_residual_life"):
        assert getattr(later, method)(3) == getattr(law, method)(2)
    assert later.median() == law.median() + 1
    assert later.restricted_mean(4) == pytest.approx(law.restricted_mean(3) + 1)
    assert later.support() == (1, np.inf)


@pytest.mark.parametrize("key", KEYS)
def test_docstring_describes_the_family(key):
    for heading in ("P(X >= x) =", "Hazard:", "Special cases:", "Tail index", "Elsewhere:"):
        assert heading in bd.family(key).__doc__


def test_a_misspelt_key_gets_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'dweibull'"):
        bd.family("dwiebull")


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"alpha": -1, "beta": 1}, "alpha must be positive and finite, not -1"),
        ({"alpha": 1, "beta": [1, np.nan]}, "beta must be positive and finite, not nan"),
        ({"alpha": 1}, "needs a value for beta"),
        ({"alpha": 1, "beta": 1, "betta": 2}, "Did you mean 'beta'"),
        ({"alpha": "1", "beta": 1}, "alpha must be a number"),
        ({"alpha": [1, 2], "beta": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_parameters(params, message):
    with pytest.raises(ValueError, match=message):
        bd.family("dikum")(**params)


@pytest.mark.parametrize("row", reference("published"), ids=lambda row: row["family"])
def test_likelihood_at_the_published_estimates(row):
    data = bd.datasets.load(row["dataset"]).discretize("ceil")
    found = -2 * bd.family(row["family"])(**row["params"]).loglik(data)
    assert found == pytest.approx(row["at_printed"], abs=0.01)
