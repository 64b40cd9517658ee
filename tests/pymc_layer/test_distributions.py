import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.logprob.basic import logccdf
from pytensor.compile.mode import Mode
from scipy import stats
from support import (
    assert_matches_reference,
    every_family,
    example_law,
    example_params,
    logp,
    reference_columns,
)

import bayesdisc as bd

# PyTensor's rewrites, which are what can spoil a careful formula, without the wait for a compiler.
REWRITTEN = Mode("py", "fast_run").excluding("fusion", "inplace", "cxx_only", "BlasOpt")


def evaluated(outputs, inputs=(), values=()):
    with np.errstate(all="ignore"):
        return pytensor.function(list(inputs), outputs, mode=REWRITTEN, on_unused_input="ignore")(
            *values
        )


def example_dist(key, **options):
    return bd.family(key).distribution.dist(*example_params(key).values(), **options)


@every_family()
def test_reference_values(key):
    params, x, expected = reference_columns(key)
    inputs = [pt.dvector(name) for name in ("x", *bd.family(key).parameters)]
    dist = bd.family(key).distribution.dist(*inputs[1:])
    outputs = [function(dist, inputs[0]) for function in (pm.logp, pm.logcdf, logccdf)]
    found = evaluated(outputs, inputs, [x, *(params[v.name] for v in inputs[1:])])
    for values, name in zip(found, ("logp", "logcdf", "logsf"), strict=True):
        assert_matches_reference(values, expected[name], x)


@every_family(quick=["dikum", "dweibull", "weibull"])
def test_gradients_from_the_origin_to_the_far_tail(key):
    family, law = bd.family(key), example_law(key)
    x = np.array([0 if family.discrete else 1e-6, 1, 4, *np.minimum(law.isf([1e-8, 1e-100]), 1e14)])
    inputs = [pt.dvector(name) for name in family.parameters]
    total = pm.logp(family.distribution.dist(*inputs), x).sum()
    values = [np.full(len(x), value) for value in law.params.values()]
    for name, found in zip(
        family.parameters, evaluated(pt.grad(total, inputs), inputs, values), strict=True
    ):
        step = 1e-5 * law.params[name]
        up, down = (
            logp(family(**law.params | {name: law.params[name] + s}), x) for s in (step, -step)
        )
        np.testing.assert_allclose(found, (up - down) / (2 * step), rtol=1e-4, atol=1e-5)


@every_family()
def test_is_exported_and_has_the_laws_quantiles(key):
    family, u = bd.family(key), np.array([0.03, 0.41, 0.97])
    assert getattr(bd, bd.families().loc[key, "distribution"]) is family.distribution
    assert issubclass(family.distribution, pm.Discrete if family.discrete else pm.Continuous)
    with np.errstate(all="ignore"), pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        found = pm.icdf(example_dist(key), u).eval(mode=Mode("py", None))
    np.testing.assert_allclose(found, example_law(key).ppf(u), rtol=1e-9)


@pytest.mark.parametrize("key", ["dikum", "ikum", "dlindley"])  # the last has no closed quantile
@pytest.mark.thorough
def test_draws_follow_the_law(key):
    draws, law = pm.draw(example_dist(key, size=20_000), random_seed=1), example_law(key)
    edges = np.unique(law.ppf([0.2, 0.4, 0.6, 0.8, 0.95]))
    expected = len(draws) * np.diff([0, *law.cdf(edges), 1])
    assert stats.chisquare(np.bincount(np.searchsorted(edges, draws)), expected).pvalue > 1e-4


def test_shapes_dims_and_support_point():
    with pm.Model(coords={"site": list("abc")}) as model:
        by_site = bd.DIKum("x", alpha=[1, 2, 3], beta=50, dims="site")
        bd.IKum("y", 2, 3, shape=(2, 4))
    point = model.initial_point()
    assert by_site.dtype == "int64"
    np.testing.assert_array_equal(
        point["x"], np.ceil((1 - 0.5 ** (1 / 50)) ** (-1 / np.arange(1, 4)) - 2)
    )
    np.testing.assert_allclose(
        np.exp(point["y_log__"]), np.full((2, 4), (1 - 0.5 ** (1 / 3)) ** -0.5 - 1)
    )


@pytest.mark.parametrize("key", ["dikum", "ikum"])
@pytest.mark.thorough
def test_under_censored_truncated_and_mixture(key):
    law, other = example_law(key), bd.family(key)(4, 2)
    censored = pm.Censored.dist(example_dist(key), lower=None, upper=6)
    truncated = pm.Truncated.dist(example_dist(key), lower=2, upper=6)
    mixture = pm.Mixture.dist(
        [0.3, 0.7], [example_dist(key), bd.family(key).distribution.dist(4, 2)]
    )
    found = evaluated([pm.logp(censored, 6), pm.logp(truncated, 3), pm.logp(mixture, 3)])
    expected = [
        np.log(law.survival(6)),
        logp(law, 3) - np.log(law.survival(2) - law.sf(6)),
        np.log(0.3 * np.exp(logp(law, 3)) + 0.7 * np.exp(logp(other, 3))),
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    draws = pm.draw(truncated, 2000, random_seed=1)
    share = (law.survival(2) - law.sf(3)) / (law.survival(2) - law.sf(6))
    assert 2 <= draws.min() <= draws.max() <= 6
    assert stats.binomtest(int((draws <= 3).sum()), 2000, share).pvalue > 1e-4


@pytest.mark.thorough
def test_prior_and_posterior_predictive():
    with pm.Model():
        alpha = pm.Uniform("alpha", 2.999, 3.001)
        bd.DIKum("y", alpha=alpha, beta=5, observed=np.zeros(50, int))
        prior = pm.sample_prior_predictive(200, random_seed=1)
        points = [{"alpha": value} for value in np.ravel(prior["prior"]["alpha"])]
        later = pm.sample_posterior_predictive(
            points, random_seed=2, return_inferencedata=False, progressbar=False
        )
    for draws in (np.ravel(prior["prior_predictive"]["y"]), np.ravel(later["y"])):
        assert stats.binomtest(int((draws == 0).sum()), 10_000, (1 - 2**-3) ** 5).pvalue > 1e-4


def test_outside_the_support_and_the_parameter_space():
    assert list(evaluated(pm.logp(bd.DIKum.dist(2, 3), np.array([-1, -7])))) == [-np.inf] * 2
    with pytest.raises(pm.logprob.utils.ParameterValueError, match="alpha positive"):
        evaluated(pm.logp(bd.DIKum.dist(-2, 3), 1))


def test_fractions_are_not_rounded_in_silence():
    with pm.Model(), pytest.raises(bd.DataError, match=r"position 1 is 2\.7.*discretize"):
        bd.DIKum("y", 2, 3, observed=[1, 2.7])
