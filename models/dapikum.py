"""DAPIKum on complete data."""

import numpy as np
import pymc as pm

import bayesdisc as bd


def main() -> None:
    data = bd.datasets.load("leukemia_placebo")
    with pm.Model():
        alpha = pm.LogNormal("alpha", 0.5, 1)
        beta = pm.LogNormal("beta", 2, 1.5)
        lam = pm.LogNormal("lam", 0, 1.5)  # 1 is DIKum; 21 patients say little about it
        bd.Censored("weeks", bd.DAPIKum.dist(alpha, beta, lam), observed=data)
        idata = pm.sample(2000, nuts_sampler="nutpie", chains=4, target_accept=0.9, random_seed=1)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1)["posterior_predictive"]
    table = bd.from_draws(idata, data, "dapikum").summary(at=8)
    print(table.round(3).to_string())
    print("The median is", data.to_frame()["lower"].median())
    print("Predictive 90% interval:", np.quantile(np.median(predicted["weeks"], -1), [0.05, 0.95]))


if __name__ == "__main__":
    main()
