"""Columns whose names say little or mislead, and whose cells tell what they are."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import TABLES, assert_same_data, one_warning

import bayesdisc as bd
from bayesdisc._reading import table

L = bd.Lifetimes


def test_counts_for_two_groups():
    path = TABLES / "counts-for-two-groups.csv"
    _, warning = one_warning(bd.read, path)
    assert "'morning', 'evening' were not read" in warning
    assert "count='morning'" in warning
    assert [bd.read(path, count=name).n for name in ("morning", "evening")] == [110, 304]
    by_sex = pd.read_csv(path).set_axis(["cycle", "male", "female"], axis="columns")
    assert "'male', 'female' were not read" in one_warning(bd.read, by_sex)[1]


@pytest.mark.parametrize("name", ["weight", "size", "w", "personen"])
@pytest.mark.parametrize("times", [[1, 2, 3, 4], [130, 270, 415, 1000]])
def test_counts_beside_each_time_and_status(name, times):
    frame = pd.read_csv(TABLES / "counts-called-weight.csv").rename(columns={"weight": name})
    frame = frame.assign(time=np.repeat(times, 2)).sample(frac=1, random_state=1)
    assert f"count={name!r}" in one_warning(bd.read, frame)[1]
    data = bd.read(frame, count=name)
    assert (data.n, data.n_failures) == (222, 95)


def test_counts_of_groups_in_long_form():
    frame = pd.DataFrame({"arm": np.repeat(["a", "b"], 5), "cycle": [1, 2, 3, 4, 5] * 2})
    frame["women"] = [29, 16, 17, 4, 3, 198, 107, 55, 38, 18]
    assert "count='women'" in one_warning(bd.read, frame)[1]


def test_whole_numbers_beside_single_units_are_no_question():
    rng = np.random.default_rng(1)
    for rows in (12, 40, 300):
        columns = {"time": rng.integers(1, 900, rows), "status": rng.integers(0, 2, rows)}
        columns |= {"weight": rng.integers(50, 99, rows), "karno": rng.integers(3, 10, rows) * 10}
        assert bd.read(columns).n == rows


@pytest.mark.parametrize("mark", ["y", "x", "✓", "*"])
def test_ticks_and_blanks_may_be_a_status(mark):
    text = (TABLES / "ticked-failures.csv").read_text().replace("y", mark)
    assert "event='mark'" in one_warning(bd.read, text)[1]
    times = [14, 33, 51, 80, 80]
    assert_same_data(bd.read(text, event="mark"), L(times, [1, 0, 1, 0, 0]))
    assert_same_data(bd.read(text, censored="mark"), L(times, [0, 1, 0, 1, 1]))


def test_a_blank_beside_ones_may_be_a_missing_status():
    frame = pd.DataFrame({"hours": [14, 33, 51], "mark": [1, None, 1]})
    assert "event='mark' (--event mark) with failed='1'" in one_warning(bd.read, frame)[1]
    with pytest.raises(bd.DataError, match=r"row 1: 'mark' is empty.*failed='1'"):
        bd.read(frame, event="mark")
    assert bd.read(frame, event="mark", failed=1).n_failures == 2


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("left", [1, 0, 0, 1]),
        ("ende", [1, 2, 2, 1]),
        ("cancelled on", ["2024-01-05", None, None, "2024-03-01"]),
        ("reason", ["price", None, "moved", "service"]),
    ],
)
def test_other_columns_that_may_be_a_status(name, cells):
    frame = pd.DataFrame({"months": [14, 33, 5, 8], name: cells})
    assert repr(name) in one_warning(bd.read, frame)[1]
    assert bd.read(frame, event=False).n_failures == 4


def test_three_codes_may_be_causes():
    with pytest.raises(bd.DataError, match=r"failed=2.*cause='status'.*count="):
        bd.read(TABLES / "status-0-1-2.csv")
    assert "causes: 1 2 / 2 2" in str(bd.read(TABLES / "status-0-1-2.csv", cause="status"))


def test_a_unit_word_does_not_settle_which_column_is_the_lifetime():
    path = TABLES / "two-likely-times.csv"
    assert "'absence' may be a time too" in one_warning(bd.read, path)[1]
    assert bd.read(path, time="absence").to_frame()["lower"].tolist() == [18, 45, 9, 30]
    frame = pd.read_csv(path)
    for names in (["months_employed", "fehlzeit"], ["years", "followup"]):
        renamed = frame.set_axis([*names, "status"], axis="columns")
        assert f"{names[1]!r} may be a time too" in one_warning(bd.read, renamed)[1]
    for names in (["days to failure", "karno"], ["months_employed", "salary"]):
        assert bd.read(frame.set_axis([*names, "status"], axis="columns")).n == 4


def test_one_warning_names_the_likeliest_columns_first():
    rng = np.random.default_rng(1)
    flags = {f"emp{week}": rng.integers(0, 2, 60) for week in range(1, 53)}
    flags |= {"married": rng.integers(0, 2, 60), "week": rng.integers(1, 53, 60)}
    _, warning = one_warning(bd.read, flags | {"arrest": rng.integers(0, 2, 60)})
    assert warning.startswith("The columns 'arrest', 'married', 'emp")
    assert "and 48 more" in warning


COUNTED = L([3, 5, 8, 9], count=[10, 4, 7, 2])


def test_a_named_index_is_a_column():
    frame = pd.DataFrame({"time": [3, 5, 8, 9], "count": [10, 4, 7, 2]})
    assert_same_data(bd.read(frame.set_index("time")), COUNTED)
    for name in ("time", "wear", None):
        single = pd.Series(np.repeat([3, 5, 8, 9], [10, 4, 7, 2]), name=name)
        assert_same_data(bd.read(single.value_counts().sort_index()), COUNTED)
    units = pd.DataFrame({"weeks": [3, 3, 5], "event": [1, 1, 0]})
    assert_same_data(bd.read(units.value_counts()), L([3, 5], [1, 0], count=[2, 1]))


def test_values_beside_an_index_of_times_are_asked_about():
    weeks = pd.Series([3, 3, 5, 8], name="weeks")
    sizes = weeks.groupby(weeks).size().rename(None)
    with pytest.raises(bd.DataError, match="count='values'"):
        bd.read(sizes)
    assert_same_data(bd.read(sizes, count="values"), L([3, 5, 8], count=[2, 1, 1]))
    assert "'proportion' was not read" in one_warning(bd.read, weeks.value_counts(True))[1]


@pytest.mark.parametrize("name", ["id", "pumpe", "year"])
def test_an_index_of_labels_leaves_the_only_column_the_time(name):
    series = pd.Series([30, 5, 80], pd.Index([2004, 2007, 2005], name=name), name="x")
    assert_same_data(bd.read(series), L([30, 5, 80]))


def test_a_covariate_may_be_in_the_index():
    trial = bd.datasets.frame("leukemia_trial")
    fit = bd.regress("weeks ~ arm", trial.set_index("arm"), "weibull", method="mle")
    assert fit.params["arm[placebo]"] == pytest.approx(-1.2673, abs=5e-5)


def test_export_keeps_a_named_range():
    frame = pd.DataFrame({"sf": [0.5, 0.25]}, pd.RangeIndex(1, 3, name="time"))
    assert bd.export(frame, format="csv").split() == ["time,sf", "1,0.5", "2,0.25"]


@pytest.mark.parametrize(
    "end",
    "9999-12-31 12/31/9999 2999-12-31 4712-12-31 2099-12-31 2050-01-01 2262-04-11 1900-01-01 "
    "0000-00-00 infinity".split(),
)
def test_a_placeholder_date_means_no_end(end):
    text = (TABLES / "far-date-for-open-end.csv").read_text().replace("9999-12-31", end)
    with pytest.raises(bd.DataError, match="until="):
        bd.read(text, period="day")
    assert_same_data(bd.read(text, until="2022-04-30"), L([23, 59, 46], [1, 0, 0]))


def test_new_year_among_real_dates_is_an_end():
    assert L.from_dates(["2045-06-01"], ["2049-12-31"], None, "year").n_failures == 1


def test_a_unit_that_ended_after_until_was_running_then():
    data = bd.read(TABLES / "end-after-cut-off.csv", period="day", until="2022-04-30")
    assert_same_data(data, L([23, 59, 46], [1, 0, 0]))
    assert "1 that ended after until taken as running then" in data.source
    frame = pd.read_csv(TABLES / "end-after-cut-off.csv").assign(why=["price", "price", None])
    caused = bd.read(frame, until="2022-04-30", cause="why")
    assert caused.to_frame()["cause"].tolist() == ["price", None, None]


def test_the_end_may_stand_left_of_the_beginning():
    text = "abgang,zugang\n2022-03-24,2022-03-01\n,2022-03-15\n"
    assert_same_data(bd.read(text, until="2022-04-30"), L([23, 46], [1, 0]))


@pytest.mark.parametrize(("name", "first", "unit"), [("hours", 30, "hours"), ("run", 1.25, "days")])
def test_a_workbooks_durations_say_their_unit(tmp_path, name, first, unit):
    book = openpyxl.Workbook()
    book.active.append([name])
    for hours in (30, 7, 55):
        book.active.append([datetime.timedelta(hours=hours)])
    book.save(tmp_path / "a.xlsx")
    data = bd.read(tmp_path / "a.xlsx")
    assert data.to_frame()["lower"][0] == first
    assert f"{name!r} in {unit}" in data.source


@pytest.mark.parametrize(
    ("head", "row"), [("time,event\n", "5,1\n"), ("time,note\r", '5,"a\rb"\r'), ("", "5\n")]
)
def test_too_many_rows_are_refused_before_any_is_read(monkeypatch, head, row):
    monkeypatch.setattr(table, "MAX_ROWS", 500)
    assert bd.read((head + row * 500).encode()).n == 500
    monkeypatch.delattr(table, "from_records")
    with pytest.raises(bd.DataError, match="more than 500 rows"):
        bd.read((head + row * 501).encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("months,sum,count\n1,27,27\n2,20,25\n3,9,49\n", "'sum' counts the failures"),
        ("months,event,No. of pumps\n1,1,27\n2,1,20\n2,0,5\n", "count='No. of pumps'"),
        ("cohort,period,users\nJan,0,100\nJan,1,80\nFeb,0,120\n", "'users' was not read"),
    ],
)
def test_other_columns_that_may_count_units(text, message):
    assert message in one_warning(bd.read, text)[1]
