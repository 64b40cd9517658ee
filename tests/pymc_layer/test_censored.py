"""bd.Censored, and the model that bd.build_model makes of it."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from pytensor.compile.mode import Mode
from pytensor.graph import rewrite_graph
from scipy import stats
from support import covid, doubts_allowed, example_params, lifetimes, likelihood_of, reference

import bayesdisc as bd
from bayesdisc._api.priors import stated_of
from bayesdisc._api.regress import likelihood_of as of_regression
from bayesdisc._model import setup

PLAIN = Mode("py", None)
TRIAL = bd.datasets.frame("leukemia_trial").assign(
    dose=np.linspace(1, 3, 42), site=np.arange(42) % 5
)
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # unused branches, in Python mode


def by_unit(dist, data, **options):
    with pm.Model() as model:
        bd.Censored("y", dist, observed=data, **options)
    return model.logp(sum=False)[0].eval(mode=PLAIN)


@pytest.mark.parametrize("row", reference("likelihoods"))
def test_units_sum_to_the_reference_likelihood(row):
    family, data = bd.family(row["family"]), lifetimes(row["data"])
    values = [row["params"][name] for name in family.parameters]
    shared = by_unit(family.distribution.dist(*values), data)
    assert shared.shape == (data.n,)
    assert shared.sum() == pytest.approx(row["loglik"], rel=1e-9)
    values[0] = np.full(len(data.to_frame()), values[0])
    np.testing.assert_allclose(by_unit(family.distribution.dist(*values), data), shared, rtol=1e-9)


def test_each_unit_has_its_own_rows_parameters():
    data = bd.Lifetimes([3, 3, 9, 5], [1, 0, 1, 1], count=[2, 1, 0, 1], entry=[-1, -1, -1, 2])
    poisson = stats.poisson
    expected = [*[poisson.logpmf(3, 1)] * 2, poisson.logsf(3, 2)]
    expected.append(poisson.logpmf(5, 6) - poisson.logsf(2, 6))
    np.testing.assert_allclose(by_unit(bd.Poisson.dist([1, 2, 4, 6]), data, dims="unit"), expected)


def test_an_exact_run_is_shared_equally():
    # The second failure of four comes in period 3: at least one of the three left falls there.
    found = by_unit(bd.Geometric.dist(0.2), bd.Lifetimes.type2([1, 3], 4))
    run = np.log(0.8**9 * (1 - 0.8**3))
    np.testing.assert_allclose(found, [np.log(0.8 * 0.2), *[run / 3] * 3])


@pytest.mark.slow
@pytest.mark.parametrize("key", ["dweibull", "weibull", "poisson"])
def test_draws_are_lifetimes_given_entry(key):
    values = {"dweibull": (0.9, 1.3), "weibull": (1.3, 5), "poisson": (4,)}[key]
    data = bd.Lifetimes([6, 6], [0, 1], count=[4000, 4000], entry=[-1, 4], start=1)
    dist = bd.family(key).distribution.dist(*values)
    draws = pm.draw(bd.Censored.dist(dist, data), random_seed=1, mode=PLAIN).reshape(2, -1)
    sf = {
        "dweibull": lambda x: 0.9 ** (x**1.3),
        "weibull": lambda x: np.exp(-(((x - 1) / 5) ** 1.3)),
        "poisson": lambda x: stats.poisson.sf(x - 1, 4),
    }[key]
    assert draws[1].min() > 4
    for own, chance in zip(draws, (sf(7), sf(7) / sf(4)), strict=True):
        assert stats.binomtest(int((own > 7).sum()), 4000, chance).pvalue > 1e-4


def test_misuse_is_refused():
    data = bd.Lifetimes([3, 4], count=[2, 1])
    with pm.Model(coords={"row": [0, 1]}):
        with pytest.raises(ValueError, match="'row' has 2 entries, and the data have 3 units"):
            bd.Censored("y", bd.Geometric.dist(0.2), observed=data, dims="row")
        with pytest.raises(bd.DataError, match="observe gives their sum"):
            bd.Censored("y", bd.Geometric.dist(0.2), observed=bd.Lifetimes([1], count=[1e9]))
        with pytest.raises(TypeError, match="variable of the model"):
            bd.Censored("y", bd.Geometric("x", 0.2), observed=data)
        with pytest.raises(bd.DataError, match="whole numbers"):
            bd.Censored("y", bd.Geometric.dist(0.2), observed=[2.5])
        y = bd.Censored("y", bd.Geometric.dist(0.2), observed=data)
    with pytest.raises(ValueError, match="no other values"):
        pm.logp(y, [3, 3, 5])
    with pytest.raises(ValueError, match="must share parameters"):
        by_unit(bd.Geometric.dist([0.2, 0.3]), bd.Lifetimes.type2([3, 3], 4))


def test_fractions_are_refused_wherever_they_can_be_seen():
    def logp(make):
        with pm.Model() as model:
            make(bd.Geometric.dist(0.2))
        return model.logp()

    for make in (
        lambda dist: bd.Geometric("y", 0.2, observed=pm.Data("t", [1.0, 2.7])),
        lambda dist: (
            bd.Geometric("y", 0.2, observed=pm.Data("t", [1.0])),
            pm.set_data({"t": [2.7]}),
        ),
        lambda dist: pm.Censored("y", dist, None, 2.7, observed=[1.0, 2.7]),
        lambda dist: pm.Censored("y", dist, None, [np.inf, 3], observed=[2.7, 3]),
        lambda dist: pm.Censored("y", dist, 0, 5, observed=pm.Data("t", [1.0, 2.7])),
    ):
        with pytest.raises(bd.DataError, match=r"2\.7: geometric needs whole numbers"):
            logp(make)
    whole = logp(lambda dist: bd.Geometric("y", 0.2, observed=pm.Data("t", [1.0, 2.0])))
    assert whole.eval(mode=PLAIN) == pytest.approx(np.log(0.2**2 * 0.8**3))


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["pymc", "nutpie", "numpyro"])
def test_the_workflow_under_each_sampler(sampler):
    # With a gamma prior, the exponential's posterior is gamma.
    data = bd.Lifetimes([1.0, 2, 4, 7], [1, 1, 0, 1], count=[10, 5, 8, 2], entry=[-1, -1, 1, 3])
    with pm.Model():
        rate = pm.Gamma("rate", 2, 3)
        bd.Censored("y", bd.Exponential.dist(rate), observed=data, dims="unit")
        prior = pm.sample_prior_predictive(50, random_seed=1)
        options = {"chains": 1, "progressbar": False, "random_seed": 1}
        idata = pm.sample(2000, nuts_sampler=sampler, **options)
        pm.compute_log_likelihood(idata, progressbar=False)
        later = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False)
        assert "y\n~\nCensored" in pm.model_to_graphviz().source
    exact = stats.gamma(2 + 17, scale=1 / (3 + 10 + 10 + 24 + 8))
    assert float(idata["posterior"]["rate"].mean()) == pytest.approx(
        exact.mean(), abs=0.2 * exact.std()
    )
    assert prior["prior_predictive"]["y"].shape == (1, 50, 25)
    assert later["posterior_predictive"]["y"].sel(unit=24).min() > 3
    assert idata["log_likelihood"]["y"].dims == ("chain", "draw", "unit")
    assert az.loo(idata, pointwise=True).pareto_k.shape == (25,)


STOPPED = bd.Lifetimes([1, 2, 2, 3, 4, 4, 4, 6, 9]).censor_type2(6)
REMISSIONS = bd.datasets.load("leukemia_6mp")


@pytest.mark.parametrize(
    ("key", "data"),
    [
        ("dikum", STOPPED),
        ("gamma", REMISSIONS),
        ("negative_binomial", REMISSIONS),
        ("beta_geometric", bd.Lifetimes([0, 0], [1, 0])),
    ],
)
@pytest.mark.thorough
def test_a_graph_that_is_simplified_first_has_the_right_slopes(key, data):
    # As the samplers do. The last has a constant 0 over a variable.
    family, params = bd.family(key), example_params(key)
    with pm.Model() as model:
        free = [pm.Flat(name) for name in params]
        bd.Censored("y", family.distribution.dist(*free), observed=data)
    with pytensor.config.change_flags(cxx=""):
        total = rewrite_graph(model.logp(), include=["canonicalize", "stabilize"])
    slopes = pytensor.function(model.value_vars, pytensor.grad(total, model.value_vars), mode=PLAIN)
    for (name, value), found in zip(params.items(), slopes(*params.values()), strict=True):
        up, down = (family(**params | {name: value + s}).loglik(data) for s in (1e-6, -1e-6))
        assert found == pytest.approx((up - down) / 2e-6, rel=1e-6)


@pytest.mark.parametrize(
    ("key", "data"),
    [
        *((key, REMISSIONS) for key in ("dikum", "dlognormal", "poisson", "gamma")),
        ("dikum", STOPPED),
    ],
)
@pytest.mark.thorough
def test_jax_has_the_density_and_its_gradient(key, data):
    import jax
    from pymc.sampling.jax import get_jaxified_logp

    model, target = (
        bd.build_model(data, key),
        setup.for_posterior(likelihood_of(data, key), None, None),
    )
    z = target.model.guess
    value, gradient = jax.value_and_grad(get_jaxified_logp(model))(list(z))
    moves = 1e-5 * np.eye(len(z))
    assert float(value) == pytest.approx(float(target(z)), rel=1e-9)
    np.testing.assert_allclose(gradient, (target(z + moves) - target(z - moves)) / 2e-5, rtol=1e-5)


def point_of(model, target, z):
    """The model's unconstrained values, and the log volume between those and the vector."""
    stated = target.stated_coordinates(z)
    values = [
        *stated.values(),
        *(target.model.effects(z)[e.raw] for e in target.model.predictor.effects),
    ]
    names = [variable.name for variable in model.value_vars]
    return dict(zip(names, values, strict=True)), np.log(target.model.predictor.scales).sum()


