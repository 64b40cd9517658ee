"""DIKum lifetimes from several sites, which share alpha and pool their betas. Simulated data."""

import numpy as np
import pymc as pm

import bayesdisc as bd


def main() -> None:
    rng, site = np.random.default_rng(1), np.repeat(np.arange(8), 15)
    life = bd.family("dikum")(2, rng.lognormal(3, 0.5, 8)[site]).rvs(random_state=rng)
    data = bd.Lifetimes(np.minimum(life, 10), event=life <= 10)
    with pm.Model(coords={"site": list("ABCDEFGH")}):
        alpha = pm.LogNormal("alpha", 0.5, 1)
        centre, spread = pm.Normal("centre", 3, 2), pm.HalfNormal("spread", 1)
        offset = pm.Normal("offset", dims="site")
        beta = pm.Deterministic("beta", pm.math.exp(centre + spread * offset), dims="site")
        bd.Censored("cycles", bd.DIKum.dist(alpha, beta[site]), observed=data, dims="unit")
        idata = pm.sample(2000, nuts_sampler="nutpie", chains=4, target_accept=0.95, random_seed=1)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1)["posterior_predictive"]
    draws = idata["posterior"]
    table = bd.summarize({"alpha": draws["alpha"], "beta": draws["beta"].sel(site="A")}, at=5)
    print(table.round(3).to_string())
    failures = (predicted["cycles"].to_numpy() <= 10).sum(axis=-1)
    print("Failures in 10 cycles:", data.n_failures)
    print("Predictive 90% interval:", np.quantile(failures, [0.05, 0.95]))


if __name__ == "__main__":
    main()
