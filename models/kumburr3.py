"""Kum-Burr III under Type-II censoring. Data give only the product a·k, so a is held at 1."""

import numpy as np
import pymc as pm

import bayesdisc as bd


def main() -> None:
    data = bd.datasets.load("repair_times").censor_type2(27)
    with pm.Model():
        b, c, k = (pm.LogNormal(name, 0.5, 0.7) for name in "bck")
        bd.Censored("time", bd.KumBurr3.dist(a=1, b=b, c=c, k=k), observed=data)
        idata = pm.sample(2000, nuts_sampler="nutpie", chains=4, target_accept=0.9, random_seed=1)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1)["posterior_predictive"]
    table = bd.from_draws(idata, data, "kumburr3", fixed={"a": 1}).summary(at=1)
    print(table.round(3).to_string())
    # The draws are whole lifetimes, so a predicted test stops at the 27th smallest of them.
    stops = np.sort(predicted["time"].to_numpy())[..., 26]
    print("The test stopped at", data.to_frame()["lower"].max())
    print("Predictive 90% interval:", np.quantile(stops, [0.05, 0.95]))


if __name__ == "__main__":
    main()
