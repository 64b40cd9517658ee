import numpy as np
import pytest
from scipy import stats
from support import binomial_floor, covid, doubts_allowed, exact

import bayesdisc as bd
from bayesdisc._api.results import fit_of

TRUTHS = [(3, 5), (5, 50), (0.8, 1.5), (2, 1e5)]


def test_a_conjugate_posterior_and_its_evidence():
    # Three failures in 14 trials under Beta(1, 1) give Beta(4, 12).
    post = exact([2, 4, 5], "geometric", prior={"p": bd.Beta(1, 1)})
    row = post.summary(
        losses=[bd.SquaredError(), bd.Linex(2), bd.GeneralEntropy(1), bd.AbsoluteError()]
    ).loc["p"]
    expected = [0.25, 0.239375, 0.2, stats.beta(4, 12).median()]
    np.testing.assert_allclose(row[["SE", "LINEX(2)", "GE(1)", "AE"]], expected, rtol=2e-5)
    assert np.exp(post.log_evidence) == pytest.approx(6 * 39916800 / 1307674368000, rel=1e-6)


def test_an_hpd_interval_may_end_on_a_bound():
    table = exact(bd.Lifetimes([19], [0]), "geometric", prior={"p": bd.Beta(1, 1)}).summary()
    np.testing.assert_allclose(table.loc["p", ["lower", "upper"]], [0, 0.13295], atol=5e-5)


def test_the_reciprocal_prior_gives_a_gamma_posterior_and_no_evidence():
    post = exact([0.5, 1.5, 4.0], "exponential", prior=bd.Reciprocal())
    row = post.summary(interval="equal_tailed", prob=0.9).loc["rate"]
    np.testing.assert_allclose(
        row[["SE", "lower", "upper"]], [0.5, *stats.gamma(3, scale=1 / 6).interval(0.9)], rtol=1e-4
    )
    with pytest.raises(bd.FitError, match="improper"):
        _ = post.log_evidence


@pytest.mark.parametrize("method", ["nuts", "quadrature"])
@pytest.mark.parametrize(
    "data", [[3] * 10, [4], [0, 1, 1, 0], bd.Lifetimes([2, 5], [0, 0])], ids=str
)
def test_an_improper_posterior_is_refused(data, method):
    with pytest.raises(bd.FitError, match="improper"):
        bd.fit(data, "dikum", bd.Reciprocal(), method)


def test_fixing_beta_conditions_the_hierarchy():
    # At beta = 1, IKum is Lomax, and alpha's gamma prior is conjugate.
    x = np.array([0.3, 1.2, 5.0, 0.7])
    post = exact(x, "ikum", prior=bd.AlHussainiJaheen(a=2, b=9, c=9, d=3), fixed={"beta": 1})
    assert post.summary()["SE"].to_dict() == {"alpha": pytest.approx(6 / (3 + np.log1p(x).sum()))}


def test_a_fits_prior_can_be_used_again():
    first = exact(covid())
    second = exact([1, 2, 5, 9], prior=first.prior)
    assert fit_of(second).sample.target.prior.terms == fit_of(first).sample.target.prior.terms


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: bd.AlHussainiJaheen(1, 0, 1), ValueError, "b must be positive"),
        (lambda: bd.Uniform(2, 1), ValueError, "lower < upper"),
        (lambda: exact([1, 2], prior={"alfa": bd.Gamma(1, 1)}), ValueError, "Did you mean 'alpha'"),
        (lambda: exact([1, 2], prior={"alpha": bd.Normal(1, 1)}), ValueError, "must be positive"),
        (lambda: exact([1, 2], prior={"alpha": 3}), TypeError, "must be like bd.Gamma"),
        (
            lambda: exact([1, 2], "dweibull", prior=bd.AlHussainiJaheen(1, 1, 1)),
            ValueError,
            "name two",
        ),
        (lambda: exact([1, 2], fixed={"alpha": -1}), ValueError, "alpha must be positive"),
        (lambda: exact([1, 2], fixed={"alpha": 1, "beta": 1}), ValueError, "nothing to fit"),
    ],
)
def test_bad_priors(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize(("alpha", "beta"), TRUTHS)
@pytest.mark.slow
def test_default_intervals_cover_at_least_nine_in_ten(alpha, beta):
    time = float(max(bd.family("dikum")(alpha, beta).median(), 1))
    designs = [bd.Type2(n, round(share * n)) for n in (30, 120) for share in (0.8, 1)]
    with doubts_allowed():
        truth = {"alpha": alpha, "beta": beta}
        table = bd.study(
            "dikum", truth, designs, "bayes", at=time, quantities="S", replications=300, seed=1
        ).table
    assert not table["failed"].any()
    assert table["coverage"].min() >= binomial_floor(300, 0.9, 0.01)
