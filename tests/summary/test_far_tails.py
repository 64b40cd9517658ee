"""Figures that rest on the far tail are flagged, and the others in their row survive."""

import numpy as np
import pytest
from scipy import special, stats
from support import exact, sampled, table_of

import bayesdisc as bd

REMISSION = bd.datasets.load("leukemia_6mp")


@pytest.mark.parametrize("fit", [sampled, exact])
def test_an_sd_that_rests_on_the_tail_is_flagged(fit):
    with pytest.warns(bd.FitWarning, match="Do not report the sd of scale") as caught:
        fit(REMISSION, "weibull").summary()
    assert not any("of shape" in str(warning.message) for warning in caught)


@pytest.mark.thorough
def test_that_does_not_depend_on_how_far_the_chains_happened_to_go():
    for seed in range(2, 12):
        with pytest.warns(bd.FitWarning, match="Do not report") as caught:
            sampled(REMISSION, "weibull", seed).summary()
        assert any("sd of scale" in str(warning.message) for warning in caught)


def test_nodes_of_no_weight_do_not_cost_the_mean_life_its_median():
    post = exact(REMISSION, "weibull")
    with pytest.warns(bd.FitWarning) as caught:
        row = post.summary(quantities="mean", losses=bd.AbsoluteError()).loc["mean"]
    shape, scale = post.law.params.values()
    assert row["AE"] == pytest.approx(np.median(scale * special.gamma(1 + 1 / shape)), rel=0.03)
    assert row["lower"] < row["AE"] < row["upper"] < 200
    assert not any("bd.AbsoluteError" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("sigma", [12, 15, 20])
def test_a_huge_mean_is_a_number(sigma):
    assert bd.family("lognormal")(3, sigma).mean() == pytest.approx(np.exp(3 + sigma**2 / 2))


def test_a_mean_out_of_reach_is_not_called_infinite():
    with pytest.warns(RuntimeWarning, match="beyond the range"):
        assert np.isnan(bd.family("lognormal")(3, 30).mean())


@pytest.mark.parametrize("scale", [8, 300, 1e5])
@pytest.mark.parametrize("interval", ["wald", "log", "profile"])
def test_the_error_of_a_discrete_median_comes_from_the_curve(scale, interval):
    times = np.floor(scale * np.random.default_rng(1).weibull(2, 80))
    twin = bd.mle(bd.Lifetimes.intervals(times, times + 1), "weibull")
    found, expected = (
        table_of(fit, quantities="median", interval=interval).loc["median"]
        for fit in (bd.mle(bd.Lifetimes(times + 1, start=1), "dweibull"), twin)
    )
    assert found["std_error"] == pytest.approx(expected["std_error"], rel=1e-3)
    whole = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(found[whole], np.ceil(expected[whole]), rtol=1e-4)


@pytest.mark.parametrize("scale", [8, 1e4, 1e5])
def test_no_slope_is_taken_across_a_users_step_function(scale):
    ml = bd.mle(np.floor(scale * np.random.default_rng(1).weibull(2, 80)), "dweibull")
    steps = {"B10": lambda law: law.ppf(0.1), "weeks": lambda law: law.ppf(0.1) / 7}
    errors = table_of(ml, quantities=[steps, "mode"], interval="log")["std_error"]
    assert errors[["B10", "weeks", "mode"]].isna().all()


def test_a_users_quantity_gets_the_scale_that_its_values_call_for():
    ml = bd.mle(REMISSION, "weibull")
    own = {
        "life": lambda law: law.ppf(0.5),
        "share": lambda law: law.survival(10),
        "signed": lambda law: law.params["shape"] - 1.2,
    }
    table = ml.summary(at=10, quantities=["S", "median", own], interval="log")
    np.testing.assert_allclose(table.loc[["life", "share"]], table.loc[["median", "S(10)"]], 1e-6)
    estimate, error, lower, _ = table.loc["signed"]
    assert lower == pytest.approx(estimate - stats.norm.ppf(0.975) * error)
