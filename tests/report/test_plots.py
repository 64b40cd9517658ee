import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import covid, doubts_allowed, exact

import bayesdisc as bd

KINDS = ["survival", "hazard", "alt_hazard", "mass", "pp", "qq", "ttt", "predictive"]
SAMPLES = {
    "censored": bd.datasets.load("leukemia_6mp"),
    "type II": covid().censor_type2(61),
    "entry": bd.Lifetimes(
        [3, 5, 8, 9, 14, 6], [1, 1, 0, 1, 1, 1], entry=[1, 2, 2, 4, 5, 1], start=1
    ),
    "intervals": bd.Lifetimes.intervals([None, 2, 5, 9], [2, 5, 9, None], count=[4, 9, 6, 3]),
    "long": bd.Lifetimes(bd.family("dikum")(2, 1e5).rvs(200, random_state=1)),
    "no failures": bd.Lifetimes([2, 5], [0, 0]),
}


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.thorough
def test_every_kind_draws_on_the_given_axes(name):
    post = exact(SAMPLES[name], "dlognormal")
    for kind in KINDS:
        ax = Figure().add_subplot()
        assert post.plot(kind, ax) is ax
        ax.figure.draw_without_rendering()
        assert ax.lines
        assert ax.get_xlabel()


def test_survival_is_steps_over_kaplan_meier_with_censored_units_marked():
    frame = bd.datasets.frame("leukemia_6mp")
    post = exact(SAMPLES["censored"], "dweibull")
    ax = post.plot()
    theirs = stats.ecdf(stats.CensoredData.right_censored(frame["weeks"], frame["event"] == 0)).sf
    x, y = line(ax, "Kaplan–Meier").get_data()
    np.testing.assert_allclose(y, theirs.evaluate(x))
    assert set(line(ax, "censored").get_xdata()) == set(frame.query("event == 0")["weeks"])
    fitted = line(ax, "dweibull")
    assert fitted.get_drawstyle() == "steps-pre"
    assert dict(fitted.get_xydata())[10] == pytest.approx(
        post.summary(at=10).loc["S(10)", "SE"], abs=0.015
    )


def test_the_observed_hazard_counts_censored_units_as_at_risk():
    points = dict(
        bd.mle(SAMPLES["censored"], "dweibull").plot("hazard").collections[-1].get_offsets().data
    )
    assert [points[6], points[7], points[8], points[10]] == pytest.approx(
        [3 / 21, 1 / 17, 0, 1 / 15]
    )


def band_at(ax, x):
    """Where the first band's outline crosses the time x."""
    outline = ax.collections[0].get_paths()[0].vertices
    crossing = (outline[:-1, 0] < x) != (outline[1:, 0] < x)
    return np.sort(outline[:-1][crossing, 1])


@pytest.mark.parametrize("key", ["dweibull", "dikum"])
@pytest.mark.parametrize(
    ("kind", "row"), [("survival", "S"), ("hazard", "h"), ("alt_hazard", "ah")]
)
def test_an_ml_band_is_the_interval_of_the_table(key, kind, row):
    ml = bd.mle(SAMPLES["censored"], key)
    ends = ml.summary(at=23, interval="log", prob=0.9).loc[f"{row}(23)", ["lower", "upper"]]
    ax = ml.plot(kind, Figure().add_subplot(), prob=0.9)
    np.testing.assert_allclose(band_at(ax, 23 - 0.25 * (kind == "survival")), list(ends), rtol=1e-6)


def test_an_ml_band_against_its_closed_form():
    # For r exponential failures, ln(rate) has variance 1/r.
    data, r = SAMPLES["censored"], 9
    ax = bd.mle(data, "exponential").plot("hazard", Figure().add_subplot())
    expected = r / 359 * np.exp(stats.norm.ppf([0.025, 0.975]) / np.sqrt(r))
    np.testing.assert_allclose(band_at(ax, 23), expected, rtol=1e-5)


def test_a_regression_band_is_the_interval_of_the_table():
    fit = bd.regress("weeks ~ arm", bd.datasets.frame("leukemia_trial"), "dweibull", method="mle")
    table = fit.summary(at=23, interval="log", newdata={"arm": "6-MP"})
    ends = table.loc["S(23) | arm=6-MP", ["lower", "upper"]]
    np.testing.assert_allclose(band_at(fit.plot(), 22.75), list(ends), rtol=1e-6)


def test_total_time_on_test():
    x = np.array([1.5, 2.0, 4.5, 7.0, 11.0])
    expected = [(x[:i].sum() + (5 - i) * x[i - 1]) / x.sum() for i in range(1, 6)]
    found = line(bd.mle(x, "weibull").plot("ttt"), "observed").get_xydata()
    np.testing.assert_allclose(found, np.column_stack([np.arange(1, 6) / 5, expected]))


def test_total_time_on_a_type2_test_ends_at_the_last_failure():
    x, n = np.array([1.5, 2.0, 4.5, 7.0]), 10
    total = np.array([x[:i].sum() + (n - i) * x[i - 1] for i in range(1, 5)])
    found = line(bd.mle(bd.Lifetimes.type2(x, n), "weibull").plot("ttt"), "observed").get_xydata()
    np.testing.assert_allclose(found, np.column_stack([np.arange(1, 5) / 4, total / total[-1]]))


