"""Percentiles, one-sided bounds, discounted life, tests with no failures, and comparisons."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import doubts_allowed, exact

import bayesdisc as bd

FANS = bd.datasets.load("fans")
MOTORS = bd.datasets.frame("motor_insulation").query("celsius > 150")
TRIAL = bd.datasets.load("leukemia_6mp")  # 9 failures in 359 weeks on test


def test_b10_and_its_lower_bound():
    fit = bd.mle(FANS, "weibull")
    table = fit.summary(1000, "log", quantities=["B10", "b2.50", "F", "S"], side="lower")
    assert list(table.index[2:]) == ["F(1000)", "S(1000)", "B10", "B2.5"]
    assert table.loc["B10", ["estimate", "lower"]].tolist() == pytest.approx(
        [3137.24, 1863.21], abs=0.01
    )
    assert table["upper"].tolist() == [np.inf, np.inf, 1, 1, np.inf, np.inf]
    theirs = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    assert table.loc[["F(1000)", "B2.5"], "estimate"].tolist() == pytest.approx(
        [theirs.cdf(1000), theirs.ppf(0.025)]
    )


def test_b10_at_a_temperature_of_use():
    fit = bd.regress("hours ~ arrhenius(celsius)", MOTORS, "lognormal", method="mle")
    row = fit.summary(quantities="B10", newdata={"celsius": 130}).iloc[0]
    assert [row["estimate"], row["std_error"]] == pytest.approx([12033.7, 5482.7], abs=0.1)


@pytest.mark.parametrize(("side", "level"), [("lower", 0.1), ("upper", 0.9)])
def test_a_posterior_bound_is_its_quantile(side, level):
    post = exact(TRIAL, "exponential", prior={"rate": bd.Gamma(2, 30)})
    table, rate = (
        post.summary(prob=0.9, quantities="B10", side=side),
        stats.gamma(11, scale=1 / 389),
    )
    expected = [rate.ppf(level), -np.log(0.9) / rate.isf(level)]
    assert table[side].tolist() == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("interval", ["wald", "log", "profile", "bootstrap"])
def test_a_confidence_bound_is_one_end_of_a_wider_interval(interval):
    fit, options = bd.mle(TRIAL, "dweibull"), {"quantities": "B20", "replications": 99, "seed": 1}
    with doubts_allowed():
        one, two = (
            fit.summary(None, interval, p, side=s, **options)
            for p, s in ((0.95, "upper"), (0.9, "both"))
        )
    assert one["upper"].tolist() == pytest.approx(two["upper"].tolist())
    assert (one["lower"] == 0).all()
    assert one.loc["B20", "std_error"] > 1  # from the curve, not from a step


def test_the_bound_of_a_tiny_q_is_on_the_side_asked_for():
    data = bd.Lifetimes(bd.family("diweibull")(1e-40, 3).rvs(60, random_state=1) + 50)
    fit = bd.mle(data, "diweibull")
    row = fit.summary(interval="log", side="lower").loc["q"]
    assert (
        row["lower"] == fit.summary(interval="log", prob=0.9).loc["q", "lower"] <= row["estimate"]
    )
    assert row["upper"] == 1


def test_a_study_measures_one_sided_coverage():
    options = {"quantities": "B10", "side": "lower", "seed": 1, "progress": False, "prob": 0.9}
    prior = {"rate": bd.Gamma(1e-6, 1e-6)}  # under which the bound is exact
    table = bd.study(
        "exponential",
        {"rate": 2},
        bd.Type2(20, 8),
        "bayes",
        prior=prior,
        replications=300,
        **options,
    ).table
    assert (abs(table["coverage"] - 0.9) < 3.9 * np.sqrt(0.09 / 300)).all()
    assert table["upper"].isna().all()


@pytest.mark.parametrize(
    ("key", "expected"), [("beta_geometric", (5.46, 5.87)), ("bdw", (5.99, 7.32))]
)
def test_fader_and_hardies_discounted_lifetimes(key, expected):
    left = bd.datasets.frame("retention")["high_end"][:5]
    with doubts_allowed():
        fit = bd.mle(bd.Lifetimes.cohorts([1000], [-np.diff(left)]), key)
        table = fit.summary(
            interval="log", quantities=["discounted_life(0.1)", "discounted life(0.1, 4)"]
        )
    whole, rest = table["estimate"].iloc[-2:]
    assert (whole, (rest - 1) * 1.1) == pytest.approx(expected, abs=0.005)
    assert table.loc["discounted_life(0.1)", "lower"] < whole == fit.law.discounted_life(0.1)


@pytest.mark.parametrize("rate", [0, 1e-7, 0.01, 0.9])
@pytest.mark.parametrize("p", [1e-6, 0.3])
def test_discounted_life_in_closed_form(rate, p):
    law = bd.family("geometric")(p, start=1)
    expected = (1 + rate) / (rate + p)
    assert [law.discounted_life(rate), *law.discounted_life(rate, [0, 7])] == pytest.approx(
        [expected] * 3
    )
    assert bd.family("exponential")(p).discounted_life(rate, 2) == pytest.approx(
        1 / (p + np.log1p(rate))
    )


def test_discounted_life_is_finite_where_the_mean_is_not():
    law = bd.cured("loglogistic")(0.7, 5, 0.2)

    def sf(t):
        return 0.2 + 0.8 * stats.fisk(0.7, scale=5).sf(t)

    expected = integrate.quad(lambda t: sf(3 + t) / sf(3) / 1.05**t, 0, 2000)[0]
    assert law.discounted_life(0.05, 3) == pytest.approx(expected)
    assert law.discounted_life(0) == np.inf


def test_a_bound_from_no_failures():
    data = bd.Lifetimes([6.2e7], [0], count=[62])
    law = bd.zero_failure_bound(data, "weibull", fixed={"shape": 2})
    assert law.ppf(0.02) == pytest.approx(4.00904e7, rel=2e-6)
    shocks = bd.Lifetimes([10, 30], [0, 0], start=1)
    assert bd.zero_failure_bound(shocks, "geometric", prob=0.9).params["p"] == pytest.approx(
        1 - 0.1 ** (1 / 40)
    )
    assert bd.zero_failure_bound(data, "lognormal", {"sigma": 0.5}).sf(
        6.2e7
    ) ** 62 == pytest.approx(0.05)
    for fixed in (None, {"shape": 2}):
        with pytest.raises(bd.FitError, match="zero_failure_bound"):
            bd.mle(data, "weibull", fixed)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bd.mle(FANS, "weibull").summary(quantities="B100"), "between 0 and 100"),
        (lambda: bd.mle(FANS, "weibull").summary(side="left"), "side must be"),
        (lambda: bd.mle(FANS, "weibull").summary(side="lower", prob=0.05), "above 0.5"),
        (lambda: bd.mle(FANS, "weibull").summary(quantities="discounted_life(x)"), "write disc"),
        (lambda: bd.family("geometric")(0.1).discounted_life(10), "0.1 for 10%"),
        (lambda: bd.zero_failure_bound(FANS, "exponential"), "12 failed"),
        (lambda: bd.zero_failure_bound(bd.Lifetimes([5], [0])), "shape, scale free"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_comparison_gives_each_familys_answer_and_flags_extrapolation():
    table = bd.compare(
        FANS, ["weibull", "lognormal", "exponential"], at=30_000, quantities=["B10", "F"]
    )
    rate = 12 / bd.datasets.frame("fans")["hours"].sum()
    ends = -np.log(0.9) / rate * np.exp(stats.norm.ppf([0.5, 0.025, 0.975]) / np.sqrt(12))
    assert table.loc["exponential", ["B10", "B10 lower", "B10 upper"]].tolist() == pytest.approx(
        ends, rel=1e-5
    )
    assert table.loc["weibull", "B10"] == pytest.approx(3137.24, abs=0.01)
    assert "time 30000 lies after the last time seen, 11500." in table.attrs["extrapolations"][0]
    assert table.columns[-1] == "note"


def test_posteriors_that_are_already_made_answer_with_their_medians():
    post = exact(TRIAL, "exponential", prior={"rate": bd.Gamma(2, 30)})
    table = bd.compare([post], at=10)
    assert table["S(10)"].item() == pytest.approx(
        np.exp(-10 * stats.gamma(11, scale=1 / 389).median()), rel=1e-3
    )
    assert table.attrs["extrapolations"] == []
