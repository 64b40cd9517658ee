import arviz as az
import numpy as np
import pytest
from scipy import special, stats
from support import covid, exact, sampled

import bayesdisc as bd


def failed(post):
    table = post.diagnose().table
    return set(table.index[table["status"] == "failed"])


def test_a_sound_fit_is_good():
    diagnosis = bd.fit(covid(), seed=1, progress=False).diagnose()
    assert (diagnosis.verdict, diagnosis.reasons) == ("good", [])
    assert set(diagnosis.table["status"]) == {"ok"}


def test_a_short_chain_is_bad():
    with pytest.warns(bd.FitWarning) as raised:
        post = bd.fit(covid(), draws=30, seed=1, progress=False)
    assert any("Raise draws" in str(warning.message) for warning in raised)
    assert post.diagnose().verdict == "bad"
    assert {"bulk ESS", "tail ESS"} <= failed(post)
    assert "Raise draws" in repr(post)


def test_divergences_are_reported():
    post = sampled(bd.datasets.load("leukemia_placebo"), "kumburr3", target_accept=0.3)
    assert "divergences" in failed(post)
    assert any("target_accept" in warning for warning in post.warnings)


@pytest.mark.parametrize("method", ["nuts", "quadrature"])
def test_a_prior_that_drives_the_result_is_bad(method):
    data = bd.family("dikum")(5, 50).rvs(120, random_state=1)
    with pytest.warns(bd.FitWarning, match="prior, not the data"):
        post = bd.fit(
            data, prior=bd.AlHussainiJaheen(1, 0.1, 1, 1), method=method, seed=1, progress=False
        )
    assert "prior sensitivity" in failed(post)


def test_a_family_that_does_not_fit_is_bad():
    post = sampled(bd.datasets.load("leukemia_lawless"), "poisson")
    assert "predictive fit" in failed(post)
    assert any("does not describe these data" in reason for reason in post.diagnose().reasons)


def test_a_check_that_cannot_run_says_so():
    data = bd.Lifetimes.intervals([0, 1, 2, 4, 3, 0], [3, 5, 4, 9, 7, 2], count=[9] * 6)
    # Only a gross misfit shows here: the geometric is 24 lower in log-likelihood.
    statuses = [exact(data, key).diagnose().table["status"] for key in ("dweibull", "geometric")]
    assert [status["predictive fit"] for status in statuses] == ["not checked", "failed"]


def test_loo_from_counts_equals_loo_from_units():
    time, event, count = (
        np.array([0, 1, 2, 5, 5, 9]),
        np.array([1, 1, 1, 1, 0, 1]),
        np.array([40, 18, 6, 3, 7, 1]),
    )
    counted, listed = (
        bd.Lifetimes(time, event, count=count),
        bd.Lifetimes(time.repeat(count), event.repeat(count)),
    )
    tables = [
        bd.compare(data, ["dikum", "dweibull"], "bayes", seed=1) for data in (counted, listed)
    ]
    np.testing.assert_allclose(
        *(table[["elpd_loo", "se", "p_loo", "diff_se"]] for table in tables), rtol=1e-10
    )
    theirs = az.loo(exact(counted).idata)
    assert tables[0].loc["dikum", "elpd_loo"] == pytest.approx(
        theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo, abs=0.01
    )
    assert tables[0].loc["dikum", "se"] == pytest.approx(theirs.se, rel=0.01)


def test_loo_against_exact_refits():
    x = np.array([0, 0, 1, 1, 2, 3, 3, 4, 6, 9, 0, 2, 1, 5])
    n, total = len(x), x.sum()
    expected = (special.betaln(n + 1, total + 1) - special.betaln(n, total - x + 1)).sum()
    table = bd.compare(x, "geometric", "bayes", priors={"geometric": {"p": bd.Beta(1, 1)}}, seed=1)
    assert table["elpd_loo"].item() == pytest.approx(expected, abs=0.1)
    assert table["pareto_k"].item() < 0.5


@pytest.mark.slow
def test_small_samples_of_a_true_model_are_seldom_called_bad():
    samples = bd.family("weibull")(2, 10).rvs((40, 15), random_state=1)
    bad = sum(exact(times, "weibull").diagnose().verdict == "bad" for times in samples)
    assert stats.binomtest(bad, 40, 0.02, "greater").pvalue > 1e-3


def test_an_exact_fit_has_one_verdict():
    times = bd.family("lognormal")(1, 1).rvs(25, random_state=1)
    first, second = (exact(times, "weibull", seed).diagnose().table for seed in (1, 2))
    assert first.drop("Pareto k").equals(second.drop("Pareto k"))
    assert first["status"].equals(second["status"])
