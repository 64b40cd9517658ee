import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import FIXTURES, binomial_floor, doubts_allowed, every_family, exact, table_of

import bayesdisc as bd
from bayesdisc._api.results import fit_of
from bayesdisc._report.display import card_of

TRIAL = bd.datasets.frame("leukemia_trial")
ARMS = pd.DataFrame({"arm": ["6-MP", "placebo"]})


def ml(formula, frame=TRIAL, family="weibull", **options):
    return bd.regress(formula, frame, family, method="mle", **options)


def bayes(formula, frame=TRIAL, family="dikum", seed=1, **options):
    with doubts_allowed():
        return bd.regress(formula, frame, family, seed=seed, progress=False, **options)


def simulated(rng, rows=400, sites=10, spread=0.6, slope=0.5):
    site = np.arange(rows) % sites
    frame = pd.DataFrame(
        {"x": rng.normal(3, 1, rows), "arm": rng.choice(["a", "b"], rows), "site": site}
    )
    shift = slope * frame["x"] - 0.8 * (frame["arm"] == "b") + rng.normal(0, spread, sites)[site]
    time = bd.family("dikum")(2, 4 * np.exp(shift.to_numpy())).rvs(random_state=rng)
    return frame.assign(time=np.minimum(time, 12), event=time <= 12)


@pytest.fixture(scope="module")
def grouped():
    return bayes("time ~ x + arm + (1 | site)", simulated(np.random.default_rng(1)))


def test_agrees_with_survreg():
    fit = ml("weeks ~ arm", event="event", on="time")
    assert fit.loglik == pytest.approx(-106.5795, abs=5e-5)
    assert fit.params["arm[placebo]"] == pytest.approx(-1.2673, abs=5e-5)
    assert 1 / fit.params["shape"] == pytest.approx(0.7322, abs=5e-5)
    assert np.log(fit.params["scale"]) == pytest.approx(3.5157, abs=5e-5)
    assert "multiplies the time scale" in repr(fit)


@pytest.mark.parametrize(
    ("key", "on"), [("dweibull", "time"), ("dweibull", "q"), ("dikum", "beta")]
)
def test_the_reported_parameters_are_the_law_at_the_stated_covariates(key, on):
    frame = simulated(np.random.default_rng(1))
    fit, x = ml("time ~ x + arm", frame, key, on=on), frame["x"].mean() * (on == "time")
    assert (f"x = {x:.6g} (the mean)" if x else "covariates at 0") in card_of(fit).facts["Meaning"]
    stated = bd.family(key)(**{name: fit.params[name] for name in fit.family.parameters})
    assert stated.survival(3) == pytest.approx(fit.law({"x": x, "arm": "a"}).survival(3))


@pytest.mark.parametrize("case", ["right", "entry", "interval"])
def test_agrees_with_lifelines(case):
    known = pd.read_json(FIXTURES / "lifelines.json")[case]
    frame = pd.read_csv(FIXTURES / "pumps.csv")
    response, options = {
        "right": ("hours", {"entry": False}),
        "entry": ("hours", {"entry": "entered"}),
        "interval": ("last_ok", {"upper": "found_failed", "entry": False}),
    }[case]
    fit = ml(f"{response} ~ load + seal", frame, known["family"], event="event", **options)
    table = fit.summary(interval="log").loc[["load", "seal[steel]"]]
    assert fit.loglik == pytest.approx(known["loglik"], abs=1e-4)
    np.testing.assert_allclose(table["estimate"], known["coefficients"], rtol=1e-3)
    np.testing.assert_allclose(table["std_error"], known["std_errors"], rtol=1e-3)


@every_family()
def test_every_family_has_a_default_and_its_intercept_matches_mle(key):
    with doubts_allowed():
        plain, alone, by_arm = (
            bd.mle(bd.datasets.load("leukemia_trial"), key),
            ml("weeks ~ 1", family=key),
            ml("weeks ~ arm", family=key),
        )
    if not plain.warnings:
        assert alone.loglik == pytest.approx(plain.loglik, abs=1e-6)
        assert alone.params == pytest.approx(
            {name: plain.params[name] for name in alone.params}, rel=1e-3
        )
        pd.testing.assert_frame_equal(alone.summary(5, "log"), plain.summary(5, "log"), rtol=1e-2)
    assert by_arm.law({"arm": "placebo"}).survival(10) < by_arm.law({"arm": "6-MP"}).survival(10)
    sign = {"lengthens": -1, "shortens": 1}[by_arm.meaning.split()[-2]]
    assert np.sign(by_arm.params["arm[placebo]"]) == sign


