"""Cure fractions, mixtures, causes, truncation and hazard ratios in the engines."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import doubts_allowed, exact, reference, sampled, table_of

import bayesdisc as bd

ROWS = reference("models")


def name_of(row):
    return f"{row['family']} {row.get('on', '')}"


def fitted(row, method):
    options = {"seed": 1, "progress": False}
    if "formula" in row:
        frame, options = pd.DataFrame(row["frame"]), options | row["options"]
        return bd.regress(
            row["formula"], frame, row["family"], on=row["on"], method=method, **options
        )
    data = bd.Lifetimes(**row["data"])
    return (
        bd.mle(data, row["family"]) if method == "mle" else bd.fit(data, row["family"], **options)
    )


@pytest.mark.parametrize("row", ROWS, ids=name_of)
def test_reference_maxima(row):
    fit = fitted(row, "mle")
    assert fit.loglik == pytest.approx(row["loglik"], abs=2e-3)
    assert {name: fit.params[name] for name in row["params"]} == pytest.approx(
        row["params"], rel=5e-3
    )
    for cause, chance in row.get("cif", {}).items():
        found = fit.summary(at=row["at"], interval="log").loc[
            f"cif[{cause}]({row['at']})", "estimate"
        ]
        assert found == pytest.approx(chance, abs=2e-3)


ONE_OF_EACH_COMPOSITION = {
    "cured(weibull) ",
    "mixture(weibull, weibull) ",
    "competing(relapse=dweibull, death=dweibull) ",
}


def quick_or_slow(row):
    is_quick = name_of(row) in ONE_OF_EACH_COMPOSITION
    return pytest.param(row, marks=[] if is_quick else [pytest.mark.slow], id=name_of(row))


@pytest.mark.parametrize("row", [quick_or_slow(row) for row in ROWS])
def test_nuts_fits_each_by_default(row):
    with doubts_allowed():
        post = fitted(row, "nuts")
    table = table_of(post, prob=0.99)
    assert table["r_hat"].max() <= 1.01
    assert post.idata["sample_stats"]["diverging"].mean() < 0.01
    assert all(table.loc[k, "lower"] < v < table.loc[k, "upper"] for k, v in row["params"].items())


LEVELS = (np.arange(200) + 0.5) / 200
LIFE = stats.weibull_min(1.5, scale=10).ppf(LEVELS)
SOME_CURED = np.where(np.arange(200) % 3, LIFE, np.inf)
_RNG = np.random.default_rng(1)
EARLY = 10 * _RNG.random(150) ** (1 / 1.5)
WEAK = {
    "no plateau": (bd.Lifetimes(LIFE), "cured(weibull)", "no plateau"),
    "short": (
        bd.Lifetimes(np.minimum(SOME_CURED, 9), SOME_CURED <= 9),
        "cured(weibull)",
        "too short",
    ),
    "merged": (
        bd.Lifetimes(10 * _RNG.weibull(1.5, 200)),
        "mixture(weibull, weibull)",
        "two kinds|collapsed",
    ),
    "collapsed": (
        bd.Lifetimes([*np.floor(LIFE), *[12] * 60]),
        "mixture(dweibull, dweibull)",
        "collapsed on the time 12",
    ),
    "no failures": (
        bd.Lifetimes(LIFE, cause=["a"] * 200),
        "competing(a=weibull, b=exponential)",
        "due to b",
    ),
    "runs off": (bd.Lifetimes(EARLY, limit=[10] * 150), "weibull", "no bound on the time scale"),
}


@pytest.mark.parametrize("name", WEAK)
@pytest.mark.slow
def test_a_fit_says_when_the_data_cannot_support_it(name):
    data, key, words = WEAK[name]
    with doubts_allowed():
        fits = bd.mle(data, key), sampled(data, key, draws=200, tune=300)
    for fit in fits:
        assert any(part in " ".join(fit.warnings) for part in words.split("|"))


def test_cure_gives_infinite_answers_their_reason_and_predicts_never():
    post = exact(
        bd.Lifetimes([2, 50], [1, 0], count=[40, 60]), "cured(exponential)", fixed={"rate": 0.5}
    )
    # Survivors at 50 are cured, so the posterior is Beta(61, 41).
    with pytest.warns(bd.FitWarning, match="some units never fail"):
        table = post.summary(quantities=["mean", "median"])
    assert table.loc["cure", "SE"] == pytest.approx(61 / 102, rel=1e-5)
    assert table.loc["mean", "SE"] == np.inf
    assert post.predict().loc["lifetime", "never"] == pytest.approx(61 / 102, abs=0.003)
    assert post.predict().loc["lifetime", "upper"] == np.inf
    assert post.predict(survived=40).iloc[0]["never"] == pytest.approx(1)


def test_a_mixture_is_ordered_and_its_evidence_counts_both_labellings():
    times = np.concatenate([stats.expon(scale=s).ppf(LEVELS[::5]) for s in (1, 30)])
    prior = dict.fromkeys(("rate_1", "rate_2"), bd.LogNormal(-2, 2))
    options = {"prior": prior, "fixed": {"weight": 0.5}}
    z = np.linspace(-7, 3, 401)
    half = z[:, None] - np.exp(z)[:, None] * times - np.log(2)
    joint = np.logaddexp(half[:, None], half).sum(axis=-1) + np.add.outer(
        *[stats.norm.logpdf(z, -2, 2)] * 2
    )
    mean = np.average(np.exp(np.maximum.outer(z, z)), weights=special.softmax(joint))
    for post in (
        exact(times, "mixture(exponential, exponential)", **options),
        sampled(times, "mixture(exponential, exponential)", **options),
    ):
        row, draws = post.summary().loc["rate_1"], post.idata["posterior"]
        assert (draws["rate_1"] > draws["rate_2"]).all()
        assert abs(row["SE"] - mean) < 1e-3 + 4 * row["mcse_SE"]
        assert post.log_evidence == pytest.approx(
            special.logsumexp(joint) + 2 * np.log(0.025), abs=2e-3
        )


def test_causes_known_and_unknown_in_closed_form():
    data = bd.Lifetimes(
        [1, 2, 3, 4, 5],
        [1, 1, 1, 1, 0],
        count=[6, 3, 5, 2, 4],
        cause=["Wear-out", "shock", None, "shock", None],
    )
    fit = bd.mle(data, "competing(wearout=exponential, shock=exponential)")
    rate = 16 / 55  # failures over time on test, shared as the known causes are
    assert fit.params == pytest.approx({"rate_wearout": rate * 6 / 11, "rate_shock": rate * 5 / 11})
    cif = fit.summary(at=2, interval="log").loc["cif[shock](2)", "estimate"]
    assert cif == pytest.approx(5 / 11 * -np.expm1(-2 * rate), rel=1e-6)
    assert bd.mle(data, "exponential").params["rate"] == pytest.approx(rate)
    with pytest.raises(bd.DataError, match="the cause 'Wear-out'"):
        bd.mle(data, "competing(a=exponential, shock=exponential)")
    with pytest.raises(ValueError, match="cannot be ranked together"):
        bd.compare(data, ["exponential", fit.family])


def test_covariates_on_one_cause_or_on_all():
    frame = bd.datasets.frame("bone_marrow").assign(
        high=lambda f: (f["group"] == f["group"].iloc[-1]) * 1
    )
    rates = pd.crosstab(frame["high"], frame["cause"]).div(
        frame.groupby("high")["days"].sum(), axis=0
    )
    ratios, key = rates.loc[1] / rates.loc[0], "competing(relapse=exponential, death=exponential)"
    overall = rates.loc[1].sum() / rates.loc[0].sum()
    for on, expected in [
        (None, {"HR(relapse:high)": ratios["relapse"], "HR(death:high)": ratios["death"]}),
        ("relapse", {"HR(high)": ratios["relapse"]}),
        ("hazard", {"HR(high)": overall}),
    ]:
        table = table_of(bd.regress("days ~ high", frame, key, on=on, method="mle", cause="cause"))
        assert table["estimate"].filter(like="HR").to_dict() == pytest.approx(expected, rel=1e-5)


def test_truncation_on_both_sides():
    data = bd.Lifetimes([3, 4, 2, 6], [1, 1, 0, 1], entry=[1, -1, -1, 2], limit=[5, 4, 7, None])
    for law, other in [
        (bd.family("poisson")(4), stats.poisson(4)),
        (bd.family("gamma")(2, 0.5), stats.gamma(2, scale=2)),
    ]:
        p, cdf = getattr(other, "pmf", None) or other.pdf, other.cdf
        chances = [p(3) / (cdf(5) - cdf(1)), p(4) / cdf(4), 1 - cdf(2) / cdf(7), p(6) / other.sf(2)]
        assert law.loglik(data) == pytest.approx(np.log(chances).sum())
    with pytest.raises(bd.DataError, match="limit at position 1 is 3"):
        bd.Lifetimes([3, 4], limit=[5, 3])


@pytest.mark.parametrize("entry", [False, True])
@pytest.mark.thorough
def test_the_empirical_curve_and_the_checks_allow_for_truncation(entry):
    from bayesdisc._data.empirical import empirical_curve
    from bayesdisc._data.lifetimes import sample_of

    rng = np.random.default_rng(1)
    life, limit = np.floor(10 * rng.weibull(2, 8000)), rng.integers(3, 30, 8000)
    since = limit - 15 if entry else limit * 0 - 1
    seen = (life <= limit) & (life > since)
    data = bd.Lifetimes(life[seen], entry=np.maximum(since[seen], -1), limit=limit[seen])
    k = np.arange(20)
    np.testing.assert_allclose(
        empirical_curve(sample_of(data), True).sf_at(k), np.exp(-(((k + 1) / 10) ** 2)), atol=0.03
    )
    assert exact(data, "dweibull").diagnose().verdict == "good"
    assert exact(data, "dloglogistic").diagnose().verdict == "bad"


def spells():
    """Each unit's hazard triples at a time of its own."""
    rng = np.random.default_rng(1)
    switch, first, second = (
        rng.uniform(1, 12, 150),
        rng.exponential(10, 150),
        rng.exponential(10 / 3, 150),
    )
    before = pd.DataFrame(
        {"start": 0.0, "stop": np.minimum(first, switch), "event": first < switch, "x": 0}
    )
    after = pd.DataFrame({"start": switch, "stop": switch + second, "event": True, "x": 1})
    return pd.concat([before, after[first >= switch]]).rename_axis("unit").reset_index()


