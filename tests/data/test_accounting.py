"""Each column of a table is used, is plainly a label or a covariate, or is spoken of."""

import warnings

import numpy as np
import pandas as pd
import pyarrow
import pytest
from support import TABLES, assert_same_data

import bayesdisc as bd
from bayesdisc._cli.main import main

L = bd.Lifetimes


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [  # from R's survreg
        ("status-beside-bounds", 1.30449, 50.6547),
        ("state-and-last-inspected", 1.09789, 2055.58),
        ("header-like-a-month", 1.27655, 57.1244),
        ("f-and-c", 1.33661, 296.732),
        ("number-of-units", 1.47599, 337.895),
        ("star-for-open-end", 1.64655, 939.529),
    ],
)
def test_the_weibull_fit_of_a_table_read_unaided(name, shape, scale):
    params = bd.mle(bd.read(TABLES / f"{name}.csv"), "weibull").params
    assert params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "units", "failed", "said"),
    [
        ("header-like-a-month-2.csv", 4, 2, "event from 'status'"),
        ("suspended-mode.csv", 6, 4, "bearing, seal taken for causes"),
        ("none-and-right.csv", 6, 4, "event from 'adopt'"),
        ("censor-f-and-c.csv", 6, 4, "event from 'Censor'"),
        ("age-beside-time.csv", 4, 2, "time from 'survtime'.*'age_years' not taken"),
    ],
)
def test_statuses_and_times_are_found(name, units, failed, said):
    data = bd.read(TABLES / name)
    assert (data.n, data.n_failures) == (units, failed)
    assert pd.Series([data.source]).str.contains(said).item()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dates-and-age.csv", {}, "date on which watching ended.*until="),
        ("retention-curve.csv", {}, "'customers'.*layout='survivors'"),
        ("right-truncated.csv", {}, "'truntime'.*right truncation.*limit='truntime'"),
        ("uncalculated-formulas.xlsx", {}, "formulas in A4, A5 have no stored value"),
        ("life-table.csv", {"count": "deaths"}, "numbers at risk.*layout='life_table'"),
    ],
)
def test_what_would_probably_be_wrong_is_asked(name, options, message):
    with pytest.raises(bd.DataError, match=message):
        bd.read(TABLES / name, **options)


def test_text_numbers_in_a_workbook_follow_its_other_cells():
    assert bd.read(TABLES / "thousands-points.xlsx").to_frame()["lower"][0] == 1203


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ppm\n<0.5\n2\n>12\n", L.intervals([None, 2, 12], [0.5, 2, None])),
        ("years,event\n1,Left\n2,Right\n3,Exact\n", L.intervals([None, 2, 3], [1, None, 3])),
        ("kmL,kmU,event\n1,1,L-censored\n1,4,interval\n", L.intervals([None, 1], [1, 4])),
        ("start,stop,event\n1,5,1\n2,7,0\n", L([5, 7], [1, 0], entry=[1, 2])),
        ("lower,upper,status\n2,4,censored\n5,,censored\n", L.intervals([2, 5], [4, None])),
        ("hours,event,withdrawn\n1,1,0\n2,1,4\n", L.progressive([1, 2], [0, 4])),
        ("days,event,risk\n4,1,0.9\n2,0,0.5\n", L([4, 2], [1, 0])),
        ("hours,side,status\n1,left,1\n2,right,0\n", L([1, 2], [1, 0])),
    ],
)
def test_kinds_of_censoring(text, expected):
    assert_same_data(bd.read(text), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("months,status\n3,left\n9,censored\n", "failed='left'"),
        ("months,status\n3,wear\n9,censored\n4,unknown\n", "use 1/0"),
        ("lower,upper,event\n1,1,2\n1,3,3\n3,3,0\n", "codes in 'event' are not known"),
        ("lower,upper,event\n2,2,interval\n", "row 2 .*two different bounds"),
        ("start,end\n1,5\n2,7\n", "lower='start'.*entry='start'"),
    ],
)
def test_a_doubtful_status_is_asked_about(text, message):
    with pytest.raises(bd.DataError, match=message):
        bd.read(text)


