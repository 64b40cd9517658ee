"""DE-ITL on right-censored data."""

import numpy as np
import pymc as pm

import bayesdisc as bd


def main() -> None:
    data = bd.datasets.load("leukemia_6mp")
    with pm.Model():
        theta = pm.LogNormal("theta", 0, 1)
        alpha = pm.LogNormal("alpha", 2, 1.5)
        bd.Censored("weeks", bd.DEITL.dist(theta, alpha), observed=data)
        idata = pm.sample(2000, nuts_sampler="nutpie", chains=4, target_accept=0.9, random_seed=1)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1)["posterior_predictive"]
    table = bd.from_draws(idata, data, "deitl").summary(at=10)
    print(table.round(3).to_string())
    # Nobody was censored before the end of week 6, so this count is known in full.
    early = (predicted["weeks"].to_numpy() <= 6).sum(axis=-1)
    print("Relapses by week 6:", (data.to_frame()["upper"] <= 6).sum())
    print("Predictive 90% interval:", np.quantile(early, [0.05, 0.95]))


if __name__ == "__main__":
    main()