def assert_same_density(model, target):
    z = target.model.guess + np.random.default_rng(1).normal(0, 0.2, target.model.size)
    point, volume = point_of(model, target, z)
    assert model.compile_logp(mode=PLAIN)(point) - volume == pytest.approx(
        float(target(z)), rel=1e-9
    )
    return z, point


@pytest.mark.parametrize(
    ("data", "key", "prior", "fixed"),
    [
        (covid().censor_type2(61), "dikum", None, None),
        (covid(), "dikum", bd.Reciprocal(), None),
        (bd.Lifetimes([9e4, 1e5, 1.1e5], [1, 1, 0]), "dweibull", None, {"beta": 8}),
        (bd.Lifetimes([1, 4], count=[10**6, 10**5]), "geometric", {"p": bd.Beta(2, 3)}, None),
        (covid(), "dikum", {"alpha": stats.halfnorm(0, 2), "beta": stats.invgamma(2)}, None),
    ],
)
def test_the_built_model_has_the_density_that_fit_samples(data, key, prior, fixed):
    model = bd.build_model(data, key, prior, fixed)
    assert [v.name for v in (model.potentials if data.n > 10_000 else model.observed_RVs)] == [
        "likelihood"
    ]
    assert_same_density(
        model, setup.for_posterior(likelihood_of(data, key), stated_of(prior), fixed)
    )