def test_spells_give_the_hazard_ratio_and_loo_leaves_out_units():
    frame, options = spells(), {"entry": "start", "id": "unit", "on": "hazard", "seed": 1}
    rates = (
        frame.groupby("x")["event"].sum()
        / (frame["stop"] - frame["start"]).groupby(frame["x"]).sum()
    )
    fit = bd.regress("stop ~ x", frame, "exponential", method="mle", **options)
    assert fit.summary().loc["HR(x)", "estimate"] == pytest.approx(rates[1] / rates[0], rel=1e-6)
    assert (fit.data.n, fit.bic - fit.aic) == (150, pytest.approx(2 * np.log(150) - 4))

    post = bd.regress("stop ~ x", frame, "exponential", method="quadrature", **options)
    draws = post.idata["posterior"]
    rate = draws["rate"].values.reshape(-1, 1) * np.exp(
        draws["x"].values.reshape(-1, 1) * frame["x"].values
    )
    terms = frame["event"].values * np.log(rate) - rate * (frame["stop"] - frame["start"]).values
    by_unit = pd.DataFrame(terms.T).groupby(frame["unit"].values).sum().to_numpy()
    np.testing.assert_allclose(
        post.idata["log_likelihood"]["time"].values.reshape(-1, 150), by_unit.T
    )
    each = np.log(by_unit.shape[1]) - special.logsumexp(-by_unit, axis=1)
    row = bd.compare([post]).iloc[0]
    assert (row["elpd_loo"], row["se"]) == pytest.approx(
        (each.sum(), each.std() * np.sqrt(150)), abs=0.05
    )


