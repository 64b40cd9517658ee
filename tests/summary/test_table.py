import numpy as np
import pytest
from scipy import stats
from support import covid, exact

import bayesdisc as bd


def beta_draws(a, b, seed=1):
    return {"p": stats.beta(a, b).rvs((4, 10_000), random_state=seed)}


def test_estimates_lie_within_their_stated_errors():
    losses = [bd.SquaredError(), bd.Linex(2), bd.GeneralEntropy(1), bd.AbsoluteError()]
    row = bd.summarize(beta_draws(4, 12), "geometric", losses=losses).loc["p"]
    for label, value in {
        "SE": 0.25,
        "LINEX(2)": 0.239375,
        "GE(1)": 0.2,
        "AE": stats.beta(4, 12).median(),
    }.items():
        assert abs(row[label] - value) < 4 * row[f"mcse_{label}"] < 0.004
    assert row["mcse_SE"] == pytest.approx(stats.beta(4, 12).std() / 200, rel=0.1)


def test_losses_apply_to_each_draws_survival():
    # S(2) = (1 - p)², whose mean under Beta(4, 12) is 12·13/(16·17), not 0.75².
    row = bd.summarize(beta_draws(4, 12), "geometric", at=2).loc["S(2)"]
    assert abs(row["SE"] - 12 * 13 / (16 * 17)) < 4 * row["mcse_SE"] < 0.004


def test_intervals_of_draws():
    draws = beta_draws(1, 21)
    ends = ["lower", "upper"]
    np.testing.assert_allclose(
        bd.summarize(draws, "geometric").loc["p", ends], [0, 0.13295], atol=3e-3
    )
    tails = bd.summarize(draws, "geometric", interval="equal_tailed").loc["p", ends]
    np.testing.assert_allclose(tails, stats.beta(1, 21).interval(0.95), atol=4e-3)


def test_an_estimate_that_does_not_exist_gets_a_warning():
    with pytest.warns(bd.FitWarning, match=r"GE\(1\) estimate of p: a few draws dominate"):
        bd.summarize(beta_draws(1, 21), "geometric", losses=bd.GeneralEntropy(1))
    post = exact(bd.Lifetimes([19], [0]), "geometric", prior={"p": bd.Beta(1, 1)})
    with pytest.warns(bd.FitWarning, match=r"GE\(1\) estimate of p"):
        post.summary(losses=bd.GeneralEntropy(1))
    with pytest.warns(bd.FitWarning, match=r"LINEX\(-1\) estimate of beta"):
        exact(bd.datasets.load("leukemia_placebo")).summary(losses=bd.Linex(-1))


def test_says_when_part_of_the_posterior_has_no_mean():
    with pytest.warns(bd.FitWarning, match=r"mean is infinite in 1\.\d+% of the posterior"):
        row = (
            exact(covid())
            .summary(quantities="mean", losses=[bd.SquaredError(), bd.AbsoluteError()])
            .loc["mean"]
        )
    assert row["SE"] == np.inf
    assert 2 < row["AE"] < 4


def test_rows_and_columns():
    table = exact(covid()).summary(at=[1, 5], losses=[bd.SquaredError(), bd.Linex(0.1)])
    assert list(table.index) == ["alpha", "beta", "S(1)", "h(1)", "ah(1)", "S(5)", "h(5)", "ah(5)"]
    assert list(table) == [
        "SE",
        "LINEX(0.1)",
        "sd",
        "lower",
        "upper",
        "mcse_SE",
        "mcse_LINEX(0.1)",
        "ess",
        "r_hat",
    ]
    continuous = exact(bd.datasets.load("uk_covid"), "ikum")
    assert list(continuous.summary(at=0.5).index) == [
        "alpha",
        "beta",
        "S(0.5)",
        "h(0.5)",
        "rh(0.5)",
    ]
    own = continuous.summary(at=2, quantities=["S", {"beyond 2": lambda law: law.sf(2)}])["SE"]
    assert own["beyond 2"] == pytest.approx(own["S(2)"])


def test_times_stay_in_the_users_numbering():
    x = np.array([0, 0, 1, 2, 2, 5, 9])
    plain, shifted = exact(x).summary(at=2), exact(bd.Lifetimes(x + 1, start=1)).summary(at=3)
    np.testing.assert_allclose(shifted["SE"], plain["SE"])


def test_own_draws_by_other_names_and_chains_that_disagree():
    rng = np.random.default_rng(1)
    draws = {"a": rng.gamma(100, 0.02, (4, 500)) + np.arange(4)[:, None]}
    with pytest.raises(ValueError, match="no variable 'alpha'"):
        bd.summarize(draws, "dikum")
    with pytest.warns(bd.FitWarning) as raised:
        table = bd.summarize(draws, "dikum", names={"alpha": "a"}, fixed={"beta": 2})
    assert "R-hat" in str(raised[0].message)
    assert table["SE"].to_dict() == {"alpha": pytest.approx(draws["a"].mean())}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prob": 95}, "strictly between 0 and 1"),
        ({"interval": "hdi"}, "interval must be one of"),
        ({"at": 1.5}, "counts whole periods"),
        ({"at": -1}, "before the first time"),
        ({"at": [np.nan]}, "finite number"),
        ({"quantities": "mrl"}, "needs times"),
        ({"quantities": "average"}, "no quantity 'average'"),
        ({"losses": ["linex"]}, "each loss must be"),
        ({"at": range(100_000)}, "above the limit"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        exact(covid()).summary(**options)


@pytest.mark.parametrize("loss", [bd.Linex, bd.GeneralEntropy])
def test_a_loss_needs_a_nonzero_number(loss):
    with pytest.raises(ValueError, match="cannot be 0"):
        loss(0)
