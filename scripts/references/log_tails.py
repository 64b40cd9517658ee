"""Compute the rows of tests/reference/distributions.jsonl for the gamma families, Gompertz and BdW.

Each family is its two tails, written from the textbook formula in mpmath. No code is shared with
the package. The rows are printed as JSON lines.
"""

import json

import mpmath as mp

mp.mp.dps = 700

TIMES = [1e-08, 0.01, 0.7, 3.3, 30, 1000, 1e6]
PERIODS = [0, 1, 2, 7, 30, 1000, 10**6, 10**9]
GAMMAS = [{"shape": shape, "rate": rate} for shape, rate in ((0.4, 0.05), (2.5, 0.7), (180, 9))]
SKEWS = (-1.5, -0.3, -0.004, 0, 0.008, 0.02, 0.6, 2.5)
GENERALIZED = [{"mu": 1.2, "sigma": 0.8, "skew": skew} for skew in SKEWS]
GENERALIZED.append({"mu": 2, "sigma": 0.05, "skew": 0.005})
GOMPERTZ = [{"shape": 0.08, "rate": 0.002}, {"shape": 1e-07, "rate": 0.3}]
BDW = [{"a": a, "b": b, "c": c} for a, b, c in ((0.26, 1.7, 1.6), (4, 900, 0.4), (1.5, 1e6, 5))]


def gamma_tails(shape, x):
    """The regularized incomplete gamma functions P and Q.

    The smaller comes from its series or its continued fraction (Abramowitz and Stegun, 6.5.29 and
    6.5.31), since mpmath's own function does not converge at the largest shapes here.
    """
    front = mp.exp(shape * mp.log(x) - x - mp.loggamma(shape))
    tolerance = mp.mpf(10) ** -60
    if x < shape + 1:
        term = total = 1 / shape
        step = 0
        while term > tolerance * total:
            step += 1
            term *= x / (shape + step)
            total += term
        return front * total, 1 - front * total
    depth, previous = 16, mp.inf
    while True:
        fraction = mp.mpf(0)
        for step in range(depth, 0, -1):
            fraction = step * (shape - step) / (x - shape + 2 * step + 1 + fraction)
        value = 1 / (x - shape + 1 + fraction)
        if abs(value - previous) < tolerance * value:
            return 1 - front * value, front * value
        depth, previous = 2 * depth, value


def gamma(x, shape, rate):
    """P(X < x), P(X >= x) and the density, as for every family below."""
    density = rate**shape * x ** (shape - 1) * mp.exp(-rate * x) / mp.gamma(shape)
    return *gamma_tails(shape, rate * x), density


def generalized_gamma(x, mu, sigma, skew):
    """Prentice (1974)."""
    w = (mp.log(x) - mu) / sigma
    if skew == 0:
        return mp.ncdf(w), mp.ncdf(-w), mp.npdf(w) / (sigma * x)
    shape = skew**-2
    u = shape * mp.exp(skew * w)
    below, above = gamma_tails(shape, u)
    density = abs(skew) / (sigma * x) * mp.exp(shape * mp.log(u) - u - mp.loggamma(shape))
    return (below, above, density) if skew > 0 else (above, below, density)


def gompertz(x, shape, rate):
    hazard_so_far = rate * mp.expm1(shape * x) / shape
    survival = mp.exp(-hazard_so_far)
    return -mp.expm1(-hazard_so_far), survival, rate * mp.exp(shape * x) * survival


def beta_discrete_weibull(x, a, b, c):
    """Fader, Hardie and others (2018). It has no density."""
    survival = mp.beta(a, b + x**c) / mp.beta(a, b)
    return 1 - survival, survival, None


def continuous_row(formula, x, params):
    below, above, density = formula(mp.mpf(x), **params)
    return density, below, above


def discrete_row(formula, x, params):
    """The floor of the continuous time: its mass at x, P(X <= x) and P(X > x)."""
    before, reached, _ = formula(mp.mpf(x), **params) if x else (0, 1, None)
    by_the_end, passed, _ = formula(mp.mpf(x + 1), **params)
    mass = by_the_end - before if by_the_end < 0.5 else reached - passed
    return mass, by_the_end, passed


FAMILIES = {
    "gamma": (gamma, GAMMAS, continuous_row, TIMES),
    "dgamma": (gamma, GAMMAS, discrete_row, PERIODS),
    "gengamma": (generalized_gamma, GENERALIZED, continuous_row, TIMES),
    "dgengamma": (generalized_gamma, GENERALIZED, discrete_row, PERIODS),
    "gompertz": (gompertz, GOMPERTZ, continuous_row, TIMES),
    "bdw": (beta_discrete_weibull, BDW, discrete_row, PERIODS),
}


def rows():
    for key, (formula, settings, row_at, times) in FAMILIES.items():
        for params in settings:
            exact = {name: mp.mpf(value) for name, value in params.items()}
            for x in times:
                if key == "gompertz" and params["shape"] * x > 700:
                    continue  # even the logarithms are beyond floating point
                logs = [float(mp.log(value)) for value in row_at(formula, x, exact)]
                named = dict(zip(("logp", "logcdf", "logsf"), logs, strict=True))
                yield {"family": key, "params": params, "x": x, **named}


if __name__ == "__main__":
    for row in rows():
        print(json.dumps(row))
