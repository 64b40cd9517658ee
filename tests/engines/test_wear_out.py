"""A q too close to 1, or to 0, for floating point to hold."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from support import FIXTURES, doubts_allowed, exact, sampled, table_of

import bayesdisc as bd

RATE = "-ln(-ln(q))"


def weibull_loglik(times, shape, log_scale):
    """The discrete Weibull through SciPy's continuous one, which has no q."""
    law = stats.weibull_min(np.expand_dims(shape, -1), scale=np.exp(log_scale)[..., None])
    reached, passed = law.logsf(times), law.logsf(times + 1)
    return (reached + np.log(-np.expm1(passed - reached))).sum(axis=-1)


def sd_of_shape(times, prior, shape, log_scale):
    """On a plain grid round the maximum, under the two normal priors that `prior` prints."""
    of_rate, of_shape = (
        stats.norm(float(mu), float(sigma))
        for mu, sigma in re.findall(r"mu=(\S+), sigma=(\S+)\)", str(prior))
    )
    steps = np.linspace(-1, 1, 121)
    shapes, log_scales = np.meshgrid(shape * np.exp(steps), log_scale + 1.5 * steps / shape)
    density = weibull_loglik(times, shapes, log_scales) + np.log(shapes)  # with the Jacobian
    density += of_rate.logpdf(shapes * log_scales) + of_shape.logpdf(np.log(shapes))
    weights = special.softmax(density).ravel()
    return np.sqrt(np.cov(shapes.ravel(), aweights=weights, ddof=0))


def wearing(seed, shape=3, scale=1000, n=40):
    return np.floor(scale * np.random.default_rng(seed).weibull(shape, n))


def test_the_maximum_on_wear_out_data():
    ml = bd.mle(bd.read(FIXTURES / "wear-out.csv"), "dweibull")
    assert ml.params["beta"] == pytest.approx(7.30589, abs=1e-5)
    assert ml.loglik == pytest.approx(-155.815, abs=1e-3)
    table = ml.summary(interval="profile")
    assert list(table.index) == ["q", RATE, "beta"]
    assert 1 - ml.params["q"] == pytest.approx(np.exp(-table.loc[RATE, "estimate"]), rel=0.05)
    assert RATE in repr(ml.law)
    assert "too close to 1" in repr(ml)


@pytest.mark.parametrize(("shape", "scale"), [(3, 1000), (8, 1e5), (25, 300)])
@pytest.mark.slow
def test_no_sample_is_refused_or_warned_of(shape, scale):
    for seed in range(40 if shape == 3 else 5):
        times = wearing(seed, shape, scale)
        ml, post = bd.mle(times, "dweibull"), bd.fit(times, "dweibull", method="quadrature")
        best = optimize.minimize(
            lambda z, times=times: -weibull_loglik(times, *z),
            [shape, np.log(scale)],
            method="Nelder-Mead",
            options={"xatol": 1e-7, "fatol": 1e-9},
        )
        assert ml.params["beta"] == pytest.approx(best.x[0], rel=1e-4)
        expected = sd_of_shape(times, post.prior, *best.x)
        assert post.summary().loc["beta", "sd"] == pytest.approx(expected, rel=1e-3)
        # The default prior adds little to what 40 lifetimes say.
        assert expected > 0.9 * ml.summary(interval="log").loc["beta", "std_error"]


@pytest.mark.parametrize(("shape", "scale"), [(8, 1e5), (20, 1e6)])
@pytest.mark.thorough
def test_nuts_takes_the_curved_ridge_straight(shape, scale):
    times = wearing(2, shape, scale)
    post, expected = sampled(times, "dweibull"), exact(times, "dweibull").summary().loc["beta"]
    found = post.summary().loc["beta"]
    assert not post.warnings
    # Round the bend, steps are below 0.2. The two errors below are exceeded once in 10^5 runs.
    assert float(post.idata["sample_stats"]["step_size"].mean()) > 0.25
    assert abs(found["SE"] - expected["SE"]) < 4.5 * found["mcse_SE"]
    assert found["sd"] == pytest.approx(expected["sd"], rel=4.5 / np.sqrt(2 * found["ess"]))


@pytest.mark.slow
def test_a_ridge_that_ends_at_the_priors_wall_raises_no_alarm():
    """Taken straight, it diverges for three seeds in four."""
    times = bd.family("dikum")(alpha=3, beta=1e27).rvs(60, random_state=1)
    assert [sampled(times, seed=seed).warnings for seed in range(4)] == [[]] * 4


@pytest.mark.thorough
def test_nuts_and_saved_fits_keep_the_digits(tmp_path):
    times = wearing(1, 8, 1e5)
    post, expected = sampled(times, "dweibull"), exact(times, "dweibull").summary(at=100_000)
    assert not post.warnings
    assert (post.law.params["q"] == 1).all()
    tables = [
        bd.load(post.save(tmp_path / "fit.nc")).summary(at=100_000),
        bd.summarize(post.idata, "dweibull", at=100_000),
    ]
    for table in tables:
        misses = (table["SE"] - expected["SE"]).abs().drop("q")
        assert (misses < 4.5 * table["mcse_SE"].drop("q")).all()


@pytest.mark.parametrize(
    ("key", "times"),
    [
        ("dmow", wearing(1, 5)),
        ("dgompertz", np.floor(stats.gompertz(1e-14, scale=10).rvs(60, 1))),
        ("diweibull", np.floor(stats.invweibull(3, scale=1000).rvs(60, 1))),
        ("dgiw", np.floor(stats.invweibull(3, scale=1000).rvs(60, 1))),
        ("edir", np.floor(stats.invweibull(2, scale=1000).rvs(60, 1))),
    ],
)
@pytest.mark.slow
def test_the_other_families_with_a_q_follow_large_times(key, times):
    with doubts_allowed():
        fits = bd.mle(times, key), exact(times, key)
    for fit in fits:
        assert not any("floating point" in warning for warning in fit.warnings)
        for level in (0.25, 0.75):
            share = table_of(fit, at=int(np.quantile(times, level)), quantities="S").iloc[-1, 0]
            assert share == pytest.approx(1 - level, abs=0.1)


@pytest.mark.parametrize("on", ["q", "time"])
def test_a_regression_on_wear_out_data(on):
    g = np.arange(80) % 2
    frame = pd.DataFrame({"g": g, "t": np.floor(wearing(1, 6, 5000, 80) * 1.5**g)})
    found = bd.regress("t ~ g", frame, "dweibull", on=on, method="mle")
    twin = bd.regress("t ~ g", frame.assign(t=frame["t"] + 0.5), "weibull", method="mle")
    assert found.params["beta"] == pytest.approx(twin.params["shape"], rel=1e-4)
    assert found.loglik == pytest.approx(twin.loglik, abs=1e-3)


def test_ml_predictions_follow_the_ridge():
    times = wearing(1, 8, 1e5)
    found, expected = bd.mle(times, "dweibull").predict(), exact(times, "dweibull").predict()
    np.testing.assert_allclose(found.iloc[0, :3], expected.iloc[0, :3], rtol=0.02)
