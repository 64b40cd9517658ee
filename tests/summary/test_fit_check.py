"""The check of fit: it finds wrong models, passes right ones, and says how large a misfit is."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import doubts_allowed, exact, sampled

import bayesdisc as bd
from bayesdisc._api.results import fit_of
from bayesdisc._summary.score_test import score_test

L = bd.Lifetimes
CAUSES = "competing(a=geometric, b=geometric)"


def ml(data, family):
    with doubts_allowed():
        return bd.mle(data, family)


ENGINES = pytest.mark.parametrize("fit", [ml, exact, sampled])


def status(fit):
    return fit.diagnose().table.loc["predictive fit", "status"]


def censored(life, stop, **columns):
    return L(np.minimum(life, stop), life <= stop, **columns)


def wear(rng, n, scale=8, shape=1.5):
    return scale * rng.weibull(shape, n)


@ENGINES
def test_causes_that_swap_with_age(fit):
    rng = np.random.default_rng(0)
    life = np.floor(rng.exponential(10, 20_000))
    cause = np.where(rng.random(20_000) < np.where(life < 7, 0.9, 0.1), "a", "b")
    diagnosis = fit(L(life, cause=cause), CAUSES).diagnose()
    assert diagnosis.verdict == "bad"
    # The fit gives cif[a](6) = 0.258, where the data have 0.453.
    assert "causes p < 0.001" in diagnosis.reasons[0]
    assert "a cause's incidence up to 0.2" in diagnosis.reasons[0]
    assert diagnosis.by_age.loc["0", "observed[a]"] == ((life == 0) & (cause == "a")).sum()


@ENGINES
def test_a_hidden_cure(fit):
    rng = np.random.default_rng(0)
    life = np.where(rng.random(200) < 0.8, 1e6, np.floor(wear(rng, 200)))
    assert status(fit(censored(life, rng.integers(0, 40, 200)), "dweibull")) == "failed"


@pytest.mark.parametrize("fit", [ml, exact])
def test_a_bathtub_and_a_spike(fit):
    rng = np.random.default_rng(1)
    life = np.floor(np.minimum(wear(rng, 400, 80, 0.6), wear(rng, 400, 28, 4)))
    assert status(fit(censored(life, rng.integers(0, 60, 400)), "dweibull")) == "failed"
    life = np.floor(wear(rng, 400, 15, 1.1))
    life = np.where((life > 12) & (rng.random(400) < 0.25), 12, life)
    assert "age 12 p < 0.001" in fit(L(life), "dweibull").diagnose().reasons[0]


def test_the_table_is_at_risk_times_hazard_for_each_month_of_a_chart():
    rng = np.random.default_rng(1)
    failures = [rng.poisson(20, months) for months in range(17, 0, -1)]
    data = L.cohorts([2000] * 17, failures)
    fit = ml(data, "dweibull")
    table, life_table = fit.diagnose().by_age, data.kaplan_meier()
    assert table.index.tolist() == [str(month) for month in range(1, 18)]
    assert table["at_risk"].tolist() == life_table["at_risk"].tolist()
    assert table["observed"].tolist() == life_table["failed"].tolist()
    q, beta, age = fit.params["q"], fit.params["beta"], np.arange(17)
    hazard = 1 - q ** ((age + 1) ** beta - age**beta)
    np.testing.assert_allclose(table["expected"], life_table["at_risk"] * hazard)
    assert bd.goodness_of_fit(fit, seed=1, replications=19).by_age.equals(table)


def test_with_two_periods_the_test_is_pearsons():
    """A constant hazard against one for each period is a 2 × 2 table."""
    fit = fit_of(bd.mle(L([0, 1, 1], [1, 1, 0], count=[300, 170, 530]), "geometric"))
    theirs = stats.chi2_contingency([[300, 700], [170, 530]], correction=False)
    assert score_test(fit.model, fit.best.z).trend_p == pytest.approx(theirs.pvalue, rel=1e-4)


def test_a_misfit_too_small_to_matter_is_a_note():
    age = np.arange(60)
    mass = stats.geom(0.2, loc=-1).pmf(age) + 0.004 * (age == 3) - 0.004 * (age == 4)
    fit = bd.mle(L(age, count=np.round(10**7 * mass)), "geometric")
    diagnosis = fit.diagnose()
    assert (diagnosis.verdict, diagnosis.table.loc["predictive fit", "status"]) == ("good", "note")
    gap = np.abs(np.cumsum(mass) - stats.geom(fit.params["p"], loc=-1).cdf(age)).max()
    assert f"negligible: its survival curve is up to {gap:.2g}" in diagnosis.notes[0]


def test_a_small_gap_matters_where_few_units_fail():
    failures = [[3000] * 6 + [500] * 6]
    assert status(bd.mle(L.cohorts([10**6], failures), "geometric")) == "failed"


def inspected(life, visits):
    """Each unit at times of its own."""
    passed = life[:, None] > visits
    lower = np.where(passed, visits, -np.inf).max(axis=1)
    return L.intervals(lower, np.where(passed, np.inf, visits).min(axis=1))


def entering_late(life, rng):
    entry = rng.uniform(0, 6, len(life))
    return L(life[life > entry], entry=entry[life > entry])


def truncated(life, rng):
    limit = rng.uniform(5, 30, len(life))
    return L(life[life <= limit], limit=limit[life <= limit])


def progressive(life, rng):
    """Every failure of a real test takes one unit at random with it."""
    waiting, failures = list(np.sort(life)), []
    while waiting:
        failures.append(waiting.pop(0))
        waiting.pop(rng.integers(len(waiting)))
    return L.progressive(np.floor(failures), [1] * len(failures))


SCHEMES = {
    "rounded": ("weibull", lambda life, rng: L(np.maximum(np.round(life), 1))),
    "late entry": ("weibull", entering_late),
    "truncated": ("weibull", truncated),
    "grouped": ("weibull", lambda life, rng: inspected(life, np.array([[1, 3, 6, 10, 15, 22]]))),
    "overlapping": (
        "weibull",
        lambda life, rng: inspected(life, rng.uniform(0, 25, (len(life), 4))),
    ),
    "seen once": ("weibull", lambda life, rng: inspected(life, rng.uniform(0, 25, (len(life), 1)))),
    "parts of periods": (
        "dweibull",
        lambda life, rng: censored(life, rng.uniform(0, 25, len(life))).discretize("floor"),
    ),
    "many periods": ("dweibull", lambda life, rng: L(np.floor(100 * life))),
    "progressive": ("dweibull", progressive),
    "type II": ("dweibull", lambda life, rng: L(np.floor(life)).censor_type2(len(life) * 9 // 10)),
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_it_holds_under_any_censoring(scheme):
    family, observe = SCHEMES[scheme]
    rng = np.random.default_rng(1)
    assert status(ml(observe(wear(rng, 3000), rng), family)) in ("ok", "note")
    two_kinds = np.where(rng.random(3000) < 0.5, wear(rng, 3000, 3, 3), wear(rng, 3000, 16, 5))
    assert status(ml(observe(two_kinds, rng), family)) == "failed"


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 5000])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_true_models_seldom_fail_under_any_censoring(scheme, n):
    family, observe = SCHEMES[scheme]
    rng, trials = np.random.default_rng(1), 100 if n == 300 else 40
    failed = sum(status(ml(observe(wear(rng, n), rng), family)) == "failed" for _ in range(trials))
    assert stats.binomtest(failed, trials, 0.04, "greater").pvalue > 1e-3


@pytest.mark.thorough
def test_a_regression_is_checked_at_any_size():
    rng = np.random.default_rng(1)
    x = rng.normal(size=30_000)
    frame = pd.DataFrame({"time": np.floor(wear(rng, len(x)) * np.exp(x / 2)), "x": x})
    right, wrong = (
        bd.regress("time ~ x", frame, key, on="time", method="mle")
        for key in ("dweibull", "dlognormal")
    )
    assert (status(right), status(wrong)) == ("ok", "failed")
    assert right.diagnose().by_age["observed"].sum() == right.diagnose().by_age.attrs["sampled"]


def test_an_ml_fit_keeps_a_row_for_each_bootstrap_statistic():
    rng = np.random.default_rng(1)
    for n, expected in ((40, "ok"), (400, "not needed")):
        table = bd.mle(wear(rng, n), "weibull").diagnose().table
        assert set(table.loc[["Kolmogorov–Smirnov", "Anderson–Darling"], "status"]) == {expected}


@pytest.mark.thorough
def test_rare_failures_among_many_distinct_censoring_times_are_all_used():
    rng, n = np.random.default_rng(1), 300_000
    life = np.where(rng.random(n) < 4e-4, rng.exponential(2, n), wear(rng, n, 1200, 3))
    data = censored(life, rng.uniform(0, 150, n))
    fit = ml(data, "weibull")
    assert (status(fit), fit.diagnose().by_age["observed"].sum()) == ("failed", data.n_failures)
    assert status(ml(censored(wear(rng, n, 1200, 3), rng.uniform(0, 150, n)), "weibull")) == "ok"


def test_units_seen_once_show_a_hidden_cure_and_its_size():
    rng = np.random.default_rng(1)
    life = np.where(rng.random(20_000) < 0.4, np.inf, wear(rng, 20_000, 8, 2))
    fit = ml(inspected(life, rng.uniform(1, 30, (20_000, 1))), "weibull")
    ages = np.linspace(2.5, 28.5, 10)  # the middles of ten equal groups
    gap = np.abs(0.4 + 0.6 * stats.weibull_min(2, scale=8).sf(ages) - fit.law.sf(ages)).max()
    assert status(fit) == "failed"
    assert score_test(fit_of(fit).model, fit_of(fit).best.z).gap == pytest.approx(gap, abs=0.03)


def test_a_hazard_that_is_wrong_at_many_ages():
    rng = np.random.default_rng(1)
    fails = rng.random((4000, 60)) < np.tile([0.018, 0.03], 30)
    data = L(np.where(fails.any(axis=1), fails.argmax(axis=1), 59), fails.any(axis=1))
    row = ml(data, "dweibull").diagnose().table.loc["predictive fit"]
    assert "all ages p < 0.001" in row["finding"]
    assert row["status"] == "note"  # the errors cancel in the survival curve


def test_one_failure_time_and_one_inspection():
    assert status(ml(L([5.0], count=[500]), "exponential")) == "failed"
    once = L.intervals([None, 5], [5, None], count=[300, 200])
    assert status(ml(once, "exponential")) == "not checked"


@pytest.mark.slow
def test_many_levels_of_few_units_raise_no_alarm():
    rng, level, failed = np.random.default_rng(1), np.arange(200) % 40, 0
    for _ in range(60):
        frame = pd.DataFrame({"t": wear(rng, 200) * np.exp(rng.normal(size=40)[level]), "g": level})
        failed += status(bd.regress("t ~ C(g)", frame, "weibull", method="mle")) == "failed"
    assert stats.binomtest(failed, 60, 0.04, "greater").pvalue > 0.01
