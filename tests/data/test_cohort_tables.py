"""Cohort tables and warranty charts, as spreadsheets and pivots lay them out."""

import numpy as np
import pandas as pd
import pytest
from support import TABLES, assert_same_data, one_warning

import bayesdisc as bd

L = bd.Lifetimes
# Cohorts of 100, 120 and 90, watched for three, two and one periods.
COHORTS = L([1, 2, 3, 1, 2, 3], [1, 1, 1, 0, 0, 0], count=[29, 13, 4, 82, 101, 81], start=1)


def lines(*rows):
    return "\n".join(rows) + "\n"


RETURNS = {
    "headings in the order of text": ("lot,n,m1,m3,m2", "A,100,9,4,6", "B,120,12,,7", "C,90,8,,"),
    "the size last": ("m1,m2,m3,lot,sold", "9,6,4,A,100", "12,7,,B,120", "8,,,C,90"),
    "remarks": ("lot,sold,1,2,3,remarks", "A,100,9,6,4,", "B,120,12,7,,new seal", "C,90,8,,,"),
    "a plant": ("lot,plant,sold,1,2,3", "A,Ulm,100,9,6,4", "B,Pau,120,12,7,", "C,Ulm,90,8,,"),
    "plurals": ("lot,n,1 month,2 months,3 months", "A,100,9,6,4", "B,120,12,7,", "C,90,8,,"),
    "words": ("lot,n,first,second,third", "A,100,9,6,4", "B,120,12,7,", "C,90,8,,"),
    "another language": ("Los,n,Feb,Mär,Apr", "A,100,9,6,4", "B,120,,12,7", "C,90,,,8"),
    "over New Year": ("lot,n,Dec,Jan,Feb", "Nov,100,9,6,4", "Dec,120,,12,7", "Jan,90,,,8"),
    "weeks over New Year": ("lot,n,KW 52,KW 1,KW 2", "A,100,9,6,4", "B,120,,12,7", "C,90,,,8"),
    "a total in each segment": (
        "segment,lot,n,1,2,3",
        "All users,Overall,220,21,13,4",
        "All users,A,100,9,6,4",
        "All users,B,120,12,7,",
        "All users,Overall,90,8,,",
        "All users,C,90,8,,",
    ),
    "quarters": ("lot,n,2024Q4,2025Q1,2025Q2", "A,100,9,6,4", "B,120,,12,7", "C,90,,,8"),
    "numbered calendar months": ("lot,n,m1,m2,m3", "A,100,9,6,4", "B,120,,12,7", "C,90,,,8"),
    "the newest first": ("year,n,y1,y2,y3", "2023,90,8,,", "2022,120,12,7,", "2021,100,9,6,4"),
    "margins": (
        "lot,n,1,2,3,All",
        "All,310,29,13,4,46",
        "A,100,9,6,4,19",
        "B,120,12,7,,19",
        "C,90,8,,,8",
    ),
    "an unlabelled total": ("n,m1,m2,m3", "100,9,6,4", "120,12,7,", "90,8,,", "310,29,13,4"),
    "rates beside the counts": (
        "lot,n,m1,m2,m3,m1 %,m2 %,m3 %",
        "A,100,9,6,4,9.0,6.0,4.0",
        "B,120,12,7,,10.0,5.8,",
        "C,90,8,,,8.9,,",
    ),
}
SURVIVORS = {
    "a size called total": ("month,total,1,2,3", "a,100,91,85,81", "b,120,108,101,", "c,90,82,,"),
    "calendar months": (
        "cohort,2024-01,2024-02,2024-03,2024-04",
        "2024-01,100,91,85,81",
        "2024-02,,120,108,101",
        "2024-03,,,90,82",
    ),
    "calendar years and a size": (
        "cohort,new,2021,2022,2023,2024",
        "2021,100,100,91,85,81",
        "2022,120,,120,108,101",
        "2023,90,,,90,82",
    ),
}


