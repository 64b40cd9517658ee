import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import CONTINUOUS, DISCRETE, covid, doubts_allowed, exact, sampled

import bayesdisc as bd
from bayesdisc._summary import loo


@pytest.mark.slow
def test_ranks_by_aic_with_akaike_weights():
    x = covid().to_frame()["lower"]
    with pytest.warns(bd.FitWarning, match="Even the best-ranked, geometric"):
        table = bd.compare(x, ["poisson", "dikum", "geometric"], ks=True, seed=1)
    geometric = 2 - 2 * stats.geom(1 / (1 + x.mean()), loc=-1).logpmf(x).sum()
    expected = np.array(
        [geometric, 4 + 2 * 144.6209845, 2 - 2 * stats.poisson(x.mean()).logpmf(x).sum()]
    )
    assert list(table.index) == ["geometric", "dikum", "poisson"]
    np.testing.assert_allclose(table["aic"], expected)
    np.testing.assert_allclose(
        table["weight"], np.exp(-expected / 2) / np.exp(-expected / 2).sum(), rtol=1e-5
    )
    assert table.loc["poisson", "ks_pvalue"] < 0.01 < table.loc["dikum", "ks_pvalue"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "keys"), [(covid(), DISCRETE), (bd.datasets.load("uk_covid"), CONTINUOUS)]
)
def test_tries_every_family_that_suits_the_data(data, keys):
    with doubts_allowed():
        table = bd.compare(data)
    assert sorted(table.index) == sorted(keys)
    assert table.dropna(subset="weight")["aic"].is_monotonic_increasing


def test_a_failing_family_is_a_row_with_its_reason():
    with pytest.warns(bd.FitWarning, match="Even the best-ranked, poisson, does not describe"):
        table = bd.compare([4] * 12, ["dikum", "poisson"])
    assert list(table.index) == ["poisson", "dikum"]
    assert "every failure is at the same time" in table.loc["dikum", "note"]
    assert np.isnan(table.loc["dikum", "aic"])


def test_a_doubtful_winner_gets_a_warning():
    with pytest.warns(bd.FitWarning, match="best-ranked, tdl, is a doubtful fit"):
        bd.compare(covid(), ["tdl", "poisson"])


def test_by_bayes_with_evidence_only_for_proper_priors():
    priors = {"dikum": bd.AlHussainiJaheen(2, 0.5, 2), "poisson": bd.Reciprocal()}
    table = bd.compare(covid(), ["poisson", "dikum"], "bayes", priors=priors, seed=1)
    assert list(table.index) == ["dikum", "poisson"]
    assert table.loc["dikum", "log_evidence"] == pytest.approx(-148.52221, abs=1e-3)
    assert np.isnan(table.loc["poisson", "log_evidence"])
    assert table.loc["poisson", "elpd_diff"] < -3 * table.loc["poisson", "diff_se"]


def test_fits_that_are_already_made():
    table = bd.compare({"sampled": sampled(covid()), "exact": exact(covid())})
    assert abs(table["elpd_diff"].min()) < 0.2
    with pytest.raises(ValueError, match="other data"):
        bd.compare([bd.mle(covid()), bd.mle([1, 2, 4], "poisson")])
    with pytest.raises(ValueError, match="cannot be ranked together"):
        bd.compare([bd.mle(covid()), exact(covid(), "poisson")])


def test_masses_are_not_ranked_against_densities():
    with pytest.raises(ValueError, match="mass cannot be ranked against a density"):
        bd.compare([1, 2, 5], ["dikum", "ikum"])


def test_stress_strength_of_two_posteriors():
    # With Gamma(3, 6) and Gamma(2, 6) rates, P(stress < strength) is Beta(2, 3), for one seed too.
    strength, stress = (
        exact(x, "exponential", prior=bd.Reciprocal()) for x in ([1.0, 2, 3], [2.5, 3.5])
    )
    row = bd.stress_strength(strength, stress).iloc[0]
    assert abs(row["SE"] - 0.4) < 4.5 * row["mcse_SE"]
    assert row["sd"] == pytest.approx(0.2, rel=0.05)


@pytest.mark.slow
def test_a_likelihood_that_runs_away_is_listed_apart_and_a_limit_is_named():
    table = bd.compare(bd.datasets.load("leukemia_6mp"))
    assert table["weight"].sum() == pytest.approx(1)
    assert np.isnan(table.loc["dkumburr3", "weight"])
    assert table.loc["dkumburr3", "aic"] < table["aic"].iloc[0]
    assert "listed apart" in table.loc["dkumburr3", "note"]
    assert table["weight"].isna().is_monotonic_increasing

    narrow = np.random.default_rng(1).binomial(10, 0.4, 80)
    table = bd.compare(narrow, ["negative_binomial", "dweibull"])
    assert "reduces to poisson" in table.loc["negative_binomial", "note"]
    assert table.loc["negative_binomial", "weight"] > 0


def test_a_unit_with_a_high_pareto_k_is_left_out_exactly():
    x = np.array([0, 1, 0, 2, 1, 0, 3, 1, 0, 90])
    expected = (special.betaln(11, x.sum() + 1) - special.betaln(10, x.sum() - x + 1)).sum()
    priors = {"geometric": {"p": bd.Beta(1, 1)}}
    with pytest.warns(bd.FitWarning, match="does not describe"):
        table = bd.compare(x, "geometric", "bayes", priors=priors, seed=1)
    assert table["pareto_k"].item() > 1
    assert "left out exactly" in table["note"].item()
    assert table["elpd_loo"].item() == pytest.approx(expected, abs=0.05)


def test_loo_in_blocks_is_loo_at_once(monkeypatch):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"id": np.repeat(np.arange(30), 2), "x": rng.normal(size=60)})
    frame["entry"] = np.tile([0, 1], 30)
    frame["time"] = np.column_stack([np.ones(30), 1 + rng.exponential(3, 30)]).ravel()
    frame["event"] = frame["entry"]
    with doubts_allowed():
        fits = [
            exact(rng.weibull(2, 60), "weibull"),
            bd.regress("time ~ x", frame, "exponential", on="hazard", method="quadrature", seed=1),
        ]
        at_once = [bd.compare([fit]) for fit in fits]
        monkeypatch.setattr(loo, "_CELLS_AT_ONCE", 7 * 4000)
        for fit, expected in zip(fits, at_once, strict=True):
            pd.testing.assert_frame_equal(bd.compare([fit]), expected)