def test_covariates_on_every_parameter_equal_separate_fits():
    fit = ml("weeks ~ arm", family="dweibull", on=["q", "beta"])
    first, second = (
        bd.mle(bd.datasets.load(name), "dweibull") for name in ("leukemia_6mp", "leukemia_placebo")
    )
    odds = [np.log(arm.params["q"] / (1 - arm.params["q"])) for arm in (first, second)]
    assert fit.loglik == pytest.approx(first.loglik + second.loglik, abs=1e-7)
    assert fit.params["q:arm[placebo]"] == pytest.approx(odds[1] - odds[0], rel=1e-4)
    one, other = (arm.summary(10, "log").loc["S(10)"] for arm in (first, second))
    table = fit.contrast(ARMS, at=10)
    assert table.loc["S(10) difference", "estimate"] == pytest.approx(
        one["estimate"] - other["estimate"], rel=1e-4
    )
    assert table.loc["S(10) difference", "std_error"] == pytest.approx(
        np.hypot(one["std_error"], other["std_error"]), rel=1e-3
    )
    ratio = first.law.restricted_mean(10) / second.law.restricted_mean(10)
    assert table.loc["restricted_mean(10) ratio", "estimate"] == pytest.approx(ratio, rel=1e-4)


def test_time_gives_ikum_the_scale_that_it_lacks():
    rng = np.random.default_rng(1)
    x = rng.normal(size=3000)
    time = np.floor(bd.family("ikum")(2, 1.5).rvs(3000, rng) * np.exp(4 + 0.5 * x))
    table = ml("time ~ x", pd.DataFrame({"time": time, "x": x}), "dikum", on="time").summary(
        interval="log"
    )
    assert list(table.index) == ["alpha", "beta", "Intercept", "x"]
    np.testing.assert_array_less(
        np.abs(table["estimate"] - [2, 1.5, 4, 0.5]), 4.5 * table["std_error"]
    )


def test_counted_rows_equal_repeated_rows_and_are_collapsed():
    counted = TRIAL.value_counts().reset_index()
    fits = [ml("weeks ~ arm", frame) for frame in (counted, TRIAL)]
    assert fits[0].params == pytest.approx(fits[1].params)
    assert fits[0].bic == pytest.approx(fits[1].bic)
    assert len(fit_of(fits[1]).model.records.count) == len(counted)


def test_an_intercept_only_posterior_matches_quadrature():
    found, expected = (
        bayes("weeks ~ 1").summary(5),
        exact(bd.datasets.load("leukemia_trial")).summary(5),
    )
    np.testing.assert_array_less(np.abs(found["SE"] - expected["SE"]), 4.5 * found["mcse_SE"])


@pytest.mark.slow
def test_coefficients_and_spread_are_recovered_with_calibrated_intervals():
    rng, trials, truth = np.random.default_rng(2), 40, np.array([2, 0.5, -0.8, 0.6])
    labels = ["alpha", "x", "arm[b]", "sd(site)"]
    fits = (
        bayes(
            "time ~ x + arm + (1 | site)",
            simulated(rng, 150),
            seed=seed,
            draws=300,
            chains=2,
            tune=300,
        )
        for seed in range(trials)
    )
    tables = np.array(
        [table_of(fit, prob=0.9).loc[labels, ["SE", "sd", "lower", "upper"]] for fit in fits]
    )
    estimate, sd, lower, upper = tables.transpose(2, 0, 1)
    assert ((lower < truth) & (truth < upper)).mean(axis=0).min() >= binomial_floor(trials, 0.9)
    scores = (estimate - truth) / sd
    assert np.abs(scores.mean(axis=0)).max() < 4.5 / np.sqrt(trials)
    assert (
        stats.chi2(trials - 1).cdf(trials * scores.var(axis=0)).min() > 1e-4
    )  # not too wide either


@pytest.mark.slow
def test_a_new_group_is_less_certain_than_a_seen_one(grouped):
    rows = pd.DataFrame({"x": 3, "arm": "a", "site": [4, 99]})
    table = grouped.summary(at=5, quantities="S", newdata=rows)
    assert list(table.index) == [
        "S(5) | x=3, arm=a, site=4",
        "S(5) | x=3, arm=a, site=99, new site",
    ]
    assert table["sd"].iloc[1] > 2 * table["sd"].iloc[0]
    seen, new = (np.log(grouped.law(row).params["beta"]) for _, row in rows.iterrows())
    posterior = grouped.idata["posterior"]
    centre = np.log(posterior["beta"]) + 3 * posterior["x"]
    np.testing.assert_allclose(
        seen - centre, posterior["effect(site)"].sel({"site level": "4"}), atol=1e-9
    )
    assert stats.kstest(np.ravel((new - centre) / posterior["sd(site)"]), "norm").pvalue > 1e-4
    assert (grouped.predict(rows)["probability"] >= 0.95).all()
    same = grouped.contrast(rows.iloc[1], rows.iloc[1], at=5)
    assert same.loc["S(5) difference", "sd"] == 0


@pytest.mark.thorough
def test_ml_predictions_hold_their_stated_probability():
    rng, law, missed = np.random.default_rng(1), bd.family("dikum")(2, 100), []
    for _ in range(60):
        time = law.rvs(120, rng)
        frame = pd.DataFrame({"time": np.minimum(time, 17), "event": time <= 17, "x": [0, 1] * 60})
        row = ml("time ~ x", frame, "dikum").predict({"x": 1}, prob=0.9).iloc[0]
        missed.append(law.cdf(row["upper"]) - law.cdf(row["lower"] - 1) - row["probability"])
    assert stats.ttest_1samp(missed, 0).pvalue > 1e-4
    assert abs(np.mean(missed)) < 0.02