@pytest.mark.parametrize("name", [*RETURNS, *SURVIVORS])
def test_one_set_of_cohorts_in_many_forms(name):
    layout = "returns" if name in RETURNS else "survivors"
    assert_same_data(bd.read(lines(*(RETURNS | SURVIVORS)[name]), layout=layout), COHORTS)


def test_a_pivot_with_its_cohorts_in_the_index():
    cells = [[100, 91, 85, 81], [120, 108, 101, None], [90, 82, None, None]]
    pivot = pd.DataFrame(cells, pd.period_range("2024-01", periods=3, freq="M", name="cohort"))
    for frame in (pivot, pivot.rename_axis(None), pivot.set_axis(pd.Index([1, 2, 3], name="wave"))):
        assert_same_data(bd.read(frame, layout="survivors"), COHORTS)


def test_the_headings_say_the_ages():
    expected = L.intervals(
        [1, 1, 7, 7, 30], [1, 7, 30, None, None], count=[1300, 440, 100, 260, 100], start=1
    )
    assert_same_data(bd.read(TABLES / "ages-in-headings.csv", layout="survivors"), expected)
    quarters = L.intervals([0, 3, 6, 12], [3, 6, 12, None], count=[9, 6, 4, 81], start=1)
    for head in ("lot,n,3,6,12", "lot,n,0-3 months,4-6 months,7-12 months"):
        assert_same_data(bd.read(lines(head, "A,100,9,6,4"), layout="returns"), quarters)
    unsorted = bd.read(lines("lot,n,m1,m10,m2", "A,110,100,60,90"), layout="survivors")
    assert_same_data(
        unsorted, L.intervals([1, 2, 2, 10], [1, 2, 10, None], count=[10, 10, 30, 60], start=1)
    )


def test_returns_from_age_zero():
    expected = L([0, 1, 2, 3, 1, 2, 3], [1] * 4 + [0] * 3, count=[3, 6, 7, 5, 1007, 944, 888])
    assert_same_data(bd.read(TABLES / "returns-from-age-zero.csv", layout="returns"), expected)
    with pytest.raises(bd.DataError, match="nothing fails at age 0"):
        bd.read(TABLES / "returns-from-age-zero.csv", layout="returns", start=1)


def test_a_name_matches_by_whole_words():
    data = bd.read(TABLES / "size-called-paid.csv", layout="survivors")
    assert (data.n, data.n_failures) == (220, 100)


def test_a_column_that_breaks_the_pattern_is_no_period():
    assert bd.read(TABLES / "price-among-periods.csv", layout="returns").n_failures == 43
    text = lines("lot,sold,m1,m2,m3,m4+", "A,100,9,6,4,2", "B,120,12,7,,", "C,90,8,,,")
    data, warning = one_warning(bd.read, text, layout="returns")
    assert_same_data(data, COHORTS)
    assert "'m4+' break the pattern" in warning


def test_monthly_totals_are_no_chart():
    with pytest.raises(bd.DataError, match=r"(?s)how old the units were.*lot,sold,m1,m2,m3"):
        bd.read(TABLES / "monthly-totals.csv", layout="returns")


