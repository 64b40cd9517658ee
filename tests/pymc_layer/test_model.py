import ctypes
import sys

import numpy as np
import pymc as pm
import pytest
from pytensor.compile.mode import Mode
from scipy import stats
from support import (
    covid,
    doubts_allowed,
    every_family,
    example_params,
    lifetimes,
    likelihood_of,
    reference,
)

import bayesdisc as bd
from bayesdisc._engines import nuts
from bayesdisc._model import setup
from bayesdisc._pymc import kernel
from bayesdisc._pymc import model as blocks
from bayesdisc._pymc.kernel import operations
from bayesdisc._pymc.samplers import Compiled

PLAIN = Mode("py", None)
MIXED = bd.Lifetimes.intervals(
    [1, 2, 2, 4, 5, None], [1, 2, 6, 4, None, 3], entry=[-1, 1, -1, 2, 0, -1]
)


def value_of(potential):
    with np.errstate(all="ignore"):
        return potential.eval(mode=PLAIN)


@pytest.mark.parametrize("row", reference("likelihoods"))
def test_observe_gives_the_reference_likelihood(row):
    family = bd.family(row["family"])
    with pm.Model():
        dist = family.distribution.dist(*(row["params"][name] for name in family.parameters))
        potential = bd.observe("y", dist, lifetimes(row["data"]))
    assert value_of(potential) == pytest.approx(row["loglik"], rel=1e-9)


def test_observe_takes_a_parameter_for_each_row():
    data, mu = (
        bd.Lifetimes([3, 3, 5], [1, 0, 1], count=[2, 1, 4], entry=[-1, -1, 2]),
        [1.0, 2.0, 6.0],
    )
    with pm.Model():
        potential = bd.observe("y", bd.Poisson.dist(mu), data)
        with pytest.raises(ValueError, match="one value for each of 3 rows"):
            bd.observe("z", bd.Poisson.dist([1.0, 2.0]), data)
    poisson = stats.poisson
    expected = (
        2 * poisson.logpmf(3, 1)
        + poisson.logsf(3, 2)
        + 4 * (poisson.logpmf(5, 6) - poisson.logsf(2, 6))
    )
    assert value_of(potential) == pytest.approx(expected, rel=1e-10)


def test_the_hierarchy_is_two_gamma_variables():
    model = bd.build_model(covid(), "dikum", bd.AlHussainiJaheen(a=2, b=0.5, c=3, d=0.7))
    assert [(v.name, v.owner.op.name) for v in model.free_RVs] == [
        ("beta", "gamma"),
        ("alpha", "gamma"),
    ]
    with np.errstate(all="ignore"):
        found = model.compile_logp(jacobian=False, mode=PLAIN)(
            {"alpha_log__": np.log(1.5), "beta_log__": np.log(2)}
        )
    prior = stats.gamma.logpdf(2, 3, scale=1 / 0.5) + stats.gamma.logpdf(
        1.5, 2, scale=1 / (0.7 * 2)
    )
    assert found == pytest.approx(prior + bd.family("dikum")(1.5, 2).loglik(covid()), rel=1e-10)


def assert_sampler_sees_the_posterior(data, key, prior=None, fixed=None, params=None):
    """The compiled density and gradient against NumPy's density and its finite differences."""
    target = setup.for_posterior(likelihood_of(data, key), prior, fixed)
    compiled = Compiled(blocks.assemble(target))
    function, packed, _owner = compiled.bind(blocks.model_data(target))
    z = target.space.locate(target.model.family.carried(params or example_params(key)))
    gradient, value = np.empty(len(z)), np.empty(1)
    call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)(
        function.address
    )
    assert call(len(z), *(array.ctypes.data for array in (z, gradient, value, packed))) == 0
    moves = 1e-5 * np.eye(len(z))
    assert value[0] == pytest.approx(float(target(z)), rel=1e-9)
    np.testing.assert_allclose(
        gradient, (target(z + moves) - target(z - moves)) / 2e-5, rtol=1e-5, atol=1e-5
    )
    return compiled


