"""IKum under progressive Type-II censoring, with the reciprocal prior and general-entropy loss."""

import numpy as np
import pymc as pm

import bayesdisc as bd


def main() -> None:
    data = bd.datasets.load("insulating_fluid")
    with pm.Model():
        alpha = pm.Deterministic("alpha", pm.math.exp(pm.Flat("log_alpha")))
        beta = pm.Deterministic("beta", pm.math.exp(pm.Flat("log_beta")))
        bd.Censored("minutes", bd.IKum.dist(alpha, beta), observed=data)
        idata = pm.sample(2000, nuts_sampler="nutpie", chains=4, target_accept=0.9, random_seed=1)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1)["posterior_predictive"]
    table = bd.from_draws(idata, data, "ikum").summary(
        at=2, losses=[bd.SquaredError(), bd.GeneralEntropy(0.7)]
    )
    print(table.round(3).to_string())
    # No unit leaves before the third failure, so that is the third smallest of all the lifetimes.
    third = np.sort(predicted["minutes"].to_numpy())[..., 2]
    print("The third failure came at", data.to_frame()["lower"][2])
    print("Predictive 90% interval:", np.quantile(third, [0.05, 0.95]))


if __name__ == "__main__":
    main()