@pytest.mark.parametrize("key", ["geometric", "exponential"])
@pytest.mark.parametrize("name", ["censored", "entry"])
def test_a_constant_hazard_is_a_straight_total_time_on_test(key, name):
    ax = bd.mle(SAMPLES[name], key).plot("ttt", Figure().add_subplot())
    share, total = line(ax, key).get_xydata()[1:].T
    np.testing.assert_allclose(total, np.interp(share, [share[0], 1], [total[0], 1]), atol=1e-3)
    assert (share[-1], total[-1]) == (1, 1)


def test_overlays_and_shapes():
    labels = bd.plot([bd.mle(covid()), exact(covid(), "dweibull")]).get_legend_handles_labels()[1]
    assert sorted(labels) == ["Kaplan–Meier", "dikum", "dweibull"]
    ax = bd.plot(bd.family("geometric")([0.2, 0.5]), "hazard")
    assert [line(ax, f"geometric(p={p})").get_ydata()[3] for p in (0.2, 0.5)] == pytest.approx(
        [0.2, 0.5]
    )
    with pytest.raises(ValueError, match="a law alone has none"):
        bd.plot(bd.family("geometric")(0.2), "pp")


def test_a_regression_plots_each_group():
    with doubts_allowed():
        fit = bd.regress(
            "weeks ~ arm", bd.datasets.frame("leukemia_trial"), "weibull", method="mle"
        )
    x, y = line(fit.plot(), "arm=placebo").get_data()
    np.testing.assert_allclose(y, fit.law({"arm": "placebo"}).sf(x))


@pytest.mark.parametrize(
    ("load", "ranges"),
    [
        ([-2.82812, -1, 0, 0.1 + 0.2, 1, 3.32349], ["-2.828 to -1", "0 to 0.3", "1 to 3.323"]),
        (np.arange(6) + 100_001, ["100001 to 100002", "100003 to 100004", "100005 to 100006"]),
    ],
)
def test_a_numeric_covariate_is_split_into_readable_ranges(load, ranges):
    frame = pd.DataFrame({"load": np.tile(load, 5), "time": np.arange(30) % 7 + 1})
    ax = bd.regress("time ~ load", frame, "weibull", method="mle").plot()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert [label for label in labels if "load" in label] == [f"load from {r}" for r in ranges]


TABLE = pd.DataFrame({"SE": [-1.23456, 2e-9], "note": ["=1+1", "a_b & 5% | <i>"]}, ["alpha", "+x"])


def test_text_stays_text_in_spreadsheets(tmp_path):
    bd.export(TABLE, tmp_path / "t.csv")
    found = pd.read_csv(tmp_path / "t.csv", index_col=0)
    assert (list(found.index), list(found["SE"]), found["note"].iloc[0]) == (
        ["alpha", "'+x"],
        [-1.23456, 2e-9],
        "'=1+1",
    )
    bd.export(TABLE, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        ("alpha", "s"),
        (-1.23456, "n"),
        ("=1+1", "s"),
    ]


def test_a_value_just_below_one_keeps_its_digits():
    assert "0.9999612 " in bd.export(pd.DataFrame({"q": [0.99996123]}))


def test_markdown_and_latex():
    assert bd.export(TABLE).splitlines()[1:] == [
        "| :--- | ---: | :--- |",
        "| alpha | -1.235 | =1+1 |",
        r"| +x | 2.000e-09 | a_b \& 5% \| \<i\> |",
    ]
    assert bd.export(TABLE, format="latex").splitlines()[4:6] == [
        r"$\alpha$ & $-1.235$ & =1+1 \\",
        r"+x & $2.000 \times 10^{-9}$ & a\_b \& 5\% $|$ $<$i$>$ \\",
    ]


@pytest.mark.parametrize(
    ("key", "paper"),
    [
        ("weibull", "Weibull"),
        ("dweibull", "Weibull"),
        ("lognormal", "lognormal"),
        ("dloglogistic", "log-logistic"),
    ],
)
def test_a_family_is_a_straight_line_on_its_own_paper(key, paper):
    ax = bd.mle(SAMPLES["censored"], key).plot("probability", Figure().add_subplot())
    x, y = ax.transData.transform(line(ax, key).get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] > 1 - 1e-9
    assert paper in ax.get_ylabel()
    assert "10%" in [label.get_text() for label in ax.get_yticklabels()]
    first = [7, 3 / 21] if key.startswith("d") else [6, 1.5 / 21]
    np.testing.assert_allclose(line(ax, "observed").get_xydata()[0], first)


@pytest.mark.parametrize("name", SAMPLES)
def test_data_alone(name):
    ax = bd.plot({"a": SAMPLES[name]}, ax=Figure().add_subplot())
    np.testing.assert_allclose(line(ax, "a").get_ydata()[1:], SAMPLES[name].kaplan_meier()["sf"])
    with pytest.raises(ValueError, match="for data alone"):
        bd.plot(SAMPLES[name], "hazard")


def test_a_forecast_ends_at_its_table():
    fit = bd.mle(SAMPLES["censored"], "dweibull")
    ax = fit.plot("forecast", Figure().add_subplot(), ahead=12)
    assert line(ax, "expected").get_xydata()[-1] == pytest.approx([12, fit.forecast(12).iloc[0, 0]])