@every_family()
def test_compiled_density_under_mixed_censoring(key):
    assert assert_sampler_sees_the_posterior(MIXED, key).kernel is not None


@pytest.mark.parametrize(
    "data",
    [
        bd.Lifetimes.type2([0, 0, 1, 3, 3], 12),
        bd.Lifetimes.type2([0] * 5, 10**6),
        bd.Lifetimes([0, 7, 10**9, 10**12], [1, 1, 1, 0]),
        bd.Lifetimes.progressive([0, 1, 1, 1, 4], [1, 2, 0, 3, 2]),
        bd.Lifetimes.progressive([0] * 20 + [1] * 9 + [2], [2] * 30),
    ],
)
def test_compiled_density_under_ties_and_huge_times(data):
    assert assert_sampler_sees_the_posterior(data, "dikum").kernel is not None


def rayleigh():
    """A family that is given no inverse."""
    return bd.define_family(
        "rayleigh", {"scale": "positive"}, logsf=lambda xp, t, scale: -((t / scale) ** 2)
    )


@pytest.mark.parametrize(
    ("key", "params", "fixed"),
    [
        ("gamma", {"shape": 0.4, "rate": 0.2}, None),
        ("gamma", {"shape": 3.0, "rate": 0.7}, {"shape": 3.0}),
        (rayleigh(), {"scale": 3.0}, None),
        *(
            pytest.param(
                "gengamma", {"mu": 1, "sigma": 0.7, "skew": s}, None, marks=pytest.mark.slow
            )
            for s in (-0.8, 0.0, 1.5)
        ),
    ],
)
@pytest.mark.thorough
def test_a_percentile_that_is_found_by_bisection_stays_in_the_kernel(key, params, fixed):
    prior = {"B10": bd.Between(0.5, 3)}
    assert assert_sampler_sees_the_posterior(MIXED, key, prior, fixed, params).kernel is not None


@pytest.mark.thorough
def test_a_graph_of_another_form_goes_to_nutpies_compiler(monkeypatch, caplog):
    monkeypatch.delitem(operations._BY_NUMBA, "GammaLn")
    assert assert_sampler_sees_the_posterior(bd.Lifetimes([1, 4]), "poisson").kernel is None
    assert "far slower one is used (Unsupported" in caplog.text


@pytest.mark.thorough
def test_so_does_any_model_if_the_kernel_cannot_be_imported(monkeypatch, caplog):
    monkeypatch.delattr(kernel, "program", raising=False)
    monkeypatch.setitem(sys.modules, "bayesdisc._pymc.kernel.program", None)
    assert assert_sampler_sees_the_posterior(bd.Lifetimes([1, 4]), "geometric").kernel is None
    assert "far slower one is used (ModuleNotFoundError" in caplog.text


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("formula", "family", "on"),
    [
        ("weeks ~ arm*x", "weibull", "time"),
        ("weeks ~ arm + offset(x)", "dweibull", "hazard"),
        ("weeks ~ bs(x, 4) + (1 | site)", "dikum", "beta"),
        ("weeks ~ arm", "cured(lognormal)", "cure"),
    ],
)
def test_ordinary_regressions_use_the_kernel(formula, family, on, caplog, monkeypatch):
    monkeypatch.setattr(nuts, "_compiled", {})
    frame = bd.datasets.frame("leukemia_trial")
    frame = frame.assign(x=np.linspace(0, 1, 42) ** 2, site=np.arange(42) % 6)
    with doubts_allowed():
        bd.regress(formula, frame, family, on=on, draws=20, tune=20, seed=1, progress=False)
    assert [compiled.kernel is not None for compiled in nuts._compiled.values()] == [True]
    assert "slower" not in caplog.text


@pytest.mark.parametrize(
    ("prior", "fixed"),
    [
        (bd.Reciprocal(), None),
        ({"q": bd.Beta(2, 3), "beta": bd.Uniform(0.5, 4)}, None),
        ({"beta": bd.Gamma(2, 3)}, {"q": 0.9}),
    ],
)
def test_compiled_density_under_each_kind_of_prior(prior, fixed):
    assert_sampler_sees_the_posterior(MIXED, "dweibull", prior, fixed)