@pytest.mark.parametrize(
    ("text", "warning", "settled"),
    [
        ("time,zustand\n1,defekt\n2,intakt\n3,defekt\n", "'zustand'.*event=", {"event": False}),
        ("time,event,anzahl\n1,1,1\n2,1,1\n3,0,40\n", "'anzahl'.*count=", {"count": False}),
        ("time,diagtime\n9,1\n8,20\n", "'diagtime' may be a time", {"time": "time"}),
        ("time,trunctime\n9,1\n8,2\n", "'trunctime'.*entry=", {"entry": False}),
        ("days,in,out\n4,2020-01-01,2020-03-01\n", "dates in 'in', 'out'", {"time": "days"}),
    ],
)
def test_an_unused_column_is_spoken_of_until_it_is_settled(text, warning, settled):
    with pytest.warns(bd.FitWarning, match=warning):
        bd.read(text)
    assert bd.read(text, **settled).n == text.count("\n") - 1


def random_table(rng):
    """A true table, some of its headings made meaningless, among columns that mean nothing."""
    rows = int(rng.integers(20, 60))
    time = np.sort(rng.choice(np.arange(5, 900), rows, replace=False))
    failed = rng.permutation(np.arange(rows) % 3 > 0)
    codings = [
        (0, 1),
        ("no", "yes"),
        ("S", "F"),
        ("C", "F"),
        ("censored", "wear"),
        ("ok", "kaputt"),
    ]
    real = {"hours": time, "status": np.array(codings[rng.integers(6)])[failed * 1]}
    truth = {}
    if rng.random() < 0.4:
        truth["count"] = real["count"] = np.where(failed, 1, rng.integers(3, 50, rows))
    if rng.random() < 0.4:
        truth["entry"] = real["entry"] = np.floor(time * rng.uniform(0.5, 0.95, rows))
    decoys = {
        "id": rng.permutation(rows) + 1000,
        "age": rng.integers(20, 80, rows),
        "age_years": rng.integers(20, 80, rows),
        "sex": rng.choice(["F", "M"], rows),
        "celsius": rng.choice([40, 60, 80], rows),
        "qzx": rng.normal(size=rows).round(2),
        "note": rng.choice(["a, b", "c", "d e"], rows),
        "made": rng.choice(["2020-01-05", "2021-07-19", "2021-08-01"], rows),
    }
    columns = {
        (f"v{'abcd'[i]}" if rng.random() < 0.4 else k): v for i, (k, v) in enumerate(real.items())
    }
    columns |= {
        str(name): decoys[name] for name in rng.permutation(list(decoys))[: rng.integers(6)]
    }
    return pd.DataFrame(columns)[rng.permutation(list(columns))], L(time, failed, **truth)


@pytest.mark.slow
def test_a_table_with_decoys_and_new_names_is_right_or_spoken_of():
    rng, silent = np.random.default_rng(1), 0
    for _ in range(600):
        frame, expected = random_table(rng)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = bd.read(frame.to_csv(index=False))
            except bd.DataError:
                continue
        if not caught:
            rows = found.to_frame().drop(columns="cause", errors="ignore")
            assert rows.equals(expected.to_frame()), frame.head()
            silent += 1
    assert silent > 120


def test_a_regression_finds_the_columns_that_read_finds():
    rng = np.random.default_rng(1)
    time = np.ceil(10 * rng.weibull(2, 40)) + 1
    bounds = pd.DataFrame({"left": time, "right": time + 2})
    assert_same_data(bd.regress("left ~ 1", bounds, "weibull", method="mle").data, bd.read(bounds))
    late = pd.DataFrame({"time": time, "entry": time * rng.random(40)})
    assert_same_data(bd.regress("time ~ entry", late, "weibull", method="mle").data, bd.read(late))
    with pytest.warns(bd.FitWarning, match="'kaputt' was not read"):
        bd.regress("left ~ 1", bounds[["left"]].assign(kaputt=time % 2), "weibull", method="mle")


def test_other_containers(tmp_path):
    frame, expected = (
        pd.DataFrame({"time": [5, 12, 7], "event": [1, 0, 1]}),
        L([5, 12, 7], [1, 0, 1]),
    )
    frame.to_stata(tmp_path / "a.dta", value_labels={"event": {0: "censored", 1: "died"}})
    for source in (tmp_path / "a.dta", pyarrow.table(frame), frame.to_records(index=False)):
        assert_same_data(bd.read(source), expected)


def test_the_command_shows_what_was_understood(capsys):
    assert not main(["read", str(TABLES / "f-and-c.csv")])
    shown = capsys.readouterr().out
    for part in ("category  event", "failed at 10", "30 units still running at 25"):
        assert part in shown
    assert shown.strip().endswith("--time time --event category --count quantity")
