import numpy as np
import pytest
from scipy import stats
from support import covid, doubts_allowed

import bayesdisc as bd

LAW = bd.family("dweibull")(0.85, 1.2)


def randomly_censored(rng):
    x, limit = LAW.rvs(60, rng), rng.integers(1, 12, 60)
    return bd.Lifetimes(np.minimum(x, limit), x <= limit)


def test_statistics_against_scipy_on_continuous_data():
    x = bd.datasets.frame("precipitation")["inches"].to_numpy()
    found = bd.goodness_of_fit(bd.mle(x, "exponential"), seed=1)
    cdf, i = stats.expon(scale=x.mean()).cdf(np.sort(x)), np.arange(1, len(x) + 1)
    assert found.statistic == pytest.approx(
        stats.kstest(x, stats.expon(scale=x.mean()).cdf).statistic
    )
    assert found.tail_statistic == pytest.approx(
        -len(x) - np.mean((2 * i - 1) * np.log(cdf * (1 - cdf[::-1]))), rel=1e-5
    )
    theirs = stats.goodness_of_fit(stats.expon, x, known_params={"loc": 0}, statistic="ks", rng=1)
    assert abs(found.pvalue - theirs.pvalue) < 4.5 * np.sqrt(theirs.pvalue / 999)


def test_a_tied_statistic_compares_the_steps_at_the_same_points():
    x, ml = covid().to_frame()["lower"].to_numpy(), bd.mle(covid())
    at = np.arange(50)
    expected = np.abs((x <= at[:, None]).mean(axis=1) - ml.law.cdf(at)).max()
    assert bd.goodness_of_fit(ml, seed=1, replications=19).statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: LAW.rvs(50, rng),
        lambda rng: bd.Type2(60, 48).sample(LAW, rng),
        randomly_censored,
    ],
    ids=["tied", "type II", "random censoring"],
)
@pytest.mark.slow
def test_rejects_one_true_model_in_twenty(draw):
    rng, trials = np.random.default_rng(1), 200
    with doubts_allowed():
        tests = [
            bd.goodness_of_fit(bd.mle(draw(rng), "dweibull"), seed, replications=39)
            for seed in range(trials)
        ]
    for p in np.array([[test.pvalue, test.tail_pvalue] for test in tests]).T:
        for level in (0.05, 0.5):
            assert stats.binomtest(int((p <= level).sum()), trials, level).pvalue > 1e-3


@pytest.mark.slow
def test_has_power_against_a_wrong_model():
    rng = np.random.default_rng(1)
    fits = [bd.mle(randomly_censored(rng), "poisson") for _ in range(20)]
    tests = [bd.goodness_of_fit(ml, seed=1, replications=39) for ml in fits]
    assert np.mean([test.tail_pvalue <= 0.05 and test.pvalue <= 0.05 for test in tests]) >= 0.8


def test_a_law_with_nothing_estimated_has_the_classical_p_value():
    x = bd.datasets.frame("precipitation")["inches"]
    found, theirs = (
        bd.goodness_of_fit(bd.mle(x, "exponential", {"rate": 0.55}), seed=1),
        stats.kstest(x, "expon", (0, 1 / 0.55)),
    )
    assert abs(found.pvalue - theirs.pvalue) < 4.5 * np.sqrt(theirs.pvalue / 999)


def test_the_chi_square_table():
    ml = bd.mle(covid(), "geometric")
    table, p = bd.goodness_of_fit(ml, seed=1, replications=19).table, ml.params["p"]
    assert table["observed"].to_dict() == {"0": 32, "1": 18, "2": 6, "3": 4, "4": 4, "≥ 5": 12}
    np.testing.assert_allclose(
        table["expected"], -76 * np.diff([*(1 - p) ** np.array([0, 1, 2, 3, 4, 5]), 0])
    )
    assert table["chi_square"].sum() == pytest.approx(
        stats.chisquare(table["observed"], table["expected"]).statistic
    )
