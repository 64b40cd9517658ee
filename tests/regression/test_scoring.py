"""An answer for each row of a table, and their averages."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import doubts_allowed, example_law, table_of

import bayesdisc as bd
from bayesdisc._api.laws import member_of
from bayesdisc._cli.main import main
from bayesdisc._families.remaining import remaining
from bayesdisc._reading import blocks
from bayesdisc._summary import scoring

_RNG = np.random.default_rng(1)
FRAME = pd.DataFrame(
    {"x": _RNG.normal(size=300).round(2), "plan": _RNG.choice(["basic", "pro"], 300)}
)
_LIFE = 12 * _RNG.weibull(1.5, 300) * np.exp(FRAME["x"] / 3 + (FRAME["plan"] == "pro") / 2)
FRAME = FRAME.assign(t=np.ceil(np.minimum(_LIFE, 30)), event=_LIFE <= 30, site=np.arange(300) % 8)
NEW = pd.DataFrame(
    {"x": [0.5, -1, 0.5, 2], "plan": ["pro", "basic", "pro", "basic"], "age": [4, 0, 9, 25]},
    index=["d", "a", "d", "b"],
)


@cache
def fitted(family="weibull", method="mle", formula="t ~ x + plan"):
    options = {"start": int(family == "dweibull"), "seed": 1, "progress": False}
    with doubts_allowed():
        return bd.regress(formula, FRAME, family, on="time", method=method, **options)


def weibulls(frame):
    """SciPy's law for each row, from the estimates as they are printed."""
    params = fitted().params
    shift = params["x"] * (frame["x"] - FRAME["x"].mean()) + params["plan[pro]"] * (
        frame["plan"] == "pro"
    )
    return stats.weibull_min(params["shape"], scale=params["scale"] * np.exp(shift.to_numpy()))


def test_each_row_gets_its_answers_under_its_own_label():
    found, laws = fitted().score(NEW, at=12, quantities=["F", "median", "mean"]), weibulls(NEW)
    expected = {"F(12)": laws.cdf(12), "median": laws.median(), "mean": laws.mean()}
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected, NEW.index), rtol=1e-7)


def test_answers_count_from_each_units_own_age():
    found = fitted().score(NEW, 6, ["F", "h", "median", "mean"], survived="age")
    laws, age = weibulls(NEW), NEW["age"].to_numpy()
    mean = integrate.quad_vec(lambda t: laws.sf(age + t), 0, 500)[0] / laws.sf(age)
    np.testing.assert_allclose(found["F(6)"], 1 - laws.sf(age + 6) / laws.sf(age))
    np.testing.assert_allclose(found["h(6)"], laws.pdf(age + 6) / laws.sf(age + 6))
    np.testing.assert_allclose(found["median"], laws.isf(laws.sf(age) / 2) - age)
    np.testing.assert_allclose(found["mean"], mean, rtol=1e-6)
    assert (
        "in 25% of the rows, F(6) lies after the last time seen" in found.attrs["extrapolations"][0]
    )


@pytest.mark.parametrize("key", [*bd.families().index])
def test_the_remaining_life_of_every_family(key):
    law = example_law(key)
    left = remaining(member_of(law), np.array([2.0]))
    times = np.array([1, 2, 5])
    np.testing.assert_allclose(left.sf(times), law.sf(2 + times) / law.sf(2), rtol=1e-8)
    np.testing.assert_allclose(left.hazard(times), law.hazard(2 + times), rtol=1e-6)
    np.testing.assert_allclose(left.median(), law.isf(law.sf(2) / 2) - 2, rtol=1e-6)
    np.testing.assert_allclose(left.discounted_life(0.1), law.discounted_life(0.1, 2), rtol=1e-6)


@pytest.mark.parametrize("family", ["weibull", "dweibull"])
def test_ml_intervals_are_the_summarys(family):
    fit, asked = fitted(family), {"at": 12, "quantities": ["S", "h", "B10"]}
    found = fit.score(NEW, **asked, prob=0.9)
    expected = table_of(fit, **asked, interval="log", prob=0.9, newdata=NEW)
    np.testing.assert_allclose(
        found.to_numpy().reshape(-1, 3), expected[["estimate", "lower", "upper"]], rtol=1e-5
    )


@pytest.mark.thorough
def test_a_posterior_scores_known_and_new_groups_as_its_summary_does():
    fit = fitted(method="nuts", formula="t ~ x + plan + (1 | site)")
    new = NEW.assign(site=[0, 3, 99, 98])
    found, expected = (
        fit.score(new, 12, "S", prob=0.9),
        table_of(fit, 12, prob=0.9, quantities="S", newdata=new),
    )
    misses = np.abs(found.to_numpy() - expected[["SE", "lower", "upper"]].to_numpy())
    # The Monte Carlo errors of a mean and of an HPD end, from 1,000 draws, are 0.04 and 0.15 sd.
    np.testing.assert_array_less(misses, np.outer(expected["sd"], [0.16, 0.6, 0.6]))


@pytest.mark.thorough
def test_no_answer_depends_on_the_blocks_or_on_other_rows(monkeypatch):
    fit = fitted(method="nuts", formula="t ~ x + plan + (1 | site)")
    frame = FRAME.assign(site=np.arange(300) % 11)
    whole = fit.score(frame, 3, "F", survived="t", prob=0.9)
    monkeypatch.setattr(scoring, "_ROWS_CODED_AT_ONCE", 7)
    pd.testing.assert_frame_equal(
        fit.score(frame[5:60], 3, "F", survived="t", prob=0.9), whole[5:60]
    )
    assert list(fit.score(frame[:0], 3, "F", survived="t", prob=0.9)) == list(whole)


