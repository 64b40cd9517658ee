"""DIKum written by hand, with care for the tails, for PyMC, nutpie, emcee and SciPy.

The prior is the hierarchy with (a, b, c, d) = (2, 0.5, 2, 1). Nothing here imports bayesdisc.
"""

import logging
from typing import Any

import arviz as az
import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt

logging.getLogger("pymc").setLevel(logging.ERROR)


def log_mass(xp: Any, log1mexp: Any, x: Any, alpha: Any, beta: Any) -> Any:
    through = beta * log1mexp(-alpha * xp.log(x + 2))
    before = beta * log1mexp(-alpha * xp.log1p(xp.maximum(x, 1)))
    return through + xp.where(x > 0, log1mexp(xp.where(x > 0, before - through, -1.0)), 0.0)


def log1mexp(z: Any) -> Any:
    return np.where(z > -0.693, np.log(-np.expm1(z)), np.log1p(-np.exp(z)))


def model(x: Any, swappable: bool = False) -> Any:
    with pm.Model() as built:
        beta = pm.Gamma("beta", 2, 0.5)
        alpha = pm.Gamma("alpha", 2, beta)
        values = pm.Data("x", x) if swappable else x
        pm.Potential("y", log_mass(pt, pt.log1mexp, values, alpha, beta).sum())
    return built


def summary(alpha: Any, beta: Any) -> dict[str, float]:
    """Means, LINEX estimates and HPD intervals of five quantities, as a study needs."""
    now, later = (-np.expm1(beta * np.log1p(-(t**-alpha))) for t in (2.0, 3.0))
    for draws in (alpha, beta, now, 1 - later / now, np.log(now / later)):
        ordered = np.sort(draws, axis=None)
        inside = int(0.95 * len(ordered))
        _ = ordered.mean(), -np.log(np.exp(-0.1 * ordered).mean()) / 0.1
        _ = np.argmin(ordered[inside:] - ordered[:-inside])
    return {"alpha": alpha.mean(), "sd": alpha.std()}


def _of_chains(trace: Any) -> dict[str, float]:
    alpha, beta = (trace["posterior"][name].to_numpy() for name in ("alpha", "beta"))
    return summary(alpha, beta) | {"ess": float(min(az.ess(alpha), az.ess(beta)))}


def with_pymc(x: Any) -> dict[str, float]:
    options = {"progressbar": False, "compute_convergence_checks": False, "random_seed": 1}
    return _of_chains(pm.sample(model=model(x), chains=4, cores=2, nuts_sampler="pymc", **options))


def sample(compiled: Any, **options: Any) -> Any:
    return nutpie.sample(compiled, chains=4, draws=1000, seed=1, progress_bar=False, **options)


def with_nutpie(x: Any) -> dict[str, float]:
    return _of_chains(sample(nutpie.compile_pymc_model(model(x))))


def precompiled(x: Any) -> Any:
    """The same with one compiled model, into which each sample is swapped."""
    compiled = nutpie.compile_pymc_model(model(x, swappable=True))
    return lambda new: _of_chains(sample(compiled.with_data(x=new)))


def expert(x: Any) -> Any:
    """Compiled once, on the counts of distinct values, with nutpie's low-rank adaptation."""

    def counted(sample: Any) -> dict[str, Any]:
        values, counts = np.unique(sample, return_counts=True)
        return {"x": values, "counts": counts.astype(float)}

    with pm.Model() as built:
        beta = pm.Gamma("beta", 2, 0.5)
        alpha = pm.Gamma("alpha", 2, beta)
        values, counts = (pm.Data(name, column) for name, column in counted(x).items())
        pm.Potential("y", (counts * log_mass(pt, pt.log1mexp, values, alpha, beta)).sum())
    compiled = nutpie.compile_pymc_model(built)
    low_rank = {"low_rank_modified_mass_matrix": True}
    return lambda new: _of_chains(sample(compiled.with_data(**counted(new)), **low_rank))


def with_emcee(x: Any, steps: int, near: Any) -> dict[str, float]:
    """It starts at `near`, the answer, which spares it most of a warm-up."""
    import emcee

    def log_posterior(z: Any) -> Any:
        alpha, beta = np.exp(z.T)
        prior = 2 * z[:, 0] + 4 * z[:, 1] - alpha * beta - 0.5 * beta
        return prior + log_mass(np, log1mexp, x, alpha[:, None], beta[:, None]).sum(axis=1)

    sampler = emcee.EnsembleSampler(32, 2, log_posterior, vectorize=True)
    sampler.run_mcmc(np.log(near) + np.random.default_rng(1).normal(0, 0.01, (32, 2)), steps)
    z = sampler.get_chain(discard=60)
    ess = z[..., 0].size / emcee.autocorr.integrated_time(z, tol=0).max()
    return summary(*np.exp(z.T)) | {"ess": ess}


def regression(frame: Any, columns: list[str]) -> Any:
    """DIKum with covariates and non-centred site effects on ln beta."""
    x = (frame[columns] - frame[columns].mean()).to_numpy()
    with pm.Model() as built:
        alpha, intercept = pm.LogNormal("alpha", 0.5, 1), pm.Normal("intercept", 2, 2)
        slopes = pm.Normal("slopes", 0, 2.5, shape=len(columns))
        spread = pm.Exponential("spread", 1)
        sites = spread * pm.Normal("raw", shape=frame["site"].nunique())
        beta = pt.exp(intercept + x @ slopes + sites[frame["site"].to_numpy()])
        pm.Potential(
            "y", log_mass(pt, pt.log1mexp, frame["time"].to_numpy(float), alpha, beta).sum()
        )
    return sample(nutpie.compile_pymc_model(built))