def test_spells_that_cannot_be_right_are_refused():
    frame, options = spells(), {"entry": "start", "method": "mle"}
    for key, on in (("weibull", "time"), ("weibull", None), ("cured(weibull)", "cure")):
        with pytest.raises(ValueError, match="give on='hazard'"):
            bd.regress("stop ~ x", frame, key, on=on, id="unit", **options)
    with pytest.warns(bd.FitWarning, match="id='unit'"):
        bd.regress("stop ~ x", frame, "weibull", **options)
    for broken, words in (
        (frame.assign(start=0.0), "overlap"),
        (frame.assign(event=1), "after it failed"),
    ):
        with pytest.raises(bd.DataError, match=words):
            bd.regress("stop ~ x", broken, "weibull", on="hazard", id="unit", **options)


def test_arrhenius_gives_the_activation_energy():
    frame = bd.datasets.frame("motor_insulation").query("celsius > 150")
    fit = bd.regress("hours ~ arrhenius(celsius)", frame, "lognormal", method="mle")
    assert fit.params["arrhenius(celsius)"] == pytest.approx(0.71699, abs=1e-5)


@pytest.mark.parametrize(
    ("key", "truth", "design"),
    [
        ("cured(geometric)", {"p": 0.3, "cure": 0.4}, bd.FixedTime(80, 20)),
        ("competing(a=geometric, b=geometric)", {"p_a": 0.2, "p_b": 0.1}, bd.Progressive([1] * 60)),
        ("mixture(poisson, poisson)", {"mu_1": 2, "mu_2": 12, "weight": 0.4}, bd.Complete(80)),
    ],
)
@pytest.mark.thorough
def test_a_study_recovers_the_truth(key, truth, design):
    fixed = {name: value for name, value in truth.items() if name == "weight"}
    options = {"replications": 100, "seed": 1, "workers": 1, "progress": False, "fixed": fixed}
    with doubts_allowed():
        table = bd.study(key, truth, design, **options).table
    assert table["coverage"].min() >= stats.binom.ppf(1e-4, 100, 0.94) / 100
    assert (table["rab"] < 0.06).all()
    assert table["doubtful"].max() <= 5


