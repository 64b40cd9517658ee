import numpy as np
import pytest
from scipy import optimize, stats
from support import chen, covid, doubts_allowed, exact, lifetimes, reference

import bayesdisc as bd
from bayesdisc._engines import modes
from bayesdisc._newton import Objective, maximize

X = np.array([0.3, 0.9, 1.1, 2.4, 3.0, 4.8, 7.5, 0.2, 1.9, 5.5])


@pytest.mark.parametrize("row", reference("mle"), ids=lambda row: row["family"])
def test_reference_maxima(row):
    with doubts_allowed():
        ml = bd.mle(lifetimes(row["data"]), row["family"])
    table = ml.summary(interval="log")
    assert ml.loglik == pytest.approx(row["loglik"], abs=1e-6)
    assert {name: ml.params[name] for name in row["params"]} == pytest.approx(
        row["params"], rel=1e-3
    )
    assert table["std_error"].to_dict() == pytest.approx(row["std_error"], rel=1e-2)


@pytest.mark.parametrize(
    "row", reference("published"), ids=lambda row: f"{row['dataset']}-{row['family']}"
)
def test_reaches_the_best_known_maximum(row):
    with doubts_allowed():
        ml = bd.mle(bd.datasets.load(row["dataset"]).discretize("ceil"), row["family"])
    assert -2 * ml.loglik <= row["best_found"] + 0.01


def test_a_peak_that_is_only_local_says_so():
    x = bd.datasets.frame("leukemia_placebo")["weeks"].to_numpy()
    with pytest.warns(bd.FitWarning, match="local one, 1.3 below.*lam → 0"):
        ml = bd.mle(x, "dapikum")
    # The printed formula, at a point far along that ridge.
    alpha, beta, lam = 0.0918, 3.977, 1e-299
    survival = [lam ** ((1 - (1.0 + t) ** -alpha) ** beta) for t in (x, x + 1)]
    assert np.log(survival[0] - survival[1]).sum() > ml.loglik + 1


def test_criteria_count_units_and_free_parameters():
    ml = bd.mle(bd.Lifetimes([1, 2, 5], [1, 1, 0], count=[10, 6, 4]), "dweibull", {"beta": 1})
    deviance = -2 * ml.loglik
    expected = [
        deviance + 2,
        deviance + 2 + 4 / 18,
        deviance + np.log(20),
        deviance + 2 * np.log(np.log(20)),
    ]
    np.testing.assert_allclose([ml.aic, ml.aicc, ml.bic, ml.hqic], expected)


def test_a_confounded_parameter_is_held_and_not_counted():
    ml = bd.mle(bd.family("kumburr3")(2, 0.6, 3, 1).rvs(400, random_state=1), "kumburr3")
    assert (ml.params["a"], ml.aic + 2 * ml.loglik) == (1, pytest.approx(6))
    assert "a is held at 1" in repr(ml)


def test_intervals_of_an_exponential_rate():
    ml, rate, n = bd.mle(X, "exponential"), 1 / X.mean(), len(X)
    half = stats.norm.ppf(0.975) / np.sqrt(n) * np.array([-1, 1])

    def deviance(ratio):
        return 2 * n * (ratio - 1 - np.log(ratio)) - stats.chi2.ppf(0.95, 1)

    profile = rate * np.array([optimize.brentq(deviance, 0.1, 1), optimize.brentq(deviance, 1, 5)])
    for kind, expected in {
        "wald": rate * (1 + half),
        "log": rate * np.exp(half),
        "profile": profile,
    }.items():
        np.testing.assert_allclose(
            ml.summary(interval=kind).loc["rate", ["lower", "upper"]], expected, rtol=1e-5
        )
    survival = ml.summary(at=2, interval="profile").loc["S(2)"]
    np.testing.assert_allclose(survival[["upper", "lower"]], np.exp(-2 * profile), rtol=1e-5)
    assert survival["std_error"] == pytest.approx(
        2 * np.exp(-2 * rate) * rate / np.sqrt(n), rel=1e-5
    )
    bootstrap = ml.summary(interval="bootstrap", seed=1, replications=4000).loc[
        "rate", ["lower", "upper"]
    ]
    np.testing.assert_allclose(
        bootstrap, stats.invgamma(n, scale=n * rate).interval(0.95), rtol=0.07
    )


