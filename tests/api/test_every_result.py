"""What each kind of result can do: a row of RESULTS against a row of ABILITIES."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import doubts_allowed, table_of

import bayesdisc as bd

TRIAL = bd.datasets.frame("leukemia_trial")
PLACEBO = {"arm": "placebo"}
_RNG = np.random.default_rng(1)
_LAW = bd.family("dweibull")
TESTS = pd.concat(
    pd.DataFrame({"weeks": test["lower"], "removed": test["removed"], "arm": arm})
    for arm, q in (("6-MP", 0.99), ("placebo", 0.95))
    for test in [bd.Progressive([1] * 20).sample(_LAW(q, 1.4), _RNG).to_frame()]
)
GROUPED = TRIAL.assign(site=np.arange(len(TRIAL)) % 6)
SAMPLING = {"seed": 1, "progress": False}


def of_sample(method):
    data = bd.datasets.load("leukemia_trial")
    if method in ("mle", "lindley"):
        return getattr(bd, method)(data, "dweibull")
    return bd.fit(data, "dweibull", method=method, **SAMPLING)


def of_table(method, frame=TRIAL, formula="weeks ~ arm"):
    return bd.regress(formula, frame, "dweibull", on="time", method=method, **SAMPLING)


def of_population(method, key, columns=(), on=None):
    """Weeks from a known truth, so that every check should pass."""
    rng, arm = np.random.default_rng(1), np.array(["6-MP", "placebo"] * 100)
    life = np.floor(12 * rng.weibull(1.5, 200) / (1 + (arm == "placebo") * bool(on) / 2))
    life[rng.random(200) < 0.2 * ("cured" in key)] = np.inf
    life += 20 * (rng.random(200) < 0.2 * ("mixture" in key))
    frame = pd.DataFrame({"weeks": np.minimum(life, 60), "event": life <= 60, "arm": arm})
    extra = {"cause": rng.choice(["a", "b", None], 200), "limit": rng.integers(5, 60, 200)}
    frame = frame.assign(**{name: extra[name] for name in columns})
    frame, named = frame[frame["weeks"] <= frame.get("limit", 60)], {k: k for k in columns}
    if on:
        options = named | SAMPLING | ({"draws": 300} if method == "nuts" else {})  # each is costly
        return bd.regress("weeks ~ arm", frame, key, on=on, method=method, **options)
    data = bd.read(frame, **named)
    return bd.mle(data, key) if method == "mle" else bd.fit(data, key, **SAMPLING)


def of_draws():
    return bd.from_draws(made("sample nuts").idata, made("sample nuts").data, "dweibull")


METHODS = ("nuts", "quadrature", "mle", "lindley")
RESULTS = {
    **{f"sample {method}": (of_sample, method) for method in METHODS},
    **{f"regression {method}": (of_table, method) for method in METHODS},
    **{f"life-tests {method}": (of_table, method, TESTS) for method in METHODS[:3]},
    "sample draws": (of_draws,),
    "cured mle": (of_population, "mle", "cured(dweibull)"),
    "mixture mle": (of_population, "mle", "mixture(dweibull, poisson)"),
    "truncated hazard mle": (of_population, "mle", "dweibull", ["limit"], "hazard"),
    "causes hazard nuts": (
        of_population,
        "nuts",
        "competing(a=dweibull, b=dweibull)",
        ["cause"],
        "a",
    ),
    "causes mle": (of_population, "mle", "competing(a=dweibull, b=dweibull)", ["cause"]),
    "groups nuts": (of_table, "nuts", GROUPED, "weeks ~ arm + (1 | site)"),
}


@cache
def made(name):
    make, *arguments = RESULTS[name]
    with doubts_allowed():
        return make(*arguments)


def at_placebo(fit):
    return [PLACEBO] if isinstance(fit, bd.Regression) else []


def assert_same(copy, fit):
    assert (type(copy), repr(copy), copy.warnings) == (type(fit), repr(fit), fit.warnings)
    pd.testing.assert_frame_equal(table_of(copy, at=5), table_of(fit, at=5), check_exact=True)
    assert copy.data.to_frame().equals(fit.data.to_frame())
    if not isinstance(fit, bd.Lindley):
        assert copy.predict().equals(fit.predict())


def saves(fit, folder):
    assert_same(bd.load(bd.load(fit.save(folder / "a.nc")).save(folder / "b.nc")), fit)


def pickles(fit, folder):
    assert_same(pickle.loads(pickle.dumps(fit)), fit)


def predicts(fit, folder):
    law = fit.law(PLACEBO) if at_placebo(fit) else fit.law
    row = fit.predict(*at_placebo(fit)).iloc[0]
    assert row["lower"] < row["median"] < row["upper"]
    assert abs(row["median"] - np.median(law.median())) <= 1


def scores(fit, folder):
    frame = pd.DataFrame(at_placebo(fit) or [{}], index=["a"])
    law = fit.law(PLACEBO) if at_placebo(fit) else fit.law
    row = fit.score(frame.assign(age=3), 5, "F", survived="age", prob=0.9).loc["a"]
    assert row["F(5) lower"] < row["F(5)"] < row["F(5) upper"]
    assert row["F(5)"] == pytest.approx(np.mean(1 - law.sf(8) / law.sf(3)), abs=0.01)


def forecasts(fit, folder):
    table = fit.forecast([5, 10**6])
    assert table["lower"].iloc[0] <= round(table["expected"].iloc[0]) <= table["upper"].iloc[0]
    left = table.attrs["running"] - table["expected"].iloc[1]
    assert left > 30 if "cured" in fit.family.key else left == pytest.approx(0, abs=1e-6)


def diagnoses(fit, folder):
    table = fit.diagnose().table
    assert table.loc["predictive fit", "status"] == "ok"
    assert (table["status"] == "not checked").sum() == (fit.method == "draws")


def plots(fit, folder):
    for kind in (
        "survival",
        "hazard",
        "alt_hazard",
        "mass",
        "pp",
        "qq",
        "ttt",
        "predictive",
        "probability",
    ):
        assert fit.plot(kind, Figure().subplots()).has_data()
    if "competing" in fit.family.key:
        assert (
            "Aalen–Johansen" in fit.plot("cif", Figure().subplots()).get_legend_handles_labels()[1]
        )
    assert bd.plot({"fit": fit}, ax=Figure().subplots()).has_data()


def reports(fit, folder):
    page = fit.report(folder / "fit.html").read_text(encoding="utf-8")
    assert "Verdict" in page
    assert page.count("<img") >= 4


def gives_every_interval(fit, folder):
    if fit.method == "mle":
        kinds = ("wald", "log", "profile", "bootstrap")
        tables = [table_of(fit, interval=kind, replications=200, seed=1) for kind in kinds]
    else:
        tables = [table_of(fit, interval=kind) for kind in ("hpd", "equal_tailed")]
    ends = np.array(
        [table.filter(like="beta", axis=0).iloc[0][["lower", "upper"]] for table in tables]
    )
    # Two kinds can end on the same draw in one row, but not in all.
    assert len({tuple(table["lower"]) for table in tables}) == len(tables)
    assert (np.ptp(ends, axis=0) < 0.3 * (ends[0, 1] - ends[0, 0])).all()


def gives_a_fit_test(fit, folder):
    found = bd.goodness_of_fit(fit, seed=1, replications=99)
    assert 0 < found.statistic < 0.3
    assert min(found.pvalue, found.tail_pvalue) > 0.01


def compares(fit, folder):
    with doubts_allowed():
        table = bd.compare({"a": fit, "b": fit})
    assert table["delta_aic" if fit.method == "mle" else "elpd_diff"].tolist() == [0, 0]


def gives_stress_strength(fit, folder):
    side, law = ((fit, PLACEBO), fit.law(PLACEBO)) if at_placebo(fit) else (fit, fit.law)
    # A stress of exactly 0, so that the answer is P(X > 0).
    with doubts_allowed():
        row = bd.stress_strength(side, bd.family("poisson")(1e-14)).iloc[0]
    assert row.iloc[0] == pytest.approx(np.mean(law.sf(0)), rel=1e-9)
    assert row["lower"] < row.iloc[0] < row["upper"]


def gives_evidence(fit, folder):
    with doubts_allowed():
        evidence = fit.log_evidence
    kind = "sample" if not at_placebo(fit) else "life-tests" if fit.data.ties else "regression"
    if "|" in getattr(fit, "formula", ""):  # the sites are arbitrary, so they cost a little
        assert -5 < evidence - made("regression quadrature").log_evidence < 0
    else:
        assert evidence == pytest.approx(made(f"{kind} quadrature").log_evidence, abs=1e-3)
        assert evidence < made(f"{kind} mle").loglik


def predicts_its_data(fit, folder):
    for name in ("time", "event"):
        totals = fit.idata["posterior_predictive"][name].sum("unit")
        low, high = np.quantile(totals, [0.05, 0.95])
        assert low <= fit.idata["observed_data"][name].sum() <= high
    assert_same(pickle.loads(pickle.dumps(fit)), fit)


def plots_its_prior(fit, folder):
    lines = fit.plot("prior", Figure().subplots()).get_legend_handles_labels()[1]
    assert {"laws drawn from the prior", "prior mean"} <= set(lines)
    prior, posterior = (
        fit.idata[group][fit.family.parameters[1]] for group in ("prior", "posterior")
    )
    assert np.log(prior).std() > 5 * np.log(posterior).std()


# Each ability, and the words in the names of the results for which it makes no sense.
ABILITIES = {
    saves: [],
    pickles: [],
    predicts: ["lindley"],
    scores: ["lindley"],
    forecasts: ["lindley", "mixture", "truncated", "causes"],  # of which no unit still runs
    diagnoses: ["lindley"],
    plots: ["lindley"],
    reports: ["lindley"],
    gives_every_interval: ["lindley"],
    gives_a_fit_test: ["groups"],
    compares: ["lindley"],
    gives_stress_strength: ["lindley"],
    gives_evidence: ["lindley", "mle", "draws", "causes"],
    predicts_its_data: ["lindley", "mle"],
    plots_its_prior: ["lindley", "mle", "draws"],
}


def marks_of(name, ability):
    composed = name.split()[0] in ("cured", "mixture", "causes", "groups")
    long = name == "life-tests nuts" or (ability is reports and name != "sample mle")
    if composed or long:
        return [pytest.mark.slow]
    is_everyday = name in ("sample nuts", "sample mle", "regression nuts", "regression mle")
    return [] if is_everyday else [pytest.mark.thorough]


@pytest.mark.parametrize(
    ("name", "ability"),
    [
        pytest.param(name, ability, id=f"{name} {ability.__name__}", marks=marks_of(name, ability))
        for name in RESULTS
        for ability, excused in ABILITIES.items()
        if not set(excused) & set(name.split())
    ],
)
def test_ability(name, ability, tmp_path):
    ability(made(name), tmp_path)