@pytest.mark.parametrize(
    ("formula", "key", "options"),
    [
        ("weeks ~ arm + (1 | site)", "dikum", {}),
        ("weeks ~ arm * dose", "dweibull", {"on": ["q", "beta"]}),
        ("weeks ~ dose + offset(dose / 9)", "dikum", {"on": "time"}),
    ],
)
def test_so_has_a_regressions_and_its_variables_are_the_tables(formula, key, options):
    from bayesdisc._summary import rows

    model = bd.build_model(TRIAL, key, formula=formula, **options)
    likelihood = of_regression(formula, TRIAL, key, prior=None, fixed=None, **options)
    target = setup.for_posterior(likelihood, None, None)
    z, point = assert_same_density(model, target)
    table = rows.values_of(rows.of_model(target.model, z), z)
    outputs = model.replace_rvs_by_values([model[label] for label in table])
    compute = pytensor.function(model.value_vars, outputs, mode=PLAIN, on_unused_input="ignore")
    np.testing.assert_allclose(compute(*point.values()), list(table.values()), rtol=1e-9)


@pytest.mark.thorough
def test_the_built_model_prints_starts_well_and_can_be_intervened_on():
    model = bd.build_model(
        covid(), "dikum", {"alpha": bd.LogNormal(0.5, 2), "beta": bd.Gamma(3, 1e-9)}
    )
    assert "alpha ~ LogNormal(0.5, 2)" in model.str_repr()
    assert "beta ~ Gamma(3, 1e+09)" in model.str_repr()  # PyMC prints a gamma's scale
    assert abs(model.initial_point()["beta_log__"]) < 3
    held = pm.do(model, {"alpha": 1.5})
    found = held.compile_logp(held.observed_RVs, mode=PLAIN)({"beta_log__": np.log(2)})
    assert found == pytest.approx(bd.family("dikum")(1.5, 2).loglik(covid()))
    with doubts_allowed():
        idata = bd.fit(covid(), method="quadrature", draws=5, seed=1).idata
    density = pm.stats.compute_log_prior(
        idata, model=model, extend_inferencedata=False, progressbar=False
    )
    alpha = idata["posterior"]["alpha"]
    np.testing.assert_allclose(density["alpha"], stats.lognorm.logpdf(alpha, 2, scale=np.exp(0.5)))
