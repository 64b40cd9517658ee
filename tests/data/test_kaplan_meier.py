import numpy as np
import pytest
from scipy import stats

import bayesdisc as bd


@pytest.mark.parametrize("name", ["fans", "leukemia_6mp"])
def test_against_scipy(name):
    time, event = bd.datasets.frame(name).to_numpy().T
    table = bd.datasets.load(name).kaplan_meier(0.9)
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, event == 0)).sf
    band = theirs.confidence_interval(0.9, method="log-log")
    np.testing.assert_array_equal(table.index, theirs.quantiles)
    expected = [curve.probabilities for curve in (theirs, band.low, band.high)]
    np.testing.assert_allclose(table[["sf", "lower", "upper"]].T, expected)
    assert table["at_risk"].tolist() == [(time >= t).sum() for t in table.index]
    assert table[["failed", "censored"]].sum().tolist() == [event.sum(), (1 - event).sum()]


def test_inspections_give_the_table_of_their_periods():
    count = [4, 9, 2, 6, 3]
    seen = bd.Lifetimes.intervals([None, 2, 5, 5, 9], [2, 5, None, 9, None], count=count)
    grouped = bd.Lifetimes([2, 5, 5, 9, 9], [1, 1, 0, 1, 0], count=count)
    np.testing.assert_allclose(seen.kaplan_meier(), grouped.kaplan_meier(), rtol=1e-6)


def test_units_seen_once_give_binomial_proportions():
    data = bd.Lifetimes.intervals([None, 2, None, 5], [2, None, 5, None], count=[10, 30, 35, 15])
    table, sf, n = data.kaplan_meier(), np.array([0.75, 0.3]), np.array([40, 50])
    spread = np.exp(1.959964 * np.sqrt(sf * (1 - sf) / n) / (sf * -np.log(sf)))
    np.testing.assert_allclose(table[["sf", "lower"]].T, [sf, sf**spread], rtol=1e-6)


def test_late_entry_and_an_emptied_risk_set():
    data = bd.Lifetimes([2, 4, 5, 6], [1, 1, 0, 1], entry=[-1, -1, 3, 4])
    assert data.kaplan_meier()["at_risk"].tolist() == [2, 2, 2, 1]
    with pytest.warns(bd.FitWarning, match="before others entered"):
        bd.Lifetimes([1, 5, 6], entry=[0, 2, 2]).kaplan_meier()


def test_the_period_in_which_a_test_stopped_has_no_estimate():
    sf = bd.Lifetimes.type2([0, 0, 1, 2, 2], 10).kaplan_meier()["sf"]
    np.testing.assert_allclose(sf, [0.8, 0.7, np.nan])
