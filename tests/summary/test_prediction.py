import numpy as np
import pytest
from scipy import stats
from support import binomial_floor, covid, exact

import bayesdisc as bd

ENDS = ["median", "lower", "upper"]


def test_against_the_conjugate_predictive_laws():
    # The exponential rate is Gamma(2 + 3, 1 + 14), so a new lifetime is Lomax(5, 15).
    post = exact(bd.Lifetimes.type2([1, 1, 3], 6), "exponential", prior={"rate": bd.Gamma(2, 1)})
    levels = [0.5, 0.025, 0.975]
    np.testing.assert_allclose(
        post.predict().loc["lifetime", ENDS], stats.lomax(5, scale=15).ppf(levels), rtol=0.03
    )
    next_failure = 3 + stats.lomax(5, scale=15 / 3).ppf(levels)
    np.testing.assert_allclose(post.predict(order=4).loc["X(4)", ENDS], next_failure, rtol=0.03)
    assert stats.kstest(post.rvs(2000, seed=1), stats.lomax(5, scale=15).cdf).pvalue > 1e-4


@pytest.mark.parametrize("key", ["dikum", "ikum"])
@pytest.mark.slow
def test_intervals_reach_their_coverage(key):
    """With truths drawn from the prior, coverage equals each interval's stated probability."""
    rng, trials, hits, stated = np.random.default_rng(1), 150, [], []
    prior = {"alpha": bd.Gamma(12, 8), "beta": bd.Gamma(12, 1.5)}
    for _ in range(trials):
        law = bd.family(key)(rng.gamma(12, 1 / 8), rng.gamma(12, 1 / 1.5))
        x = np.sort(law.rvs(30, rng))
        post = exact(
            bd.Lifetimes.type2(x[:18], 30),
            key,
            prior=prior,
            draws=100,
            seed=int(rng.integers(2**30)),
        )
        by = x[17] + 3
        table = post.predict(survived=2, failures_by=by, order=[19, 26], prob=0.8)
        table.loc["new"] = post.predict(prob=0.8).iloc[0]
        later = law.isf(rng.random() * law.sf(2)) - 2
        outcomes = [later, (x[18:] <= by).sum(), x[18], x[25], law.rvs(None, rng)]
        hits.append((table["lower"] <= outcomes) & (table["upper"] >= outcomes))
        stated.append(table["probability"].to_numpy())
    assert np.min(stated) >= 0.8 - 1e-9
    for covered, probability in zip(np.sum(hits, axis=0), np.mean(stated, axis=0), strict=True):
        assert covered / trials >= binomial_floor(trials, 0.8)
        assert stats.binomtest(int(covered), trials, probability).pvalue > 1e-4


def test_failures_among_randomly_censored_units():
    data = bd.Lifetimes([3, 2, 6], [1, 0, 0], count=[1, 400, 600])
    post = exact(data, "geometric", prior={"p": bd.Beta(1e7, 9e7)})
    # p is 0.1 to three digits; the units last seen at 6 cannot fail by 5.
    expected = stats.binom(400, 1 - 0.9**3).ppf([0.5, 0.025, 0.975])
    np.testing.assert_allclose(
        post.predict(failures_by=5).loc["failures(5)", ENDS], expected, atol=1
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (covid(), {"failures_by": 20}, "no unit is still running"),
        (covid(), {"order": 77}, "needs a Type-II test"),
        (covid().censor_type2(70), {"order": 70}, "at least 71"),
        (covid().censor_type2(70), {"order": 77}, "only 76 failures"),
    ],
)
def test_bad_requests(data, options, message):
    with pytest.raises(ValueError, match=message):
        exact(data).predict(**options)
