"""Hybrid, adaptive, first-failure and inspected tests, against tests run one unit at a time."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import doubts_allowed, exact, likelihood_of, sampled, table_of

import bayesdisc as bd
from bayesdisc._api.designs import scheme_of
from bayesdisc._api.laws import member_of
from bayesdisc._data.lifetimes import sample_of
from bayesdisc._engines.shared_terms import SharedTerms
from bayesdisc._model.simulation import replicator

SMALL = [
    bd.Hybrid([1, 0, 1], 1),
    bd.Hybrid([1, 2], 0),
    bd.Hybrid([0, 0, 2], 1),
    bd.Hybrid([1, 2], 1, stop="last"),
    bd.Adaptive([1, 1, 0], 0),
    bd.FirstFailure([1, 0, 1], 2),
    bd.Inspections(5, [0, 1, 2], [0.4, 0.5]),
]
TRUTHS = [(0.7, 2.6), (0.5, 2.3)]  # of the discrete Weibull, with under 1e-10 beyond period 4


def run(design, alive, seen=()):
    """Each thing that can be seen of units with these lifetimes, and its chance."""
    if isinstance(design, bd.Inspections):
        if len(seen) == len(design.times):
            yield seen, 1.0
            return
        left = [x for x in alive if x > design.times[len(seen)]]
        seen, leaving = (
            (*seen, len(alive) - len(left)),
            int([*design.withdraw, 0][len(seen)] * len(left)),
        )
    else:
        plan, time, stop = (
            design.removed,
            getattr(design, "time", np.inf),
            getattr(design, "stop", ""),
        )
        late = not alive or alive[0] > time
        if (late and stop == "first") or (len(seen) >= len(plan) and (late or stop != "last")):
            yield seen, 1.0
            return
        left, seen = alive[1:], (*seen, alive[0])
        adapted = isinstance(design, bd.Adaptive) and late
        leaving = 0 if adapted or len(seen) >= len(plan) else plan[len(seen) - 1]
    ways = list(itertools.combinations(left, len(left) - leaving))
    for kept in ways:
        yield from ((outcome, chance / len(ways)) for outcome, chance in run(design, kept, seen))


@cache
def enumerated(design, q, beta):
    mass = -np.diff(q ** (getattr(design, "size", 1) * np.arange(6.0) ** beta))
    chances = Counter()
    for lifetimes in itertools.combinations_with_replacement(range(5), design.n):
        counts = np.bincount(lifetimes, minlength=5)
        weight = stats.multinomial(design.n, mass / mass.sum()).pmf(counts)
        for outcome, chance in run(design, lifetimes):
            chances[outcome] += weight * chance
    return chances


@pytest.mark.parametrize("design", SMALL, ids=str)
def test_the_likelihood_is_the_chance_of_what_was_seen(design):
    first, second = (enumerated(design, *truth) for truth in TRUTHS)
    likely = [outcome for outcome in first if min(first[outcome], second[outcome]) > 1e-5]
    assert sum(first[outcome] for outcome in likely) > 0.98
    for outcome in likely:
        one, other = (
            bd.family("dweibull")(*truth).loglik(design.record(outcome)) for truth in TRUTHS
        )
        assert one - other == pytest.approx(np.log(first[outcome] / second[outcome]), abs=1e-5)


@pytest.mark.parametrize("design", SMALL, ids=str)
def test_the_simulator(design):
    law, chances = member_of(bd.family("dweibull")(*TRUTHS[0])), enumerated(design, *TRUTHS[0])
    drawn = scheme_of(design).draw(law, np.random.default_rng(1), 20_000)
    counts = Counter(tuple(row[np.isfinite(row)]) for row in drawn)
    common = [outcome for outcome in chances if chances[outcome] > 1e-3]
    observed, expected = (np.array([own[k] for k in common]) for own in (counts, chances))
    assert counts.keys() <= chances.keys()
    rest = 1 - expected.sum() + 1e-12
    test = stats.chisquare([*observed, 20_000 - observed.sum()], 20_000 * np.append(expected, rest))
    assert test.pvalue > 1e-4


def test_continuous_likelihoods_and_the_other_readings_of_ties():
    law, theirs = bd.family("weibull")(1.5, 4), stats.weibull_min(1.5, scale=4)
    for design, failures, censored in [
        (bd.Hybrid([2, 1, 3], 2.5), [1, 2], [1, 1, 2, *[2.5] * 4]),
        (bd.Hybrid([2, 3], 2.5, "last"), [1, 2, 2.2], [1, 1, 2.5, 2.5]),
        (bd.Adaptive([2, 1, 1], 1.5), [1, 2, 3], [1, 1, 3, 3]),
        (bd.FirstFailure([1, 0], 2), [1, 2], [1, 1, 1, 2]),
    ]:
        expected = theirs.logpdf(failures).sum() + theirs.logsf(censored).sum()
        assert law.loglik(design.record(failures[::-1])) == pytest.approx(expected)
    law = bd.family("geometric")(0.5, start=1)
    for ties, halvings in (("at_least", 1 + 0 + 2 + 1 + 4), ("beyond", 1 + 1 + 2 + 2 + 4)):
        data = bd.Hybrid([1, 1, 1], 2, ties=ties).record([1, 2], start=1)
        assert law.loglik(data) == pytest.approx(halvings * np.log(0.5))


@pytest.mark.parametrize(
    ("design", "failures", "words"),
    [
        (bd.Hybrid([1, 2], 3), [1, 4], "would have stopped at 3"),
        (bd.Hybrid([1, 2], 3), [1, 2, 2], "from 0 to 2 failures"),
        (bd.Hybrid([1, 2], 3, "last"), [1], "from 2 to 4 failures"),
        (bd.Hybrid([1, 2], 3, "last"), [1, 2, 4], "would have stopped at 3"),
        (bd.Adaptive([1, 2], 3), [1], "sees 2 failures"),
        (bd.FirstFailure([1, 2], 3), [1, 2, 3], "sees 2 failures"),
        (bd.Type2(5, 2), [1, -2], "negative"),
        (bd.Inspections(10, [1, 2], 0.5), [2, 5], "only 4 were on test"),
        (bd.Inspections(10, [1, 2]), [2], "each of the 2 inspections"),
        (bd.Inspections(10, [1, 2]), [2, 0.5], "whole number"),
    ],
)
def test_what_a_plan_cannot_produce_is_refused(design, failures, words):
    with pytest.raises(bd.DataError, match=words):
        design.record(failures)


PLAN = [1] * 15 + [0] * 4 + [6]
REAL = [
    bd.Hybrid(PLAN, 3),
    bd.Hybrid(PLAN, 9, "last"),
    bd.Adaptive(PLAN, 2),
    bd.FirstFailure(PLAN, 3),
    bd.Inspections(60, [1, 3, 6], 0.25),
]
LAW = bd.family("dweibull")(0.93, 1.4)


@pytest.mark.parametrize("design", REAL, ids=str)
@pytest.mark.thorough
def test_a_saved_fit_repeats_its_design(design, tmp_path):
    post = bd.load(exact(design.sample(LAW, 1), "dweibull").save(tmp_path / "fit.nc"))
    again = replicator(sample_of(post.data), True)(member_of(LAW), np.random.default_rng(2))
    assert again.has_same_rows(sample_of(design.sample(LAW, 2)))
    assert post.diagnose().table.loc["predictive fit", "status"] == "ok"
    events = post.idata["posterior_predictive"]["event"].sum("unit")
    assert events.min() <= post.data.n_failures <= events.max()
    assert bool(events.std() > 0) == isinstance(design, bd.Hybrid | bd.Inspections)
    with doubts_allowed():
        assert bd.goodness_of_fit(post, seed=1, replications=99).pvalue > 0.005


def test_nuts_and_forecasts_on_a_test_that_ran_out_of_time():
    data = bd.Hybrid([2, 1, 1, 9], 2).record([0, 2, 2])
    row, truth = (table_of(fit(data, "geometric")).loc["p"] for fit in (sampled, exact))
    assert abs(row["SE"] - truth["SE"]) < 4 * row["mcse_SE"]
    inspected = bd.Inspections(20, [1, 2], 0.5).record([2, 1])
    for own, running in ((data, 10), (inspected, 8)):
        table = bd.mle(own, "geometric", {"p": 0.25}).forecast(1)
        assert table["expected"].item() == pytest.approx(running / 4)


def test_rounding_keeps_the_plan():
    data = bd.Hybrid(PLAN, 26.0).sample(bd.family("weibull")(1.4, 60), 1).discretize("floor", 7)
    rows = replicator(sample_of(data), True)(member_of(LAW), np.random.default_rng(1)).rows
    assert (rows.lower[-1], rows.upper[-2]) == (pytest.approx(26 / 7 - 1), 3)


def test_a_study_weighs_precision_against_time_under_several_priors():
    priors = {
        "flat": {"rate": bd.Gamma(1, 1e-6)},
        "same": {"rate": bd.Gamma(1, 1e-6)},
        "default": None,
    }
    designs = [bd.Type2(10, 4), bd.Hybrid([0] * 10, 0.5), bd.Inspections(10, [0.2, 0.5], 1)]
    with doubts_allowed():
        result = bd.study(
            "exponential",
            {"rate": 2},
            designs,
            prior=priors,
            replications=60,
            seed=1,
            progress=False,
        )
    table = result.table.set_index(["design", "prior"])
    assert table.xs("flat", level=1).equals(table.xs("same", level=1))
    assert (table["method"] == "mle").sum() == 3
    own = table.xs("default", level=1)
    failures = [4, 10 * -np.expm1(-1), 10 * -np.expm1(-0.4)]
    assert (abs(own["failures"] - failures) <= 4 * own["mcse_failures"]).all()
    durations = [(1 / np.arange(7, 11)).sum() / 2, 0.499, 0.2]
    assert (abs(own["duration"] - durations) <= 4 * own["mcse_duration"] + 1e-3).all()
    assert (
        result.plot("mse", None, Figure().subplots(), against="duration").get_xlabel()
        == "mean duration"
    )


@pytest.mark.parametrize("design", REAL, ids=str)
def test_shared_terms_are_the_plain_likelihoods(design):
    samples = [likelihood_of(design.sample(LAW, seed), "dweibull") for seed in range(30)]
    shared = SharedTerms.of(samples[0].family, [sample.layout.arrays for sample in samples])
    params = {"q": np.array([-3, 0.5, 2.6, 40]), "beta": np.array([0.2, 3, 1.4, 1])}
    np.testing.assert_allclose(
        shared.weights @ shared.at(params), [s(params) for s in samples], rtol=1e-10
    )
