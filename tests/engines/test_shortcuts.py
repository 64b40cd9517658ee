"""Each fast path, against the plain one."""

import numpy as np
import pandas as pd
import pytest
from support import doubts_allowed, exact, likelihood_of, sampled, table_of

import bayesdisc as bd
from bayesdisc._api.results import fit_of
from bayesdisc._engines import centring, many_posteriors, shortcut
from bayesdisc._model import condensing
from bayesdisc._summary import loo

RNG, N = np.random.default_rng(1), 5000
LIFE, OTHER = 10 * RNG.weibull(1.5, N), RNG.uniform(0.1, 30, N)
SEEN = LIFE > OTHER / 5
CASES = {
    "complete": (bd.Lifetimes(LIFE), "ikum"),
    "outliers": (bd.Lifetimes([*LIFE, 1e-12, 1e6]), "lognormal"),
    "late": (
        bd.Lifetimes(np.minimum(LIFE, OTHER)[SEEN], (LIFE < OTHER)[SEEN], entry=OTHER[SEEN] / 5),
        "weibull",
    ),
    "seen once": (
        bd.Lifetimes.intervals(
            np.where(LIFE > OTHER, OTHER, np.nan), np.where(LIFE > OTHER, np.nan, OTHER)
        ),
        "loglogistic",
    ),
    "causes": (
        bd.Lifetimes(LIFE, cause=np.where(OTHER < LIFE, "a", "b")),
        "competing(a=weibull, b=exponential)",
    ),
    "periods": (bd.Lifetimes(np.floor(300 * LIFE) * (OTHER > 0.2)), "dweibull"),
}


def plainly(monkeypatch):
    monkeypatch.setattr(shortcut, "FINENESSES", ())


@pytest.mark.parametrize("name", CASES)
def test_a_condensed_maximum_is_the_plain_one(name, monkeypatch):
    quick = bd.mle(*CASES[name])
    assert len(fit_of(quick).model.likelihood.weights) < 800
    plainly(monkeypatch)
    plain = bd.mle(*CASES[name])
    assert quick.loglik == pytest.approx(plain.loglik, abs=2e-5)
    pd.testing.assert_frame_equal(quick.summary(), plain.summary(), rtol=1e-4)


def test_a_condensed_posterior_is_the_plain_one(monkeypatch, tmp_path):
    data = LIFE[:600]
    quick, chains = exact(data, "weibull"), sampled(data, "weibull")
    assert fit_of(quick).model.likelihood.fineness == fit_of(chains).model.likelihood.fineness == 1
    assert chains.idata["log_likelihood"]["time"].shape[-1] == 600
    plainly(monkeypatch)
    plain, table = exact(data, "weibull"), chains.summary()
    assert quick.log_evidence == pytest.approx(plain.log_evidence, abs=1e-5)
    for own in (quick, bd.load(quick.save(tmp_path / "fit.nc"))):
        np.testing.assert_allclose(
            own.summary().iloc[:, :4], plain.summary().iloc[:, :4], rtol=1e-4
        )
    assert (abs(table["SE"] - plain.summary()["SE"]) < 4 * table["mcse_SE"]).all()


def kinked():
    def logsf(xp, t, early, late):
        return -early * xp.minimum(t, 7.0) - late * xp.maximum(t - 7.0, 0.0)

    return bd.define_family("kinked", {"early": "positive", "late": "positive"}, logsf=logsf)


def test_a_kink_in_a_users_formula_falls_back_to_the_plain_sum():
    fit, early = bd.mle(LIFE, kinked()), LIFE <= 7
    assert fit.params["early"] == pytest.approx(early.sum() / np.minimum(LIFE, 7).sum(), rel=1e-7)
    assert fit_of(fit).model.likelihood.fineness == 0
    assert likelihood_of(LIFE, "mixture(weibull, weibull)").condensed(1).fineness == 0


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("ikum", {"alpha": 0.8, "beta": 1.5}),
        ("competing(a=exponential, b=exponential)", {"rate_a": 1, "rate_b": 2}),
        (kinked(), {"early": 0.05, "late": 0.3}),
    ],
)
@pytest.mark.thorough
def test_a_study_on_shared_times_is_its_single_fits(family, truth, monkeypatch):
    def table():
        with doubts_allowed():
            design = bd.Progressive([1] * 40)
            return bd.study(
                family, truth, design, "bayes", replications=12, seed=1, progress=False
            ).table

    shared = table()
    monkeypatch.setattr(many_posteriors, "is_smooth", lambda family: False)
    alone = table()
    np.testing.assert_allclose(shared[["average", "mse"]], alone[["average", "mse"]], rtol=1e-3)
    np.testing.assert_allclose(shared["length"], alone["length"], rtol=5e-3)


def test_the_gaussian_rule_sums_polynomials():
    x, weight = np.sort(RNG.lognormal(size=500)), RNG.integers(1, 9, 500) * 1.0
    nodes, weights = condensing._gaussian_rule(x, weight)
    assert (weights > 0).all()
    np.testing.assert_allclose(weights @ np.vander(nodes, 12), weight @ np.vander(x, 12))


def test_the_units_watched_for_influence_hold_the_worst():
    sample = fit_of(exact([*LIFE[:400], 300.0], "weibull")).sample
    assert len(loo.influence(sample).pareto_k) < 401
    assert loo.influence(sample).pareto_k.max() == loo.loo(sample).pareto_k.max() > 0.7


@pytest.mark.slow
def test_well_measured_groups_give_the_same_posterior_when_centred(monkeypatch):
    rng, site, choices = np.random.default_rng(1), np.arange(1200) % 10, []
    frame = pd.DataFrame(
        {"site": site, "time": rng.exponential(np.exp(rng.normal(0, 0.7, 10))[site])}
    )
    chosen = centring.chosen
    monkeypatch.setattr(
        centring, "chosen", lambda *given: choices.append(chosen(*given)) or choices[-1]
    )

    def table(frame):
        with doubts_allowed():
            fit = bd.regress(
                "time ~ (1 | site)", frame, "exponential", seed=1, progress=False, draws=500
            )
        return pd.concat([table_of(fit), fit.group_effects()])

    centred = table(frame)
    table(frame.assign(site=rng.permutation(site)))
    assert choices == [(True,), (False,)]
    monkeypatch.setattr(centring, "chosen", lambda *given: (False,))
    plain = table(frame)
    assert (
        abs(centred["SE"] - plain["SE"]) < 4.5 * np.hypot(centred["mcse_SE"], plain["mcse_SE"])
    ).all()
