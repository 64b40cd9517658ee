"""What an answer says of itself: its prior, its extrapolation, and whether it exists."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import doubts_allowed, exact, sampled

import bayesdisc as bd

L = bd.Lifetimes
TEN = np.array([2.0, 14, 7, 1, 22, 9, 5, 12, 18, 4])


@pytest.mark.parametrize("fit", [sampled, exact])
@pytest.mark.parametrize("copies", [1, 30])
@pytest.mark.thorough
def test_an_estimate_that_does_not_exist_is_flagged_for_a_derived_quantity(fit, copies):
    """E exp(0.1/rate) is infinite under any gamma law, and E exp(-0.1/rate) is not."""
    post = fit(np.tile(TEN, copies), "exponential", prior={"rate": bd.Gamma(2, 20)})
    with pytest.warns(bd.FitWarning, match=r"Do not report the LINEX\(-0.1\) estimate of mean"):
        post.summary(quantities="mean", losses=bd.Linex(-0.1))
    losses = [bd.Linex(0.1), bd.GeneralEntropy(0.7), bd.GeneralEntropy(-2)]
    assert (
        post.summary(at=5, quantities=["mean", "S"], losses=losses)
        .iloc[:, :3]
        .notna()
        .all(axis=None)
    )


@pytest.mark.parametrize("fit", [sampled, exact])
def test_a_chosen_prior_that_agrees_with_the_data_earns_a_note(fit):
    post = fit(TEN, "exponential", prior={"rate": bd.Gamma(40, 400)})
    assert (post.warnings, post.diagnose().verdict) == ([], "good")
    assert "Your prior gives about" in post.diagnose().notes[0]


@pytest.mark.parametrize("fit", [sampled, exact])
@pytest.mark.parametrize("shape", [10, 40, 4000])
def test_one_that_conflicts_with_them_is_bad(fit, shape):
    post = fit(TEN, "exponential", prior={"rate": bd.Gamma(shape, shape * 60)})
    assert "conflict about rate" in post.warnings[0]


def test_a_study_trusts_informative_priors_that_are_centred_on_the_truth():
    def doubtful(alpha):
        prior = {"alpha": bd.Gamma(50, 50 / alpha), "beta": bd.Gamma(50, 25)}
        settings = {"truth": {"alpha": 1.5, "beta": 2}, "designs": bd.Type2(30, 24), "seed": 1}
        with doubts_allowed():
            found = bd.study(
                "dikum",
                prior=prior,
                methods="bayes",
                replications=60,
                progress=False,
                **settings,
            )
        return found.table["doubtful"].max()

    assert doubtful(1.5) <= 2
    assert doubtful(0.3) >= 50


def test_a_small_cure_fraction_that_the_data_fix_is_not_put_down_to_the_prior():
    rng = np.random.default_rng(1)
    life = np.where(rng.random(2000) < 0.005, np.inf, rng.geometric(0.15, 2000) - 1)
    for stop in (30, 40):
        post = exact(L(np.minimum(life, stop), life <= stop), "cured(geometric)")
        assert post.diagnose().table.loc["prior sensitivity", "status"] == "ok"


YOUNG = L([1, 2, 3, 4, 4], [1, 1, 1, 1, 0], count=[100, 90, 81, 73, 656], start=1)


@pytest.mark.parametrize("fit", [bd.mle, exact])
def test_means_worth_and_quantiles_say_how_much_is_extrapolated(fit):
    """The hazard is 0.1, and the data end at 4."""
    asked = ["mean", "discounted_life(0.1)", "median", "B10"]
    table = fit(YOUNG, "geometric").summary(quantities=asked)
    (note,) = table.attrs["extrapolations"]
    assert f"{0.9**4:.0%} of mean" in note
    assert f"{(0.9 / 1.1) ** 4:.0%} of discounted_life(0.1)" in note
    assert f"{3 / 7:.0%} of median" in note
    assert "B10" not in note
    assert "Extrapolation" in repr(table)
    assert "Extrapolation" in table._repr_html_()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(table)), table)


def test_an_answer_within_the_data_has_no_note():
    table = bd.mle(YOUNG, "geometric").summary(at=3, quantities=["S", "restricted_mean", "B10"])
    assert "extrapolations" not in table.attrs
    assert type(table) is pd.DataFrame


def test_a_forecast_says_how_much_is_extrapolated():
    data = L([1, 2, 2, 4], [1, 1, 0, 0], count=[2000, 1800, 8100, 8100], start=1)
    fit = bd.mle(data, "geometric")
    stays = 1 - fit.params["p"]
    share = 1 - (1 - stays**2) / (2 * (1 - stays**3))
    assert f"{share:.0%} of the failures expected within 3" in repr(fit.forecast([3]))
    assert "reaches past the last time seen, 4" in repr(fit.predict())


@pytest.mark.parametrize("key", ["weibull", "dweibull"])
def test_the_split_of_a_forecast_by_cause_settles(key):
    rng = np.random.default_rng(1)
    first, second = 8 * rng.weibull(3, 5000), 20 * rng.weibull(0.7, 5000)
    life = np.minimum(first, second)
    cause = np.where(life > 4, None, np.where(first < second, "a", "b"))
    data = L(np.minimum(life, 4), life <= 4, cause=cause)
    data = data.discretize("floor", 0.25) if key == "dweibull" else data
    fit = bd.mle(data, f"competing(a={key}, b={key})")
    found = [fit.forecast([ahead])["expected[b]"].item() for ahead in (200, 3000, 10**6)]
    assert np.ptp(found) < 0.002 * found[0]
    if key == "weibull":
        a, b = (
            stats.weibull_min(fit.params[f"shape_{c}"], 0, fit.params[f"scale_{c}"]) for c in "ab"
        )
        share = integrate.quad(lambda t: b.pdf(t) * a.sf(t), 4, 60)[0] / (a.sf(4) * b.sf(4))
        assert found[0] == pytest.approx((life > 4).sum() * share, rel=0.01)


@pytest.mark.parametrize(
    ("text", "running"),
    [
        ("year,failed,withdrawn\n1,12,30\n2,9,50\n3,4,67\n", 67),
        ("year,at risk,failed,lost\n1,172,12,30\n2,130,9,50\n3,71,4,7\n", 60),
        ("year,failed,suspensions\n1,12,30\n2,9,50\n3,4,67\n", 147),
    ],
)
def test_units_withdrawn_from_a_life_table_are_not_in_service(text, running, tmp_path):
    fit = bd.mle(bd.read(text), "geometric")
    for own in (fit, bd.load(fit.save(tmp_path / "fit.nc"))):
        table = own.forecast([10**4])
        assert (table.attrs["running"], table["upper"].item()) == (running, running)


def transmuted():
    def logsf(xp, t, q, lam):
        return t * xp.log(q) + xp.log(1 - lam + lam * q**t)

    return bd.define_family("mine", {"q": "unit", "lam": "real"}, logsf=logsf, discrete=True)


HUMPED = L(np.arange(1, 8), count=[30, 40, 25, 12, 6, 3, 1])


@pytest.mark.parametrize("fit", [bd.mle, exact])
def test_a_users_family_that_leaves_the_distributions(fit):
    with doubts_allowed():
        found = fit(HUMPED, transmuted())
    assert any("mine is not a distribution" in warning for warning in found.warnings)
    assert found.diagnose().table.loc["distribution", "status"] == "failed"


@pytest.mark.parametrize("method", ["mle", "bayes"])
@pytest.mark.thorough
def test_it_does_not_win_a_comparison(method):
    with doubts_allowed():
        table = bd.compare(HUMPED, [transmuted(), "dweibull"], method, seed=1)
    assert list(table.index) == ["dweibull", "mine"]
    assert "not a distribution" in table.loc["mine", "note"]


def test_the_other_survival_convention_is_refused():
    def define(**formula):
        return bd.define_family("mine", {"q": "unit", "b": "positive"}, discrete=True, **formula)

    with pytest.raises(ValueError, match=r"P\(X > t\).*write t - 1"):
        define(logsf=lambda xp, t, q, b: (t + 1) ** b * xp.log(q))
    with pytest.raises(ValueError, match="write t - 1"):
        define(logcdf=lambda xp, t, q, b: b * xp.log1p(-(q ** (t + 1))))
    extra_zeros = define(logsf=lambda xp, t, q, b: t * xp.log(q) - b)
    assert extra_zeros(0.8, 1).pmf(0) == pytest.approx(1 - 0.8 / np.e)


@pytest.mark.parametrize("fit", [sampled, exact])
def test_a_prior_whose_bounds_leave_out_the_truth(fit):
    times = 10 * np.random.default_rng(1).weibull(1.5, 300)
    post = fit(times, "weibull", prior={"scale": bd.Uniform(13, 30)})
    assert "conflict about scale" in post.warnings[0]
    assert fit(times, "weibull", prior={"scale": bd.Uniform(5, 30)}).warnings == []


def test_life_before_the_first_entry_is_extrapolated_too():
    data = L(10 + np.random.default_rng(1).exponential(10, 2000), entry=[10] * 2000)
    fit = bd.mle(data, "exponential")
    share = -np.expm1(-10 * fit.params["rate"])
    said = repr(fit.summary(quantities="mean")).replace("\n", " ")
    assert f"{share:.0%} of mean comes from before the first entry, 10" in said
    assert "before the first entry" in fit.predict().attrs["extrapolations"][0]
