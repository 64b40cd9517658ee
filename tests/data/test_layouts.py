"""Tables of counts, and dates."""

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, assert_same_data

import bayesdisc as bd

L = bd.Lifetimes
# Cohorts of 100, 120 and 90, watched for three, two and one periods.
COHORTS = L([1, 2, 3, 1, 2, 3], [1, 1, 1, 0, 0, 0], count=[29, 13, 4, 82, 101, 81], start=1)


def test_cohorts():
    assert_same_data(L.cohorts([100, 120, 90], [[9, 6, 4], [12, 7], [8]]), COHORTS)
    with pytest.raises(bd.DataError, match="position 1 is 10, but 19 of them failed"):
        L.cohorts([100, 10], [[9, 6, 4], [12, 7]])


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("returns", "cohort,size,1,2,3\nJan,100,9,6,4\nFeb,120,12,7,\nMar,90,8,,\n"),
        ("returns", "shipped,m1,m2,m3\n100,9,6,4\n120,12,7\n90,8\n"),
        (
            "returns",
            "month,sold,2024-02-01,2024-03-01,2024-04-01,Total\n2024-01-01,100,9,6,4,19\n"
            "2024-02-01,120,,12,7,19\n2024-03-01,90,,,8,8\nTotal,310,9,18,19,46\n",
        ),
        ("survivors", "cohort,0,1,2,3\n2021,100,91,85,81\n2022,120,108,101,\n2023,90,82,,\n"),
        (
            "survivors",
            "year,size,y0,y1,y2,y3\n2021,100,100,91,85,81\n2022,120,120,108,101,\n2023,90,90,82,,\n",
        ),
        ("life_table", "month,failed,withdrawn\n1,29,82\n2,13,101\n3,4,81\n"),
        (None, "month,at risk,deaths\n1,310,29\n2,199,13\n3,85,4\n"),
        (None, "month,failures,suspensions\n1,29,82\n2,13,101\n3,4,81\n"),
    ],
)
def test_the_same_cohorts_in_each_layout(layout, text):
    assert_same_data(bd.read(text, layout=layout), COHORTS)


def test_a_life_table_and_a_retention_curve():
    data = bd.read(FIXTURES / "tables" / "life-table.csv", start=1)
    assert bd.mle(data, "dweibull").params["beta"] == pytest.approx(0.914229, abs=1e-6)
    data = bd.read(FIXTURES / "tables" / "retention-curve.csv", layout="survivors")
    assert (data.n, data.n_failures, data.start) == (1000, 643, 1)
    gaps = bd.read("week,left\n0,50\n1,40\n4,25\n", layout="survivors")
    assert_same_data(gaps, L.intervals([1, 1, 4], [1, 4, None], count=[10, 15, 25], start=1))


@pytest.mark.parametrize(
    ("layout", "text", "message"),
    [
        (None, "t,at_risk,deaths,lost\n1,100,10,3\n2,88,8,4\n", "row 2: .*87 remain.*has 88"),
        (None, "t,at_risk,deaths\n1,100,10\n2,95,8\n", "row 2: the counts do not add up"),
        (None, "lot,n,m1,m2,m3\na,100,9,6,4\nb,120,12,7,\nc,90,8,,\n", "layout='returns'"),
        ("survivors", "t,left\n0,50\n1,40\n2,41\n", "row 4: the number left rises"),
        ("survivors", "t,left\n1,50\n2,40\n", "row 2 must be age 0"),
        ("survivors", "t,left\n0,1\n1,0.8\n", "row 3.*not a share"),
        ("survivors", "t,a,b\n0,50,60\n1,40,30\n", "'a', 'b' could each.*count="),
        ("returns", "lot,n,m1,m2\na,10,9,6\n", "row 2: 'n' is 10, but 15"),
        ("returns", "lot,n,m1,m2,m3\na,90,9,,6\n", "row 2 has an empty cell between"),
        ("returns", "lot,n,m1,m2,m3\na,90,9,6,4\nb,90,0,7,3\nc,90,0,0,8\n", "corner"),
    ],
)
def test_counts_that_do_not_add_up_name_their_row(layout, text, message):
    with pytest.raises(bd.DataError, match=message):
        bd.read(text, layout=layout)


def test_percentages_are_not_taken_for_units_in_silence():
    with pytest.warns(bd.FitWarning, match="percentages"):
        bd.read("t,left\n0,100\n1,80\n", layout="survivors")


@pytest.mark.parametrize(
    ("period", "lower"),
    [
        (None, [29, 28, 65]),
        ("week", [4, 4, 66 / 7 - 1]),
        ("month", [1, 0, 1 + 6 / 31]),  # 31 January to 29 February is a whole month
        ("year", [0, 0, 66 / 366 - 1]),
    ],
)
def test_dates_in_each_period(period, lower):
    begin, end = ["2024-01-31", "2024-01-31", "2024-01-10"], ["2024-02-29", "2024-02-28", None]
    for kind in (list, pd.to_datetime):
        frame = L.from_dates(kind(begin), kind(end), "2024-03-15", period).to_frame()
        np.testing.assert_allclose(frame["lower"], lower)
        assert np.isinf(frame["upper"]).tolist() == [False, False, True]


def test_monthly_churn_comes_back_from_dates():
    rng = np.random.default_rng(1)
    begin = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(365, size=20_000), "D")
    end = pd.Series(begin + pd.to_timedelta(rng.exponential(200, 20_000), "D"))
    data = L.from_dates(begin, end.where(end < "2023-01-01"), "2022-12-31", "month")
    estimate, error = bd.mle(data, "geometric").summary().iloc[0, :2]
    assert abs(estimate + np.expm1(-365 / 12 / 200)) < 4 * error


@pytest.mark.parametrize(
    ("first", "last", "options"),
    [
        ("2024-01-05", "2024-02-20", {}),
        ("05/01/2024", "20/02/2024", {}),
        ("1/5/24", "2/20/24", {}),
        ("5 Jan 2024", "20-Feb-2024", {}),
        ("05.01.2024 08:30", "20.02.2024 07:00", {}),
        ("20240105", "20240220", {"begin": "joined", "end": "quit"}),
    ],
)
def test_dates_in_the_usual_spellings(first, last, options):
    text = f"joined;quit;age\n{first};{last};30\n{first};;41\n"
    assert_same_data(bd.read(text, until="2024-03-01", **options), L([46, 56], [1, 0]))


def test_dates_that_are_ambiguous_or_impossible():
    text = (
        "installed,last seen,status\n05/01/2024,07/01/2024,failed\n05/01/2024,08/01/2024,running\n"
    )
    with pytest.raises(bd.DataError, match=r"either way round.*dayfirst=True"):
        bd.read(text)
    assert_same_data(bd.read(text, dayfirst=True), L([2, 3], [1, 0]))
    assert_same_data(bd.read(text, dayfirst=True, until="2024-01-06"), L([1, 1], [0, 0]))
    with pytest.raises(bd.DataError, match=r"row 2: 'installed' is 2024-01-05: it is after until"):
        bd.read(text, dayfirst=True, until="2024-01-04")
    with pytest.raises(bd.DataError, match=r"end at position 0 .*before the unit began"):
        L.from_dates(["2024-01-05"], ["2023-01-05"], "2025-01-01")
    with pytest.raises(bd.DataError, match="'March', which is not a date"):
        L.from_dates(["March"], [None], "2025-01-01")
