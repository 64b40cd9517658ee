import arviz as az
import numpy as np
import pytest
from support import (
    LOSSES,
    PAPERS,
    chen,
    covid,
    doubts_allowed,
    every_family,
    exact,
    lifetimes,
    reference,
    reference_prior,
    sampled,
    table_of,
)

import bayesdisc as bd
from bayesdisc._api.results import fit_of
from bayesdisc._engines import evidence, nuts
from bayesdisc._pymc.samplers import Compiled

COMPLETE = [
    "precipitation",
    "repair_times",
    "uk_covid",
    "leukemia_placebo",
    "leukemia_lawless",
    "epoxy",
]


def divergences(post):
    return float(post.idata["sample_stats"]["diverging"].mean())


def assert_within_monte_carlo_error(found, expected, labels):
    for label in labels:
        np.testing.assert_array_less(
            np.abs(found[label] - expected[label]), 4.5 * found[f"mcse_{label}"]
        )


@pytest.mark.parametrize("row", reference("posterior"))
def test_reference_posteriors(row):
    post = sampled(lifetimes(row["data"]), row["family"], prior=reference_prior(row["prior"]))
    table = post.summary(at=row["at"], losses=LOSSES)
    for label, expected in row["summary"].items():
        found = table.loc[label]
        assert_within_monte_carlo_error(found, expected, [loss.label for loss in LOSSES])
        # An HPD end has a standard error of about 0.1 sd at this many draws.
        np.testing.assert_allclose(
            found[["lower", "upper"]], expected["hpd"], atol=0.45 * expected["sd"]
        )
    if "log_evidence" not in row:
        return
    assert post.log_evidence == pytest.approx(row["log_evidence"], abs=1e-3)
    target = fit_of(post).sample.target
    bridged, error = evidence.bridge(target, fit_of(post).points, seed=1)
    assert abs(bridged - row["log_evidence"]) < 4.5 * error < 0.05


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("key", PAPERS)
@pytest.mark.slow
def test_agrees_with_quadrature(key, censored):
    data = covid() if bd.family(key).discrete else bd.datasets.load("repair_times")
    data = data.censor_type2(round(0.8 * data.n)) if censored else data
    fits = [sampled(data, key), exact(data, key)]
    logs = {
        f"ln {k}": lambda law, k=k: np.log(law.params[k]) for k in fit_of(fits[0]).model.space.free
    }
    found, expected = (table_of(fit, at=[1, 4], quantities=["S", "h", logs]) for fit in fits)
    # A weakly held parameter is too skewed for a normal error bar, and its logarithm is not.
    rows = found.index.difference(bd.family(key).parameters)
    assert_within_monte_carlo_error(found.loc[rows], expected.loc[rows], ["SE"])


@pytest.mark.parametrize("name", COMPLETE)
def test_the_default_prior_fits_the_papers_data(name):
    post = bd.fit(bd.datasets.load(name).discretize("floor"), seed=1, progress=False)
    assert post.summary()["r_hat"].max() <= 1.01
    assert divergences(post) == 0


def test_lifetimes_in_the_hundreds():
    data = bd.family("dikum")(2, 1e5).rvs(200, random_state=1)
    alpha = bd.fit(data, seed=1, progress=False).summary().loc["alpha"]
    assert alpha["lower"] < 2 < alpha["upper"] < alpha["lower"] + 0.6


# On these 21 values their shape parameters trade off along a curved ridge, where draws diverge.
ALWAYS_WARN = {"gengamma", "dgengamma"}
MAY_WARN = {"gdw", "dmir", "dmow"}


@every_family()
def test_every_family_samples_or_says_why_not(key):
    post = sampled(bd.datasets.load("leukemia_placebo"), key)
    warned = any("R-hat" in warning or "divergent" in warning for warning in post.warnings)
    if key in ALWAYS_WARN:
        assert warned
        return
    assert table_of(post)["r_hat"].max() <= 1.01
    assert divergences(post) < 0.01
    assert not warned or key in MAY_WARN


def test_a_seed_reproduces_the_draws_and_new_data_reuse_the_model():
    first = sampled(covid(), seed=None)
    compiled = len(nuts._compiled)
    sampled([1, 2, 2, 3, 7, 30], prior=bd.AlHussainiJaheen(1, 1, 1))
    assert len(nuts._compiled) == compiled
    for seed, same in ((first.seed, True), (first.seed + 1, False)):
        assert (
            np.array_equal(
                sampled(covid(), seed=seed).law.params["alpha"], first.law.params["alpha"]
            )
            == same
        )


def test_arviz_takes_the_fit_as_it_is():
    data = bd.datasets.load("leukemia_6mp")
    post = sampled(data)
    idata = post.idata
    assert az.summary(idata, round_to="none").loc["alpha", "mean"] == pytest.approx(
        table_of(post).loc["alpha", "SE"]
    )
    pointwise = idata["log_likelihood"]["time"]
    assert pointwise.shape == (4, 1000, 21)
    np.testing.assert_allclose(pointwise.sum("unit"), post.law.loglik(data))
    assert int(idata["observed_data"]["event"].sum()) == 9
    with doubts_allowed():
        assert bd.summarize(idata, "dikum", at=5).equals(post.summary(at=5))


def test_no_pointwise_array_for_a_large_sample():
    data = bd.Lifetimes([0, 1, 2, 3, 9], count=[10**6, 5 * 10**5, 2 * 10**5, 10**5, 10**4])
    assert not hasattr(sampled(data).idata, "log_likelihood")


@pytest.mark.parametrize("sampler", ["nutpie", "pymc"])
@pytest.mark.slow
def test_a_users_family_samples_in_parallel(sampler):
    data, family = bd.datasets.load("leukemia_6mp"), chen()
    found = sampled(data, family, sampler=sampler, chains=2).summary(at=10)
    assert_within_monte_carlo_error(found, exact(data, family).summary(at=10), ["SE"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws must be a whole number"),
        ({"draws": 10**8}, "above the limit"),
        ({"seed": -1}, "seed must be"),
        ({"method": "mcmc"}, "method must be one of"),
        ({"target_accept": 1}, "target_accept must lie"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(ValueError, match=message):
        bd.fit([1, 2, 3], **options)


@pytest.mark.thorough
def test_a_nutpie_that_refuses_our_model_compiles_its_own(monkeypatch):
    def refuse(*arguments):
        raise TypeError("an unknown field")

    monkeypatch.setattr(Compiled, "_for_nutpie", refuse)
    with pytest.warns(RuntimeWarning, match="its own compiler"):
        post = bd.fit([0, 3, 1, 9] * 5, "geometric", {"p": bd.Beta(1, 1)}, seed=1, progress=False)
    row = post.summary().loc["p"]
    assert abs(row["SE"] - 21 / 87) < 4 * row["mcse_SE"] < 0.01