@pytest.mark.slow
def test_loo_prefers_the_true_model_and_the_verdict_spots_a_wrong_one(grouped):
    frame = simulated(np.random.default_rng(1))
    assert (grouped.warnings, grouped.diagnose().verdict) == ([], "good")
    table = bd.compare(
        {"none": exact(grouped.data), "fixed": bayes("time ~ x + arm", frame), "grouped": grouped}
    )
    assert list(table.index) == ["grouped", "fixed", "none"]
    theirs = az.loo(grouped.idata)
    assert table["elpd_loo"].iloc[0] == pytest.approx(
        theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo, abs=0.05
    )
    assert (
        ml("time ~ x + arm", frame, "geometric").diagnose().table.loc["predictive fit", "status"]
        == "failed"
    )


@pytest.mark.slow
def test_save_and_load(tmp_path, grouped):
    frame = simulated(np.random.default_rng(1))
    frame["arm"] = pd.Categorical(frame["arm"], ["b", "unused", "a"])
    transformed = ml("time ~ scale(x) * arm + I(x**2 / 2) + C(site)", frame, "dweibull")
    assert "arm[a]" in transformed.params
    for fit in (grouped, transformed):
        loaded, row = bd.load(fit.save(tmp_path / "fit.nc")), {"x": 2.5, "arm": "b", "site": 3}
        assert repr(loaded) == repr(fit)
        assert loaded.summary(at=4, newdata=row).equals(fit.summary(at=4, newdata=row))


def test_a_prior_on_a_coefficient_is_on_its_own_scale():
    fit = bayes("weeks ~ arm", prior={"arm[placebo]": bd.Normal(0.3, 0.01)})
    assert fit.summary().loc["arm[placebo]", ["SE", "sd"]].tolist() == pytest.approx(
        [0.3, 0.01], rel=0.1
    )
    assert any("prior, not the data" in warning for warning in fit.warnings)


def test_separation_gives_no_made_up_errors():
    frame = pd.DataFrame(
        {"time": [3, 5, 4, 6, 9, 9, 9], "event": [1, 1, 1, 1, 0, 0, 0], "x": [0, 0, 0, 0, 1, 2, 3]}
    )
    with pytest.warns(bd.FitWarning, match="ridge in .*x"):
        assert ml("time ~ x", frame).summary()["std_error"].isna().all()


@pytest.mark.parametrize(
    ("formula", "frame", "options", "message"),
    [
        (
            "weeks ~ arm",
            TRIAL.assign(arm=TRIAL["arm"].mask(TRIAL.index == 7)),
            {},
            "row 7: 'arm' is missing",
        ),
        (
            "weeks ~ arm",
            TRIAL.assign(weeks=TRIAL["weeks"].mask(TRIAL.index == 3)),
            {},
            "row 3: 'weeks' is empty",
        ),
        (
            "weeks ~ arm + twin",
            TRIAL.assign(twin=2.0 * (TRIAL["arm"] == "placebo")),
            {},
            r"arm\[placebo\], twin are collinear",
        ),
        ("weeks ~ arm + one", TRIAL.assign(one=1), {}, "'one' is the same in every row"),
        (
            "weeks ~ arm",
            TRIAL.assign(event=TRIAL["arm"] == "placebo"),
            {},
            "arm=6-MP has no failures",
        ),
        ("weeks ~ log(dose)", TRIAL.assign(dose=TRIAL.index), {}, r"row 0: log\(dose\) is -inf"),
        ("weeks ~ arm", TRIAL.assign(number=2 + TRIAL.index % 3), {}, "count='number'"),
        ("weeks ~ arms", TRIAL, {}, "no column 'arms'.*Did you mean 'arm'"),
        ("weeks ~ print(arm)", TRIAL, {}, "cannot call print"),
        ("weeks ~ 0 + arm", TRIAL, {}, "cannot remove it"),
        ("weeks ~ arm +", TRIAL, {}, "cannot parse"),
        ("log(weeks) ~ arm", TRIAL, {}, "time column alone"),
        ("weeks ~ (1 | arm)", TRIAL, {}, "no group effect"),
        ("weeks ~ arm", TRIAL, {"on": "rate"}, "'time' or among shape, scale"),
        ("weeks ~ arm", TRIAL, {"family": "tdl", "on": "time"}, "whole times only"),
        (
            "weeks ~ arm",
            TRIAL.assign(weeks=TRIAL["weeks"] / 7),
            {"family": "dikum"},
            "row 0.*whole numbers",
        ),
    ],
)
def test_bad_regressions(formula, frame, options, message):
    with pytest.raises(ValueError, match=message):
        ml(formula, frame, **options)


def test_bad_newdata():
    fit = ml("weeks ~ arm")
    with pytest.raises(bd.DataError, match="'aspirin', a level not seen in fitting"):
        fit.summary(at=5, newdata={"arm": "aspirin"})
    with pytest.raises(bd.DataError, match="needs a value for 'arm'"):
        fit.predict({"dose": 1})
