"""Reference values, and the other things that several test files share."""

import json
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesdisc as bd
from bayesdisc._api.laws import definition_of
from bayesdisc._data.lifetimes import sample_of
from bayesdisc._model.likelihood import Likelihood

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
TABLES = FIXTURES / "tables"
KEYS = list(bd.families().index)
DISCRETE = [key for key in KEYS if bd.family(key).discrete]
CONTINUOUS = [key for key in KEYS if key not in DISCRETE]


# Between them these have every generator: exponentiated, alpha power, Kumaraswamy, Marshall-Olkin
# and discretized; and a family with a q, and a plain one with a scale.
HANDFUL = ["dikum", "dapikum", "kumburr3", "dmoitl", "dweibull", "weibull"]


def every_family(quick=HANDFUL):
    """Parametrize `key` so that `make test` takes a few families, and `make slow` the others."""
    cases = [pytest.param(key, marks=[] if key in quick else [pytest.mark.slow]) for key in KEYS]
    return pytest.mark.parametrize("key", cases)


def reference(name, **match):
    lines = (ROOT / "tests" / "reference" / f"{name}.jsonl").read_text().splitlines()
    rows = map(json.loads, lines)
    return [row for row in rows if all(row[key] == value for key, value in match.items())]


def lifetimes(spec):
    if "lower" in spec:
        return bd.Lifetimes.intervals(**spec)
    if "removed" in spec:
        return bd.Lifetimes.progressive(**spec)
    return bd.Lifetimes.type2(**spec) if "n" in spec else bd.Lifetimes(**spec)


def assert_same_data(found, expected):
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    assert found.start == expected.start


def one_warning(read, *arguments, **options):
    """What `read` returns, and the words of the only warning that it gives."""
    with pytest.warns(bd.FitWarning) as caught:
        result = read(*arguments, **options)
    assert len(caught) == 1
    return result, str(caught[0].message)


def reference_prior(spec):
    return bd.Reciprocal() if spec == "reciprocal" else bd.AlHussainiJaheen(**spec)


def example_params(key):
    """Moderate values that exist for any family, and differ from one parameter to the next."""
    domains = definition_of(key).domains.items()
    return {
        name: 0.6 if domain.upper == 1 else 1.3 + 0.4 * index
        for index, (name, domain) in enumerate(domains)
    }


def example_law(key):
    return bd.family(key)(**example_params(key))


def logp(law, x):
    return law.logpmf(x) if law.family.discrete else law.logpdf(x)


def reference_columns(key):
    """The rows of distributions.jsonl for one family: parameters, x and expected values."""
    rows = reference("distributions", family=key)
    params = {k: np.array([row["params"][k] for row in rows], float) for k in rows[0]["params"]}
    x = np.array([row["x"] for row in rows], float)
    return params, x, {k: np.array([row[k] for row in rows]) for k in ("logp", "logcdf", "logsf")}


def assert_matches_reference(found, expected, x):
    tolerance = np.where(x <= 1000, 1e-9, 1e-6) * np.maximum(1, np.abs(expected))
    np.testing.assert_array_less(np.abs(found - expected), tolerance)


LOSSES = [bd.SquaredError(), bd.Linex(0.1), bd.GeneralEntropy(0.7)]
PAPERS = ["dikum", "ikum", "dapikum", "deitl", "kumburr3"]


def covid():
    return bd.datasets.load("uk_covid").discretize("floor")


@contextmanager
def doubts_allowed():
    """For tests of something other than whether a fit is doubtful."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bd.FitWarning)
        yield


def table_of(result, *arguments, **options):
    with doubts_allowed():
        return result.summary(*arguments, **options)


def likelihood_of(data, family):
    return Likelihood(sample_of(data), definition_of(family))


def exact(data, family="dikum", seed=1, **options):
    with doubts_allowed():
        return bd.fit(data, family, method="quadrature", seed=seed, **options)


def sampled(data, family="dikum", seed=1, **options):
    with doubts_allowed():
        return bd.fit(data, family, seed=seed, progress=False, **options)


def chen():
    """A family that is not in the catalogue, written as a notebook would."""
    return bd.define_family(
        "chen",
        {"lam": "positive", "beta": "positive"},
        logsf=lambda xp, t, lam, beta: -lam * xp.expm1(t**beta),
        discrete=True,
    )


def run_python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def binomial_floor(trials, rate, false_alarm=1e-4):
    """The share of successes that an honest rate falls below this rarely."""
    return stats.binom.ppf(false_alarm, trials, rate) / trials
