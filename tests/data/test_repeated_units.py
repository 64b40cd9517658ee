"""Tables in which one unit has several rows: person-periods, spells and recurrences."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import TABLES, assert_same_data, doubts_allowed, one_warning

import bayesdisc as bd
from bayesdisc._api.results import fit_of
from bayesdisc._cli.main import main
from bayesdisc._model.repetition import repeater

L = bd.Lifetimes
PERIODS = pd.read_csv(TABLES / "person-period.csv")
FOUR_UNITS = L([3, 4, 1, 2], [1, 0, 1, 1], start=1)
SPELLS = pd.read_csv(TABLES / "spells-by-customer.csv")


def expanded(last, failed, first=1, name="id"):
    """A row for each unit and each period from its first to its last."""
    first = np.broadcast_to(first, len(last))
    return pd.DataFrame(
        {name: unit, "period": period, "event": int(failed[unit] and period == last[unit])}
        for unit in range(len(last))
        for period in range(first[unit], last[unit] + 1)
    )


@pytest.mark.parametrize("name", ["id", "PupilID", "kunde", "x"])
def test_person_periods_are_read_whatever_the_identifier_is_called(name):
    data = bd.read(PERIODS.rename(columns={"id": name}))
    assert_same_data(data, FOUR_UNITS)
    assert f"id from {name!r}; 10 person-periods" in data.source


@pytest.mark.parametrize(
    "options", [{"id": "id"}, {"layout": "person_period"}, {"layout": "person_period", "id": "id"}]
)
def test_person_periods_on_request(options):
    assert_same_data(bd.read(TABLES / "person-period.csv", **options), FOUR_UNITS)


@pytest.mark.parametrize("options", [{"id": False}, {"layout": False}])
def test_each_row_can_be_called_a_unit(options):
    assert bd.read(PERIODS, **options).n == 10


def test_periods_from_zero():
    data = bd.read(PERIODS.assign(period=PERIODS["period"] - 1))
    assert_same_data(data, L([2, 3, 0, 1], [1, 0, 1, 1]))


def test_late_entry_and_gaps_give_the_hazards_of_the_rows_themselves():
    rng = np.random.default_rng(1)
    first = rng.integers(1, 4, 300)
    life = first - 1 + rng.geometric(0.25, 300)
    frame = expanded(np.minimum(life, 8), life <= 8, first)
    frame = frame[rng.random(len(frame)) > 0.1].sample(frac=1, random_state=1)
    data = bd.read(frame)
    assert (data.n, data.n_failures) == (frame["id"].nunique(), frame["event"].sum())
    by_period = frame.groupby("period")["event"]
    table = data.kaplan_meier()
    assert table["at_risk"].tolist() == by_period.size().tolist()
    np.testing.assert_allclose(table["sf"], (1 - by_period.mean()).cumprod())
    assert bd.mle(data, "geometric").params["p"] == pytest.approx(frame["event"].mean())


@pytest.mark.thorough
def test_an_identifier_that_first_repeats_far_down_a_long_file():
    life = np.random.default_rng(1).geometric(0.5, 40_000)
    frame = expanded(np.minimum(life, 3), life <= 3, name="kunde").sort_values("period")
    frame["kunde"] = "K" + frame["kunde"].astype(str)
    for source in (frame, frame.to_csv(index=False)):
        data = bd.read(source)
        assert (data.n, data.n_failures) == (40_000, (life <= 3).sum())


def test_a_regression_on_person_periods_has_the_ratio_of_their_hazards(tmp_path):
    rng, rows = np.random.default_rng(1), []
    for unit in range(300):
        moves_at = rng.integers(1, 9)
        for period in range(1, 9):
            moved = int(period > moves_at)
            rows.append((unit, period, moved, int(rng.random() < 0.1 + 0.2 * moved)))
            if rows[-1][-1]:
                break
    frame = pd.DataFrame(rows, columns=["pupil", "period", "moved", "event"])
    rates = -np.log1p(-frame.groupby("moved")["event"].mean())
    for source in (frame, frame.to_csv(index=False)):
        fit = bd.regress("period ~ moved", source, "geometric", on="hazard", method="mle")
        assert fit.params["moved"] == pytest.approx(np.log(rates[1] / rates[0]), rel=1e-6)
    assert fit.data.n == 300
    assert fit.forecast([1]).attrs["running"] == 300 - frame["event"].sum()
    assert_same_data(bd.load(fit.save(tmp_path / "fit.nc")).data, fit.data)


def test_causes_in_person_periods():
    frame = PERIODS.assign(event=[0, 0, 2, 0, 0, 0, 0, 1, 0, 2])
    expected = L([3, 4, 1, 2], [1, 0, 1, 1], start=1, cause=["2", None, "1", "2"])
    assert_same_data(bd.read(frame, cause="event"), expected)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"event": 1}, {}, "row 1: 'id' is 1, which has a row after it failed"),
        ({"period": 1, "event": 0}, {}, "row 1: 'id' is 1, which has two rows for one period"),
        ({"period": PERIODS["period"] / 2}, {}, "row 0: 'period' .*whole number"),
        ({"id": PERIODS["id"].mask(PERIODS.index == 4)}, {}, "row 4: 'id' is missing"),
        ({}, {"event": False}, "in which of them a unit failed"),
        ({}, {"count": "dose"}, "take no count"),
    ],
)
def test_person_periods_that_cannot_be_right(change, options, message):
    with pytest.raises(bd.DataError, match=message):
        bd.read(PERIODS.assign(**change), layout="person_period", id="id", **options)


@pytest.mark.parametrize("name", ["customer", "kunde"])
def test_spells_that_only_ended_are_not_units_in_service(name):
    frame = SPELLS.rename(columns={"customer": name})
    assert_same_data(bd.read(frame), L([7, 9, 2, 8, 6], [1, 0, 1, 1, 0], entry=[0] * 5))
    with doubts_allowed():
        fit = bd.regress("time ~ price", frame, "exponential", on="hazard", method="mle")
        forecast = fit.forecast([10**6])
    assert (fit.data.n, forecast.attrs["running"]) == (5, 2)
    assert forecast["upper"].item() == 2


RECURRENCES = pd.DataFrame(
    {"unit": np.repeat(np.arange(1, 11), 3), "gap": np.random.default_rng(1).geometric(0.05, 30)}
).assign(status=[1, 1, 0] * 10)


@pytest.mark.parametrize(
    "frame",
    [
        RECURRENCES,
        RECURRENCES.rename(columns={"unit": "pumpe"}),
        RECURRENCES.assign(unit=[f"SN-{unit}" for unit in RECURRENCES["unit"]])
        .rename(columns={"unit": "x"})
        .sample(frac=1, random_state=1),
        SPELLS.rename(columns={"time": "gap"}).assign(event=1),
        PERIODS.rename(columns={"period": "gap"}).assign(event=[1, 1, 1, 0, 0, 0, 0, 1, 1, 1]),
        PERIODS.rename(columns={"period": "gap"}).assign(gap=PERIODS["period"] + 2010),
    ],
)
def test_other_repetitions_are_asked_about(frame):
    data, warning = one_warning(bd.read, frame, time="gap")
    assert f"id={frame.columns[0]!r}" in warning
    assert data.n == bd.read(frame, time="gap", id=False).n == len(frame)


@pytest.mark.parametrize("name", ["site_id", "litter", "batch", "pair", "customer_type"])
def test_a_group_is_no_identifier(name):
    assert bd.read(RECURRENCES.rename(columns={"unit": name}), time="gap").n == 30


def test_where_each_row_has_its_own_identifier_another_names_a_group():
    assert bd.read(RECURRENCES.assign(serial=np.arange(30) + 500), time="gap").n == 30


def test_the_bootstrap_repeats_units_and_not_spells():
    """Every unit has ten spells, and is watched to 10 unless it fails."""
    rng = np.random.default_rng(1)
    life = rng.exponential(8, 200)
    frame = pd.DataFrame(
        {"id": unit, "entry": k, "time": min(k + 1, end), "event": end <= k + 1, "x": k % 2}
        for unit, end in enumerate(life)
        for k in range(10)
        if k < end
    )
    fit = fit_of(bd.regress("time ~ x", frame, "exponential", on="hazard", method="mle"))
    repeat = repeater(fit.model)
    samples = [repeat(fit.best.z, rng).data for _ in range(200)]
    assert {sample.units for sample in samples} == {200}
    for sample in samples:
        rows = pd.DataFrame(sample.rows.columns)
        last = rows.groupby("id").tail(1)
        assert np.isinf(rows.drop(last.index)["upper"]).all()
        assert (last["lower"][np.isinf(last["upper"])] == 10).all()
    failures = sum(sample.n_failures for sample in samples)
    assert (
        stats.binomtest(
            failures, 200 * 200, -np.expm1(-10 * (life <= 10).sum() / np.minimum(life, 10).sum())
        ).pvalue
        > 1e-4
    )


def test_the_command_line_reads_person_periods(capsys):
    assert not main(["read", str(TABLES / "person-period.csv")])
    shown = capsys.readouterr().out
    assert "4 units: 3 failed" in shown
    assert shown.strip().endswith("--time period --event event --id id --layout person_period")
    line = "--layout person_period --id id --family geometric --json".split()
    assert not main(["mle", str(TABLES / "person-period.csv"), *line])
    assert pd.read_json(io.StringIO(capsys.readouterr().out))["p"]["estimate"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("periods", "message"),
    [(PERIODS["period"] + 202300, "calendar"), (PERIODS["period"] * 3, "read as not watched")],
)
def test_periods_that_may_be_no_ages(periods, message):
    frame = PERIODS.assign(period=periods)
    assert message in one_warning(bd.read, frame, layout="person_period", id="id")[1]
