import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import doubts_allowed, exact

import bayesdisc as bd

CHART = bd.Lifetimes.cohorts([100, 120], [[9, 6, 4], [12, 7]])
AGES = np.array([1.0, 4, 9])
FIELD = bd.Lifetimes([2, *AGES], [1, 0, 0, 0], count=[1, 50, 30, 20])


def test_the_interval_is_the_beta_binomials():
    table = exact(CHART, "geometric", prior={"p": bd.Beta(1, 1)}).forecast([3, 1], prob=0.9)
    a, b = 1 + 38, 1 + (91 + 85 + 81) + (108 + 101)
    theirs = stats.betabinom(182, a, b)
    assert (list(table.index), table.index.name) == ([1, 3], "ahead")
    assert table.loc[1, "expected"] == pytest.approx(theirs.mean(), rel=0.01)
    assert table.loc[1, ["lower", "upper"]].tolist() == pytest.approx(theirs.interval(0.9), abs=1)
    assert table.loc[3, "expected"] == pytest.approx(
        182 * (1 - stats.beta(b, a).moment(3)), rel=0.01
    )


def test_each_unit_goes_on_from_its_own_age():
    fit, law = bd.mle(FIELD, "weibull", {"shape": 2.5, "scale": 8}), stats.weibull_min(2.5, scale=8)
    chances = 1 - law.sf(AGES + 1.5) / law.sf(AGES)
    mass = np.ones(1)
    for units, chance in zip([50, 30, 20], chances, strict=True):
        mass = np.convolve(mass, stats.binom(units, chance).pmf(np.arange(units + 1)))
    row = fit.forecast(1.5).iloc[0]
    assert row["expected"] == pytest.approx(chances @ [50, 30, 20])
    assert row[1:].tolist() == pytest.approx(np.searchsorted(mass.cumsum(), [0.025, 0.975]), abs=1)


def test_many_distinct_ages_and_a_billion_units():
    ages = np.random.default_rng(1).lognormal(0, 1.5, 50_000)
    data, law = (
        bd.Lifetimes(ages, ages * 0, count=ages * 0 + 20_000),
        stats.weibull_min(0.6, scale=30),
    )
    found = bd.mle(data, "weibull", {"shape": 0.6, "scale": 30}).forecast(0.5)["expected"].item()
    assert found == pytest.approx(20_000 * (1 - law.sf(ages + 0.5) / law.sf(ages)).sum(), rel=1e-4)


@pytest.mark.parametrize("ahead", [[3], [1, 40]])
def test_by_cause(ahead):
    truth = {"shape_a": 0.6, "scale_a": 40, "shape_b": 3, "scale_b": 12}
    with doubts_allowed():
        table = bd.mle(FIELD, "competing(a=weibull, b=weibull)", truth).forecast(ahead)
    a, b = stats.weibull_min(0.6, scale=40), stats.weibull_min(3, scale=12)
    chances = [
        integrate.quad(lambda t: a.pdf(t) * b.sf(t), age, age + ahead[-1])[0]
        / (a.sf(age) * b.sf(age))
        for age in AGES
    ]
    row = table.iloc[-1]
    assert row["expected[a]"] == pytest.approx(np.dot(chances, [50, 30, 20]), rel=5e-3)
    assert row["expected[a]"] + row["expected[b]"] == pytest.approx(row["expected"])
    assert row["lower[a]"] < row["expected[a]"] < row["upper[a]"]


def test_discrete_causes_share_by_their_alternative_hazards():
    with doubts_allowed():
        fit = bd.mle(CHART, "competing(a=geometric, b=geometric)", {"p_a": 0.1, "p_b": 0.3})
    expected = 182 * (1 - 0.63**2) * np.log(0.9) / np.log(0.63)
    assert fit.forecast(2)["expected[a]"].item() == pytest.approx(expected)


def test_only_the_units_left_at_the_end_of_a_test_are_running():
    fit = bd.mle(bd.Lifetimes.progressive([1, 2, 4], [30, 0, 10]), "exponential", {"rate": 0.1})
    assert fit.forecast(5)["expected"].item() == pytest.approx(10 * -np.expm1(-0.5))
    with pytest.raises(ValueError, match="no unit is still running"):
        bd.mle([1, 2, 3], "exponential").forecast(1)


def test_a_regression_uses_each_units_covariates_and_last_spell():
    frame = pd.DataFrame(
        {
            "entry": [0, 2, 0, 0, 0] * 400,
            "time": [2, 5, 3, 4, 1] * 400,
            "event": [0, 0, 1, 0, 1] * 400,
            "x": [0, 1, 0, 0, 1] * 400,
            "unit": np.cumsum([1, 0, 1, 1, 1] * 400),
        }
    )
    table = bd.regress(
        "time ~ x", frame, "exponential", on="hazard", id="unit", method="mle"
    ).forecast(1)
    assert table.attrs["running"] == 800
    assert table["expected"].item() == pytest.approx(
        400 * -np.expm1([-1 / 9, -1 / 4]).sum(), rel=2e-3
    )


@pytest.mark.parametrize("ahead", [[], -1, 0.5, "soon"])
def test_bad_horizons(ahead):
    with pytest.raises(ValueError, match="ahead"):
        bd.mle(CHART, "geometric").forecast(ahead)