def test_a_study_refuses_a_test_that_may_never_end():
    with pytest.raises(ValueError, match="FixedTime"):
        bd.study("cured(geometric)", {"p": 0.3, "cure": 0.4}, bd.Complete(30))


@pytest.mark.parametrize(
    ("key", "prior", "design"),
    [
        (
            "cured(dikum)",
            {
                "alpha": stats.lognorm(0.3, scale=2),
                "beta": stats.lognorm(0.4, scale=8),
                "cure": stats.beta(3, 5),
            },
            bd.FixedTime(50, 20),
        ),
        (
            "competing(a=dweibull, b=geometric)",
            {
                "q_a": stats.beta(30, 3),
                "beta_a": stats.lognorm(0.2, scale=1.3),
                "p_b": stats.beta(3, 20),
            },
            bd.FixedTime(50, 8),
        ),
    ],
)
@pytest.mark.slow
def test_simulation_based_calibration(key, prior, design):
    """The truth's rank is uniform. The six tests raise a false alarm once in 170 runs."""
    rng, ranks = np.random.default_rng(1), []
    for _ in range(150):
        truth = {name: own.rvs(random_state=rng) for name, own in prior.items()}
        data = design.sample(bd.family(key)(**truth), rng)
        post = sampled(
            data, key, prior=prior, seed=int(rng.integers(2**31)), chains=1, draws=396, tune=200
        )
        ranks.append(
            [(post.law.params[name][0, ::4] < value).sum() for name, value in truth.items()]
        )
    for own in np.transpose(ranks):
        assert stats.chisquare(np.bincount(own // 10, minlength=10)).pvalue > 1e-3
