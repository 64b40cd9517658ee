"""Print the values that the tests take from plain calculations with SciPy's distributions."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests" / "fixtures"


def discrete_weibull(periods, failed, count):
    """The ML shape and the log-likelihood, for periods that count from 0."""

    def minus_loglik(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        passed = law.sf(periods + 1)
        return -count @ np.log(np.where(failed, law.sf(periods) - passed, passed))

    start = [0, np.log(np.average(periods + 1, weights=count))]
    options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 5000}
    best = optimize.minimize(minus_loglik, start, method="Nelder-Mead", options=options)
    return f"beta {np.exp(best.x[0]):.6f}, loglik {-best.fun:.4f}"


def normal_between(low, high, prob):
    return stats.norm((low + high) / 2, (high - low) / 2 / stats.norm.ppf((1 + prob) / 2))


def generalized_gamma_means():
    """Posterior means for the fans, under ranges on B10 and sigma, by a plain grid."""
    fans = pd.read_csv(ROOT / "bayesdisc" / "_data" / "bundled" / "fans.csv")
    priors = [
        normal_between(np.log(2000), np.log(8000), 0.9),
        normal_between(np.log(0.4), np.log(2), 0.9),
        stats.norm(0.5, 0.5),
    ]
    # An even number of points keeps the skew off 0, where the formula below has only a limit.
    axes = [prior.mean() + prior.std() * np.linspace(-6, 6, 80) for prior in priors]
    grid = [values.ravel() for values in np.meshgrid(*axes)]
    log_b10, log_sigma, skew = grid
    sigma, law = np.exp(log_sigma), stats.gamma(skew**-2, scale=skew**2)
    mu = log_b10 - sigma / skew * np.log(law.ppf(np.where(skew > 0, 0.1, 0.9)))
    log_density = sum(prior.logpdf(values) for prior, values in zip(priors, grid, strict=True))
    for row in fans.itertuples():
        with np.errstate(all="ignore"):
            u = np.exp(skew * (np.log(row.hours) - mu) / sigma)
            if row.event:
                term = law.logpdf(u) + np.log(u * np.abs(skew) / (sigma * row.hours))
            else:
                term = np.where(skew > 0, law.logsf(u), law.logcdf(u))
        log_density += np.nan_to_num(term, nan=-1e300, neginf=-1e300)
    weights = special.softmax(log_density)
    values = {"mu": mu, "sigma": sigma, "skew": skew, "B10": np.exp(log_b10)}
    return {name: round(float(weights @ value), 5) for name, value in values.items()}


if __name__ == "__main__":
    cycles = pd.read_csv(FIXTURES / "wear-out.csv")["cycles"].to_numpy()
    print("wear-out.csv:", discrete_weibull(cycles, True, np.ones(len(cycles))))

    period, event, count = pd.read_csv(FIXTURES / "periods-from-one.csv").to_numpy().T
    print("periods-from-one.csv:", discrete_weibull(period - 1, event, count))

    month, _, deaths, lost = pd.read_csv(FIXTURES / "tables" / "life-table.csv").to_numpy().T
    died = np.repeat([True, False], len(month))
    print("life-table.csv:", discrete_weibull(np.tile(month - 1, 2), died, np.append(deaths, lost)))

    # All of 62 units outlive 6.2e7 with a chance of 0.05, under a Weibull of shape 2.
    scale = 6.2e7 * np.sqrt(62 / -np.log(0.05))
    print(f"B2 from no failures: {stats.weibull_min(2, scale=scale).ppf(0.02):.6g}")

    print("generalized gamma on the fans:", generalized_gamma_means())