def test_causes_from_an_age():
    data = bd.Lifetimes([1, 3, 4, 8], cause=["a", "b", "a", "a"])
    with doubts_allowed():
        fit = bd.mle(data, "competing(a=exponential, b=exponential)")
    found = fit.score(NEW, 2, "cif", survived="age")
    np.testing.assert_allclose(found, np.tile([0.75, 0.25], (4, 1)) * -np.expm1(-2 / 4), rtol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"plan": ["pro", "basic", "pro", "gold"]}, "row b: 'plan' is 'gold', a level not seen"),
        ({"x": [0, None, 0, 0]}, "row a: 'x' is missing"),
        ({"age": [1, 2, 3, None]}, "row b: 'age' is missing"),
        ({"age": [1, 2.5, 3, 4]}, "row a: 'age' is 2.5, and dweibull counts whole periods"),
        ({"age": [1, -1, 3, 4]}, "row a: 'age' is -1, and an age cannot be below 0"),
    ],
)
def test_a_bad_cell_names_its_row(change, message):
    with pytest.raises(bd.DataError, match=message):
        fitted("dweibull").score(NEW.assign(**change), 3, survived="age")


def test_an_average_is_the_mean_of_the_rows_curves():
    row = fitted().summary(at=12, interval="log", average=FRAME).loc["S(12)"]
    assert row["estimate"] == pytest.approx(weibulls(FRAME).sf(12).mean())
    post = fitted(method="nuts").summary(at=12, average=FRAME).loc["S(12)"]
    assert post["sd"] == pytest.approx(row["std_error"], rel=0.1)
    assert abs(post["SE"] - row["estimate"]) < 0.3 * post["sd"]
    with pytest.raises(ValueError, match=r"mean of h\(12\) over some units is not"):
        fitted().summary(at=12, quantities="h", average=FRAME)


def test_an_averaged_contrast_sets_one_covariate_and_keeps_the_others():
    found = fitted().contrast(
        {"plan": "pro"}, {"plan": "basic"}, at=12, quantities="S", average=FRAME
    )
    pro, basic = (weibulls(FRAME.assign(plan=plan)).sf(12).mean() for plan in ("pro", "basic"))
    np.testing.assert_allclose(found["estimate"], [pro - basic, pro / basic])
    with pytest.raises(ValueError, match="no 'Plan' to set"):
        fitted().contrast({"Plan": "pro"}, {"Plan": "basic"}, at=12, average=FRAME)


def test_repeated_rows_of_newdata_are_all_answered():
    table = fitted().summary(at=12, quantities="S", newdata={"x": [0, 0, 1], "plan": ["pro"] * 3})
    assert [label.partition("| ")[2] for label in table.index] == [
        "x=0, plan=pro",
        "x=0, plan=pro (2)",
        "x=1, plan=pro",
    ]


@pytest.mark.parametrize("term", ["center(x)", "scale(x)", "poly(x, 2)", "bs(x, 4)"])
def test_collapsing_rows_to_counts_changes_nothing(term, tmp_path):
    rng = np.random.default_rng(1)
    x = rng.geometric(0.25, 1200).clip(max=12)
    units = pd.DataFrame({"x": x, "t": rng.geometric(0.1 + 0.03 * x)})
    listed, counted = (
        bd.regress(f"t ~ {term}", frame, "geometric", start=1, method="mle", **options)
        for frame, options in (
            (units, {}),
            (units.value_counts().reset_index(), {"count": "count"}),
        )
    )
    for fit in (counted, bd.load(counted.save(tmp_path / "fit.nc"))):
        pd.testing.assert_frame_equal(
            table_of(fit, at=3), table_of(listed, at=3), rtol=1e-4, atol=1e-7
        )


@pytest.mark.parametrize("name", ["new.csv", "new.csv.gz", "new.parquet"])
def test_a_saved_fit_scores_a_file_in_blocks(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(blocks, "ROWS", 3)
    fitted().save("fit.nc")
    new = NEW.assign(serial=["007", "008", "009", "010"]).rename(columns={"plan": "Plan"})
    if "csv" in name:
        new.to_csv(name, sep=";", decimal=",", index=False)
    else:
        new.to_parquet(name, index=False)
    line = f"score fit.nc {name} --survived age --at 6 --quantities F --decimal ,"
    assert not main(line.split())
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), dtype={"serial": str})
    laws = weibulls(NEW)
    np.testing.assert_allclose(found["F(6)"], 1 - laws.sf(NEW["age"] + 6) / laws.sf(NEW["age"]))
    assert found["serial"].tolist() == ["007", "008", "009", "010"]


def test_a_bad_row_of_a_file_leaves_no_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(blocks, "ROWS", 3)
    fitted().save("fit.nc")
    NEW.assign(x=["1", "2", "3", "many"]).to_csv("new.csv", index=False)
    assert main("score fit.nc new.csv --at 6 -o out.csv".split()) == 2
    assert "row 5: 'x' is 'many'" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit.nc", "new.csv"]


@pytest.mark.thorough
def test_it_runs_under_dask():
    from dask import dataframe

    fit, asked = fitted(), {"at": 6, "quantities": "F", "survived": "t"}
    parts = dataframe.from_pandas(FRAME, npartitions=3)
    found = parts.map_partitions(fit.score, **asked, meta=fit.score(FRAME[:0], **asked)).compute()
    pd.testing.assert_frame_equal(found, fit.score(FRAME, **asked))