@pytest.mark.parametrize(
    ("layout", "rows", "message"),
    [
        ("survivors", ("c,0,1,2", "a,90,80,70", "b,90,85,0", "c,90,0,0"), "corner"),
        ("returns", ("c,n,1,2,3", "a,9,1,2,1", "b,9,2,1,1", "c,9,1,1,0", "d,9,2,0,0"), "corner"),
        ("survivors", ("c,users,m0,m1", "a,900,100,45", "b,700,100,41"), "percentages"),
        ("survivors", ("c,users,w1,w2", "a,900,92.1%,85%", "b,700,91%,"), "percentages"),
        ("returns", ("c,n,m1 ppm,m2 ppm", "a,90,3,5"), "rates"),
        (None, ("c,n,Feb-24,Mar-24,Apr-24", "a,90,1,5,2", "b,90,,3,1", "c,90,,,3"), "layout="),
        (None, ("c,users,D1,D7,D30", "a,900,450,200,90", "b,700,410,190,80"), "layout="),
        ("returns", ("c,n,cum 1,cum 2", "a,90,3,5"), "cumulative"),
        ("returns", ("c,n,Day 1,Day 7,Week 2,Week 4", "a,90,3,5,1,1"), "different patterns"),
        ("returns", ("c,m1,m2,m3", "a,3,5,1", "b,2,4,"), "no column gives the cohorts' sizes"),
        ("returns", ("c,sold,shipped,m1,m2", "a,90,95,3,5"), "'sold', 'shipped' could each"),
        ("returns", ("c,n,m0,m1,m2", "a,90,1,5,2", "b,90,,5,"), "row 3 begins with an empty"),
        ("returns", ("c,n,2024-02,2024-03,2024-05", "a,90,1,5,2"), "lacking between '2024-03'"),
        (
            "returns",
            ("c,n,2024-02,2024-03,2024-04", "2024-01,90,1,5,2", "2024-02,90,,,3"),
            "row 3 has no count for its first period",
        ),
        (
            "returns",
            ("c,n,2024-02,2024-03,2024-04", "2024-01,90,1,5,2", "2024-02,90,,3,"),
            "row 3 stops before the last calendar period",
        ),
        (
            None,
            ("c,month,1,2,3,4", "a,9,8,7,6,5", "b,9,8,7,6,5", "c,9,8,7,,", "d,9,8,,,"),
            "layout=",
        ),
    ],
)
def test_what_would_be_misread_is_refused(layout, rows, message):
    with pytest.raises(bd.DataError, match=message):
        bd.read(lines(*rows), layout=layout)


@pytest.mark.parametrize(
    ("layout", "rows", "message"),
    [
        ("survivors", ("c,1,2,3", "a,90,80,70", "b,90,85,"), "first count .*count='1'"),
        ("survivors", ("c,users,w1,w2", "a,347,92,85", "b,351,91,"), "percentages"),
        ("returns", ("c,n,1 MIS,2 MIS,3 MIS", "a,900,4,9,15", "b,900,5,11,"), "cumulative"),
        ("returns", ("c,n,week 23,week 24", "a,900,4,9"), "read as the age 23"),
        ("survivors", ("c,users,d1,d7", "a,900,45,20", "b,700,41,"), "percentages"),
        (
            "returns",
            ("c,n,1,2,3", "2024-01,90,1,,", "2024-02,90,2,3,", "2024-03,90,2,,"),
            "'2024-01' was read as watched for a shorter time",
        ),
    ],
)
def test_what_may_be_misread_is_spoken_of(layout, rows, message):
    with pytest.warns(bd.FitWarning, match=message):
        bd.read(lines(*rows), layout=layout)


@pytest.mark.parametrize("sep", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("layout", "rows"),
    [
        (None, ("year,at risk,deaths", "1,2.500,500", "2,2.000,1.000")),
        (None, ("year,failed,withdrawn", "1,500,0", "2,1.000,1.000")),
        ("returns", ("lot,sold,y1,y2", "A,2.500,500,1.000")),
        (None, ("year,event,count", "1,1,500", "2,1,1.000", "2,0,1.000")),
    ],
)
def test_points_between_the_thousands_of_counts(sep, layout, rows):
    data = bd.read(lines(*rows).replace(",", sep), layout=layout, start=1)
    assert_same_data(data, L([1, 2, 2], [1, 1, 0], count=[500, 1000, 1000], start=1))


def test_counts_written_with_three_decimals_are_not_thousands():
    data = bd.read(lines("time,count", "1.000,5.000", "2.000,3.000"))
    np.testing.assert_array_equal(data.to_frame()["count"], [5, 3])


def test_measurements_that_end_with_each_unit_are_no_triangle():
    rows = ("1,6,0,12,30,8,5", "2,4,1,40,7,22,9", "3,3,1,9,15,4,", "4,2,0,33,6,,", "5,1,1,20,,,")
    assert bd.read(lines("id,months,event,m1,m2,m3,m4", *rows)).n_failures == 3