def test_profile_ends_lie_on_the_likelihood_ratio_contour():
    ml = bd.mle(covid())
    table = ml.summary(at=1, interval="profile")
    for end in ("lower", "upper"):
        held = bd.mle(covid(), fixed={"beta": table.loc["beta", end]})
        assert 2 * (ml.loglik - held.loglik) == pytest.approx(3.841459, abs=1e-3)

        def cost(alpha, end=end):
            beta = np.log1p(-table.loc["S(1)", end]) / np.log1p(-(2**-alpha))
            return -ml.family(alpha, beta).loglik(covid())

        assert 2 * (
            ml.loglik + optimize.minimize_scalar(cost, bounds=(0.5, 4)).fun
        ) == pytest.approx(3.841459, abs=1e-3)


def test_a_wald_interval_outside_the_range_gets_a_warning():
    with pytest.warns(bd.FitWarning, match="Wald interval of beta leaves"):
        bd.mle(bd.datasets.load("leukemia_6mp")).summary()


def test_a_discrete_mode_has_no_made_up_standard_error():
    with pytest.warns(bd.FitWarning, match="mode has no log interval"):
        row = (
            bd.mle(bd.datasets.load("leukemia_placebo"))
            .summary(quantities="mode", interval="log")
            .loc["mode"]
        )
    assert np.isnan(row["std_error"])


@pytest.mark.parametrize(
    ("data", "key", "message"),
    [
        (covid(), "tdl", "b → 0"),
        ([0] * 12 + [1] * 7, "dikum", "(alpha|beta) → ∞"),
        ([1, 2, 2, 2, 3, 3, 1, 2], "negative_binomial", "alpha → ∞"),
    ],
)
def test_no_finite_maximum_is_named_and_has_no_errors(data, key, message):
    with pytest.warns(bd.FitWarning, match=message):
        ml = bd.mle(data, key)
    assert ml.summary(at=1)[["std_error", "lower", "upper"]].isna().all(axis=None)


def test_kum_burr_b_has_its_closed_form_under_type_2():
    x, n, (c, k) = np.sort(X)[:8], 10, (1.3, 1.5)
    terms = np.log1p(-((1 + x**-c) ** -k))
    ml = bd.mle(bd.Lifetimes.type2(x, n), "kumburr3", {"c": c, "k": k, "a": 1})
    assert ml.params["b"] == pytest.approx(-8 / (terms.sum() + 2 * terms[-1]), rel=1e-6)


@pytest.mark.parametrize("row", reference("lindley"))
def test_lindley_reference(row):
    with doubts_allowed():
        table = bd.lindley(lifetimes(row["data"]), row["family"], bd.Reciprocal()).summary()
    assert table["SE"].to_dict() == pytest.approx(row["SE"], rel=1e-3)


@pytest.mark.parametrize("family", ["dikum", chen()], ids=["dikum", "own"])
def test_lindley_corrects_most_of_the_gap_to_the_exact_estimates(family):
    data = bd.family(family)(*((3, 20) if family == "dikum" else (0.1, 0.5))).rvs(
        400, random_state=1
    )
    losses = [bd.SquaredError(), bd.Linex(0.05), bd.GeneralEntropy(2), bd.AbsoluteError()]
    found, expected = (
        bd.lindley(data, family).summary(3, losses),
        exact(data, family).summary(3, losses),
    )
    labels = [loss.label for loss in losses]
    miss, gap = (
        (found[labels] - expected[labels]).abs(),
        expected[labels].sub(found["MLE"], axis=0).abs(),
    )
    assert (miss.max(axis=1) < 0.15 * gap.max(axis=1)).all()


def test_lindley_out_of_range_or_without_a_maximum():
    with pytest.warns(bd.FitWarning) as raised:
        table = bd.lindley(
            bd.datasets.load("leukemia_placebo"), prior=bd.AlHussainiJaheen(1, 1, 1)
        ).summary()
    assert "leaves the valid range for SE of alpha" in str(raised[0].message)
    assert np.isnan(table.loc["alpha", "SE"])
    with pytest.raises(bd.FitError, match="needs a proper maximum"):
        bd.lindley(covid(), "tdl")


def test_a_start_is_dropped_only_if_its_steps_would_run_out_on_the_wall():
    wall = Objective(lambda z, rows: z[..., 0] - np.exp(z[..., 0]))  # its peak is at 0
    starts = np.array([[0.5], [-50], [100], [150]])
    arrive = np.abs(maximize(wall, starts, 120).z[:, 0]) < 1e-4
    assert list(arrive) == [True, True, True, False]
    np.testing.assert_array_equal(modes._hopeful(wall, starts, 120), starts[arrive])
