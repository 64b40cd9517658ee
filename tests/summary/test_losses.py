"""Precautionary, balanced and users' own losses, under a gamma posterior."""

import math

import numpy as np
import pytest
from scipy import special, stats
from support import doubts_allowed, exact, sampled, table_of

import bayesdisc as bd

DATA = bd.datasets.load("leukemia_6mp")
PRIOR = {"rate": bd.Gamma(2, 30)}
A, B, MLE = 11, 389, 9 / 359
POSTERIOR = stats.gamma(A, scale=1 / B)


def linex(estimate, truth):
    return np.expm1(40 * (estimate - truth)) - 40 * (estimate - truth)


def pinball(estimate, truth):
    return np.maximum(0.9 * (truth - estimate), 0.1 * (estimate - truth))


LINEX = A / 40 * np.log1p(40 / B)
BALANCED_LINEX = -np.log(0.3 * np.exp(-40 * MLE) + 0.7 * (1 + 40 / B) ** -A) / 40
CLOSED = {
    bd.Precautionary(): np.sqrt(A * (A + 1)) / B,
    bd.Balanced(bd.SquaredError(), 0.3): 0.3 * MLE + 0.7 * A / B,
    bd.Balanced(bd.Linex(40), 0.3): BALANCED_LINEX,
    bd.Balanced(bd.GeneralEntropy(0.7), 0.3): (
        0.3 * MLE**-0.7 + 0.7 * B**0.7 * special.poch(A, -0.7)
    )
    ** (-1 / 0.7),
    bd.Balanced(bd.Precautionary(), 0.3): np.sqrt(0.3 * MLE**2 + 0.7 * A * (A + 1) / B**2),
    bd.Balanced(bd.AbsoluteError(), 0.05): POSTERIOR.ppf(0.45 / 0.95),
    bd.Balanced(bd.AbsoluteError(), 0.6): MLE,
    bd.CustomLoss(linex, "mine"): LINEX,
    bd.Balanced(bd.CustomLoss(linex, "mine"), 0.3): BALANCED_LINEX,
    bd.CustomLoss(pinball, "pinball"): POSTERIOR.ppf(0.9),
    bd.CustomLoss(lambda e, u: math.pow(e - 2 * u, 2), "twice"): 2 * A / B,
}


def test_closed_forms_by_quadrature():
    row = exact(DATA, "exponential", prior=PRIOR).summary(losses=list(CLOSED)).loc["rate"]
    for loss, expected in CLOSED.items():
        kinked = "AE" in loss.label or loss.label == "pinball"
        assert row[loss.label] == pytest.approx(expected, rel=3e-3 if kinked else 1e-6), loss


def test_a_users_linex_is_ours_and_monte_carlo_errors_hold():
    row = table_of(sampled(DATA, "exponential", prior=PRIOR), losses=[*CLOSED, bd.Linex(40)]).loc[
        "rate"
    ]
    for loss, expected in CLOSED.items():
        assert (
            abs(row[loss.label] - expected) <= 4 * row[f"mcse_{loss.label}"] + 1e-9 < 0.1 * expected
        )
    assert row["mine"] == pytest.approx(row["LINEX(40)"], rel=1e-6)
    assert row["mcse_mine"] == pytest.approx(row["mcse_LINEX(40)"], rel=0.01)


def test_far_tails_are_checked():
    post = exact(bd.Lifetimes([19], [0]), "geometric", prior={"p": bd.Beta(2, 1)})
    for loss in (bd.Precautionary(), bd.CustomLoss(lambda e, u: (e - u) ** 2 / e, "mine")):
        with pytest.warns(bd.FitWarning) as caught:
            post.summary(losses=loss, quantities="mean")
        assert any(f"the {loss.label} estimate of mean" in str(w.message) for w in caught)


def test_lindley_where_there_is_a_closed_form():
    data = bd.Lifetimes([6.0], count=[400])
    fit, losses = bd.lindley(data, "exponential", PRIOR), list(CLOSED)[:5]
    expected = table_of(exact(data, "exponential", prior=PRIOR), losses=losses).iloc[0, :5]
    np.testing.assert_allclose(fit.summary(losses=losses).iloc[0, :5], expected, rtol=1e-3)
    with pytest.raises(ValueError, match="no form for the loss mine"):
        fit.summary(losses=bd.CustomLoss(linex, "mine"))


def test_a_study_gives_what_single_fits_do():
    losses = [bd.SquaredError(), bd.Linex(40), *list(CLOSED)[1:3], *list(CLOSED)[6:9]]
    with doubts_allowed():
        result = bd.study(
            "geometric",
            {"p": 0.2},
            bd.Complete(12),
            losses=losses,
            replications=40,
            seed=1,
            progress=False,
        )
    mean = result.table.set_index("estimator")["average"]
    assert mean["balanced(SE, 0.3)"] == pytest.approx(0.3 * mean["MLE"] + 0.7 * mean["SE"])
    assert mean["balanced(AE, 0.6)"] == pytest.approx(mean["MLE"])
    assert mean["mine"] == pytest.approx(mean["LINEX(40)"], rel=1e-6)
    assert mean["balanced(mine, 0.3)"] == pytest.approx(mean["balanced(LINEX(40), 0.3)"], rel=1e-6)


def test_refusals():
    post, balanced = (
        exact(DATA, "exponential", prior={"rate": bd.Uniform(0.03, 1)}),
        next(iter(list(CLOSED)[1:])),
    )
    with pytest.raises(bd.FitError, match="outside the prior's range"):
        post.summary(losses=balanced)
    with pytest.raises(ValueError, match="same label"):
        post.summary(losses=[bd.SquaredError(), bd.CustomLoss(linex, "SE")])
    with pytest.raises(ValueError, match="a fit's own summary"):
        bd.summarize({"rate": np.ones(50)}, "exponential", losses=balanced)
    with pytest.warns(bd.FitWarning, match="no finite minimum"):
        post.summary(losses=bd.CustomLoss(lambda e, u: e - u, "slope"))
