"""Censoring, entry and inspection times that fall inside a period."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import FIXTURES, binomial_floor, exact, sampled

import bayesdisc as bd
from bayesdisc._data import numbering
from bayesdisc._data.lifetimes import sample_of

WEEK, SHAPE, SCALE = 168, 1.5, 1500
TWIN = stats.weibull_min(SHAPE, scale=SCALE)


def stopped(rng, n):
    hours = TWIN.rvs(n, rng)
    return bd.Lifetimes(np.minimum(hours, 1000), hours <= 1000)


def censored_at_random(rng, n):
    hours, limit = TWIN.rvs(n, rng), rng.uniform(0, 2500, n)
    return bd.Lifetimes(np.minimum(hours, limit), hours <= limit)


def delayed(rng, n):
    entry = rng.uniform(0, 1200, n)
    return bd.Lifetimes(TWIN.isf(TWIN.sf(entry) * rng.random(n)), entry=entry)


def inspected(rng, n, every=WEEK):
    last_seen = np.floor(TWIN.rvs(n, rng) / every) * every
    return bd.Lifetimes.intervals(last_seen, last_seen + every)


def inspected_between_weeks(rng, n):
    return inspected(rng, n, 250.5)


DESIGNS = [stopped, censored_at_random, delayed, inspected, inspected_between_weeks]


def scale_in_hours(law):
    return WEEK * np.log(1 / law.params["q"]) ** (-1 / law.params["beta"])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("rule", "start"), [("floor", 0), ("ceil", 1)])
def test_a_large_sample_gives_its_shape_back(design, rule, start):
    data = design(np.random.default_rng(1), 20_000).discretize(rule, WEEK, start=start)
    table = bd.mle(data, "dweibull").summary(quantities=scale_in_hours).iloc[1:]
    assert ((table["estimate"] - [SHAPE, SCALE]).abs() < 4 * table["std_error"]).all()


@pytest.mark.parametrize("design", DESIGNS[:4])
@pytest.mark.slow
def test_intervals_cover(design):
    rng, covered = np.random.default_rng(1), []
    for _ in range(300):
        fit = bd.mle(design(rng, 300).discretize("floor", WEEK), "dweibull")
        table = fit.summary(quantities=scale_in_hours, interval="log").iloc[1:]
        covered.append((table["lower"] < [SHAPE, SCALE]) & (table["upper"] > [SHAPE, SCALE]))
    assert np.mean(covered, axis=0).min() >= max(0.91, binomial_floor(300, 0.95))


def test_each_kind_of_bound_by_hand():
    data = bd.Lifetimes.intervals([2.3, 2.7, 0.2], [2.3, None, 3.5], entry=[2.1, 0.5, -1])
    sf = stats.weibull_min(1.5, scale=3).sf
    expected = np.log((sf(2.1) - sf(3)) / sf(2.1) * sf(2.7) / sf(0.5) * (sf(0.2) - sf(3.5)))
    law = bd.discretized(bd.family("weibull"))(1.5, 3)
    assert law.loglik(data.discretize("floor")) == pytest.approx(expected)

    def sf(t):  # a Poisson has no curve, so ln S is straight between whole times
        return np.exp(np.interp(t, range(9), stats.poisson(2).logsf(np.arange(9) - 1)))

    expected = np.log((sf(2.1) - sf(3)) / sf(2.1) * sf(2.7) / sf(0.5) * (sf(0.2) - sf(3.5)))
    assert bd.family("poisson")(2).loglik(data.discretize("floor")) == pytest.approx(expected)


@pytest.mark.parametrize("key", ["dweibull", "negative_binomial"])
@pytest.mark.slow
def test_nuts_agrees_with_quadrature(key):
    data = delayed(np.random.default_rng(1), 60).discretize("floor", WEEK)
    found, expected = (fit(data, key).summary(at=5).loc["S(5)"] for fit in (sampled, exact))
    assert abs(found["SE"] - expected["SE"]) < 4.5 * found["mcse_SE"]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.thorough
def test_a_true_model_passes_its_checks_and_is_saved(design, tmp_path):
    data = design(np.random.default_rng(1), 600).discretize("floor", WEEK)
    post = bd.fit(data, "dweibull", method="quadrature")
    assert post.diagnose().verdict == "good"
    assert bd.goodness_of_fit(post, seed=1, replications=99).tail_pvalue > 0.01
    assert bd.load(post.save(tmp_path / "fit.nc")).summary().equals(post.summary())
    for kind in ("survival", "hazard", "mass", "pp", "qq", "ttt", "predictive"):
        assert post.plot(kind, Figure().subplots()).has_data()


def test_a_regression_keeps_the_fractions():
    rng, arm = np.random.default_rng(1), np.arange(20_000) % 2
    hours = TWIN.rvs(20_000, rng) * 1.5**arm
    frame = pd.DataFrame({"hours": np.minimum(hours, 1000), "event": hours <= 1000, "arm": arm})
    fit = bd.regress("hours ~ arm", frame, "dweibull", method="mle", discretize="floor", unit=WEEK)
    table = fit.summary().iloc[1:]
    assert ((table["estimate"] - [SHAPE, np.log(1.5)]).abs() < 4 * table["std_error"]).all()
    assert fit.diagnose().verdict == "good"


@pytest.mark.slow
def test_times_recorded_to_the_nearest_unit_do_not_fail_the_fit_test():
    rng, rejected = np.random.default_rng(1), 0
    for _ in range(60):
        times = np.maximum(np.round(10 * rng.weibull(3, 100)), 1)
        test = bd.goodness_of_fit(bd.mle(times, "weibull"), seed=1, replications=39)
        rejected += test.pvalue <= 0.05
    assert stats.binomtest(rejected, 60, 0.05, "greater").pvalue > 1e-3
    assert "rounded to 1, as the data are" in repr(test)


@pytest.mark.parametrize("step", [0.1, 0.25, 24, 1 / 12])
def test_the_step_of_rounded_times_is_found(step):
    times = step * np.round(30 * np.random.default_rng(1).weibull(3, 100))
    test = bd.goodness_of_fit(bd.mle(times, "weibull"), seed=1, replications=19)
    assert test.resolution == pytest.approx(step)


def test_periods_that_are_plainly_numbered_from_one():
    table = pd.read_csv(FIXTURES / "periods-from-one.csv")
    columns = table["period"], table["event"]
    for fit in (bd.mle, bd.lindley, lambda *given: bd.fit(*given, method="quadrature")):
        with pytest.warns(bd.FitWarning, match="start=1"):
            fit(bd.Lifetimes(*columns, count=table["count"]), "dweibull")
    right = bd.mle(bd.Lifetimes(*columns, count=table["count"], start=1), "dweibull")
    assert right.params["beta"] == pytest.approx(0.686501, abs=1e-6)


@pytest.mark.parametrize(
    "law",
    [
        bd.family("dikum")(3, 50),
        bd.family("poisson")(5),
        bd.family("dweibull")(0.99, 3),
        bd.family("geometric")(0.02),
    ],
    ids=repr,
)
def test_ordinary_data_with_no_zeros_hardly_ever_get_that_warning(law):
    samples = [x for x in law.rvs((2000, 100), random_state=1) if x.min() > 0]
    assert len(samples) > 150
    assert sum(bool(numbering.doubts(sample_of(x), True)) for x in samples) < 0.005 * len(samples)
