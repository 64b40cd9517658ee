"""DIKum under Type-II censoring, with the AL-Hussaini-Jaheen gamma hierarchy."""

import numpy as np
import pymc as pm

import bayesdisc as bd


def main() -> None:
    data = bd.datasets.load("uk_covid").discretize("floor").censor_type2(61)
    with pm.Model():
        beta = pm.Gamma("beta", alpha=2, beta=0.5)
        alpha = pm.Gamma("alpha", alpha=2, beta=beta)
        bd.Censored("rate", bd.DIKum.dist(alpha, beta), observed=data)
        idata = pm.sample(2000, nuts_sampler="nutpie", chains=4, target_accept=0.9, random_seed=1)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1)["posterior_predictive"]
    table = bd.from_draws(idata, data, "dikum").summary(
        at=1, losses=[bd.SquaredError(), bd.Linex(0.1)]
    )
    print(table.round(3).to_string())
    # The draws are whole lifetimes, so a predicted test stops at the 61st smallest of them.
    stops = np.sort(predicted["rate"].to_numpy())[..., 60]
    print("The test stopped at", data.to_frame()["lower"].max())
    print("Predictive 90% interval:", np.quantile(stops, [0.05, 0.95]))


if __name__ == "__main__":
    main()
