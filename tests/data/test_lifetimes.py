import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesdisc as bd
from bayesdisc._data.empirical import empirical_curve
from bayesdisc._data.lifetimes import sample_of

L = bd.Lifetimes


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: L([1, -2]), "time at position 1 is -2"),
        (lambda: L([1, None]), "position 1 is missing"),
        (lambda: L(pd.Series([1, 2, pd.NA], dtype="Int64")), "position 2 is missing"),
        (lambda: L(np.ma.array([1, 2], mask=[0, 1])), "position 1 is missing"),
        (lambda: L([np.inf]), "position 0 is inf"),
        (lambda: L([1, "2"]), "position 1 is '2'"),
        (lambda: L([]), "empty"),
        (lambda: L("data.csv"), "bd.read"),
        (lambda: L([[1, 2]]), "one-dimensional"),
        (lambda: L(pd.to_timedelta([1], unit="D")), "durations"),
        (lambda: L([1, 2], [1]), "unequal lengths"),
        (lambda: L([1, 2], [1, 2]), "event at position 1 is 2"),
        (lambda: L([1, 2], count=[1, 0.5]), "count at position 1 is 0.5"),
        (lambda: L([1], count=[0]), "no data"),
        (lambda: L([3, 2], entry=[1, 2]), "entry at position 1 is 2"),
        (lambda: L([3, 2], entry=[1, None]), "entry at position 1 is missing"),
        (lambda: L([1, 0], start=1), "position 1 is 0"),
        (lambda: L([1], start=2), "start must be 0 or 1"),
        (lambda: L.type2([1, 2, 3], 2), "n = 2 is below the number of failures, 3"),
        (lambda: L.type2([1], 2, ties="efron"), "ties must be one of"),
        (lambda: L.progressive([2, 1], [0, 1]), "position 1 is 1: list the failures in the order"),
        (lambda: L.progressive([1, 2], [0, -1]), "removed at position 1 is -1"),
        (lambda: L.intervals([3], [2]), "below the lower end"),
        (lambda: L.intervals([None], [None]), "both ends are open"),
        (lambda: L([1, 2], [1, 0]).censor_type2(1), "complete sample"),
        (lambda: L([1, 2]).censor_type2(3), "r = 3 is above"),
        (lambda: L([1.5]).discretize("round"), "'floor', 'ceil', 'nearest'"),
        (lambda: bd.datasets.load("uk_covd"), "Did you mean 'uk_covid'"),
    ],
)
def test_bad_input_names_the_cause(make, message):
    with pytest.raises(bd.DataError, match=message):
        make()


def test_later_changes_to_the_input_do_not_reach_the_data():
    time = np.array([1.0, 2.0])
    data = L(time)
    time[0] = 9
    assert data.to_frame()["lower"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("rule", "failures", "outlived"),
    [
        ("floor", [0, 2, 3], [1.7, 2]),
        ("ceil", [1, 3, 3], [2.7, 3]),
        ("nearest", [0, 3, 3], [2.2, 2.5]),
    ],
)
def test_discretize_keeps_the_fraction_of_a_censored_time(rule, failures, outlived):
    data = L([0.04, 0.25, 0.3, 0.27, 0.3], [1, 1, 1, 0, 0]).discretize(rule, unit=0.1)
    assert data.to_frame()["lower"].tolist() == pytest.approx(failures + outlived)
    assert data.n_failures == 3


@pytest.mark.parametrize("rule", ["floor", "ceil", "nearest"])
def test_discretize_leaves_whole_numbers_alone(rule):
    data = bd.datasets.load("leukemia_6mp")
    pd.testing.assert_frame_equal(data.discretize(rule).to_frame(), data.to_frame())


def test_days_to_weeks():
    weeks = L([6, 7, 12, 13], [1, 1, 0, 0]).discretize("floor", unit=7)
    assert weeks.to_frame()["lower"].tolist() == pytest.approx([0, 1, 6 / 7, 1])


def test_censor_type2_splits_a_counted_row():
    law = bd.family("dikum")(2, 3)
    censored = L([5, 1, 2], count=[4, 2, 3]).censor_type2(4, ties="beyond")
    assert (censored.n, censored.n_failures) == (9, 4)
    assert law.loglik(censored) == pytest.approx(2 * law.logpmf([1, 2]).sum() + 5 * law.logsf(2))


def test_bundled_data():
    sizes = {name: bd.datasets.load(name).n for name in bd.datasets.names()}
    assert sizes == {
        "epoxy": 20, "insulating_fluid": 19, "leukemia_6mp": 21, "leukemia_lawless": 20,
        "leukemia_placebo": 21, "leukemia_trial": 42, "precipitation": 30, "repair_times": 30,
        "uk_covid": 76, "bone_marrow": 137, "fans": 70, "motor_insulation": 40, "retention": 2000,
    }  # fmt: skip
    assert str(bd.datasets.load("leukemia_6mp")) == (
        "21 units: 9 failed, 12 right-censored (leukemia_6mp; Freireich et al. (1963))"
    )


def test_kaplan_meier_matches_scipy():
    table = bd.datasets.frame("leukemia_6mp")
    expected = stats.ecdf(stats.CensoredData.right_censored(table.weeks, table.event == 0)).sf
    curve = empirical_curve(sample_of(bd.datasets.load("leukemia_6mp")), discrete=True)
    np.testing.assert_allclose(curve.sf_at(expected.quantiles), expected.probabilities)


def test_late_entrants_join_the_risk_set_after_entry():
    curve = empirical_curve(sample_of(L([1, 3, 3, 4], entry=[-1, -1, 1, 3])), discrete=True)
    assert curve.at_risk.tolist() == [2, 2, 1]


def test_turnbull_shares_an_interval_in_proportion():
    # The likelihood p1 · p2^3 · (p1 + p2)^4 · p3^2 peaks at (0.2, 0.6, 0.2).
    data = L.intervals([1, 2, None, 2], [1, 2, 2, None], count=[1, 3, 4, 2])
    np.testing.assert_allclose(
        empirical_curve(sample_of(data), discrete=True).sf, [0.8, 0.2], atol=1e-7
    )
