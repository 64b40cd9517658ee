"""A family frozen at parameter values, with the methods of a scipy.stats distribution."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np

from bayesdisc import _checks
from bayesdisc._families import evaluate, order, properties, quantiles
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.family import Family
from bayesdisc._families.logspace import Tails
from bayesdisc._families.summation import Guide

_MANY = 10_000  # times, from which it pays to evaluate each distinct one once


def _of_time(method: Callable[[Law, Array], Array]) -> Callable[[Law, Array], Array]:
    """Move times to the family's clock, pass NaN through, and return scalars for scalars."""

    @wraps(method)
    def wrapped(self: Law, x: Array) -> Array:
        x = np.asarray(x, dtype=float) - self.start
        codes: Any = ()
        if self.family.discrete and not self._shape and x.size > _MANY:
            from pandas import factorize

            codes, distinct = factorize(x.ravel(), use_na_sentinel=False)
            codes, x = codes.reshape(x.shape), distinct
        with quietly():
            missing = np.isnan(x)
            return np.where(missing, np.nan, method(self, np.where(missing, 1.0, x)))[codes]

    return wrapped


class Law:
    """One distribution, or an array of them: parameters and arguments broadcast.

    Get one by calling a family. `sf(x)` is P(X > x), as in SciPy; `survival(x)` is P(X >= x).

    Attributes
    ----------
    family : Family
    params : dict
        The parameter values.
    start : int
        The least value. Every time, passed or returned, is in this numbering.
    """

    def __init__(self, family: Family, params: Parameters, start: int = 0) -> None:
        shapes = {name: np.shape(value) for name, value in params.items()}
        try:
            self._shape = np.broadcast_shapes(*shapes.values())
        except ValueError:
            raise ValueError(f"the parameters' shapes do not broadcast: {shapes}") from None
        self.family, self.start = family, start
        self.params = {name: np.asarray(params[name], float)[()] for name in family.parameters}

    def __repr__(self) -> str:
        values = [f"{k}={np.array2string(v, threshold=6)}" for k, v in self.params.items()]
        return f"{self.family.key}({', '.join(values + ['start=1'] * self.start)})"

    def _require(self, discrete: bool, method: str, instead: str) -> None:
        if self.family.discrete != discrete:
            kind = "discrete" if self.family.discrete else "continuous"
            raise TypeError(f"{self.family.key} is {kind} and has no {method}; use {instead}")

    def _whole(self, x: Array) -> Array:
        return np.ceil(x) if self.family.discrete else x

    def _before(self, x: Array) -> Tails:
        return evaluate.tails(NUMPY, self.family, self._whole(x), self.params)

    def _after(self, x: Array) -> Tails:
        return evaluate.tails_after(NUMPY, self.family, x, self.params)

    def _logp(self, x: Array) -> Array:
        return evaluate.logp(NUMPY, self.family, x, self.params)

    def _period(self, x: Array) -> Tails:
        possible = (x >= 0) & (x == np.floor(x))
        _, hazard = evaluate.period(NUMPY, self.family, np.where(possible, x, 0), self.params)
        return Tails(np.where(possible, hazard.logcdf, -np.inf), possible * hazard.logsf)

    def _rate(self, x: Array, reverse: bool) -> Array:
        """The density over one tail, without subtracting two huge logs when it is the smaller."""
        inside = (x > 0) & (x < np.inf)
        at, rate = evaluate.log_rate(NUMPY, self.family, np.where(inside, x, 1.0), self.params)
        own, other = at if reverse else at.flip()
        edge = self._logp(x) - self._before(x)[0 if reverse else 1]
        return np.exp(np.where(inside, rate + np.where(own <= other, 0, other - own), edge))

    @_of_time
    def logpmf(self, x: Array) -> Array:
        """ln P(X = x)."""
        self._require(True, "mass function", "pdf or logpdf")
        return self._logp(x)

    def pmf(self, x: Array) -> Array:
        """P(X = x)."""
        return np.exp(self.logpmf(x))

    @_of_time
    def logpdf(self, x: Array) -> Array:
        """The log density."""
        self._require(False, "density", "pmf or logpmf")
        return self._logp(x)

    def pdf(self, x: Array) -> Array:
        """The density."""
        return np.exp(self.logpdf(x))

    @_of_time
    def logcdf(self, x: Array) -> Array:
        """ln P(X <= x)."""
        return self._after(x).logcdf

    def cdf(self, x: Array) -> Array:
        """P(X <= x)."""
        return np.exp(self.logcdf(x))

    @_of_time
    def logsf(self, x: Array) -> Array:
        """ln P(X > x)."""
        return self._after(x).logsf

    def sf(self, x: Array) -> Array:
        """P(X > x)."""
        return np.exp(self.logsf(x))

    @_of_time
    def cumulative_hazard(self, x: Array) -> Array:
        """H(x) = -ln S(x)."""
        return 0.0 - self._before(x).logsf

    def survival(self, x: Array) -> Array:
        """S(x) = P(X >= x)."""
        return np.exp(-self.cumulative_hazard(x))

    @_of_time
    def hazard(self, x: Array) -> Array:
        """h(x) = p(x)/S(x)."""
        return np.exp(self._period(x).logcdf) if self.family.discrete else self._rate(x, False)

    @_of_time
    def alt_hazard(self, x: Array) -> Array:
        """ah(x) = ln(S(x)/S(x + 1)) = -ln(1 - h(x)), for a discrete family."""
        self._require(True, "alternative hazard", "hazard")
        return 0.0 - self._period(x).logsf

    @_of_time
    def reversed_hazard(self, x: Array) -> Array:
        """rh(x) = p(x)/P(X <= x)."""
        if self.family.discrete:
            return np.exp(self._logp(x) - self._after(x).logcdf)
        return self._rate(x, True)

    def _quantile(self, u: Array, upper: bool) -> Array:
        with quietly():
            x = quantiles.quantile(self.family, self.params, np.asarray(u, float), upper)
        return (x + self.start)[()]

    def ppf(self, u: Array) -> Array:
        """The least x of the support with P(X <= x) >= u."""
        return self._quantile(u, upper=False)

    def isf(self, u: Array) -> Array:
        """The least x of the support with P(X > x) <= u."""
        return self._quantile(u, upper=True)

    def median(self) -> Array:
        """ppf(0.5)."""
        return self.ppf(0.5)

    def interval(self, p: float) -> tuple[Array, Array]:
        """The equal-tailed interval that holds at least the probability p."""
        outside = (1 - _checks.probability("p", p)) / 2
        return self.ppf(outside), self.isf(outside)

    def support(self) -> tuple[float, float]:
        """The least and greatest values."""
        return self.start, np.inf

    def rvs(self, size: Any = None, random_state: Any = None) -> Array:
        """Random draws. Those of a discrete law are int64, or floats if one is too large."""
        legacy = isinstance(random_state, np.random.RandomState)
        rng = random_state if legacy else np.random.default_rng(random_state)
        u = np.asarray(rng.random(self._shape if size is None else size))
        if np.broadcast_shapes(u.shape, self._shape) != u.shape:
            raise ValueError(f"size {u.shape} does not hold the parameters' shape {self._shape}")
        with quietly():
            x = quantiles.from_uniform(self.family, self.params, u) + self.start
        return (x.astype(np.int64) if self.family.discrete and (x < 2**63).all() else x)[()]

    def _property(self, function: Callable[..., Array], *arguments: Array) -> Array:
        return function(self.family, self.params, *arguments)[()]

    def mean(self) -> Array:
        """E X, or inf."""
        return self._property(properties.mean_residual_life, 0) + self.start

    def mttf(self) -> Array:
        """The mean time to failure, which is the mean."""
        return self.mean()

    def moment(self, r: float) -> Array:
        """E X^r for r >= 0, or inf."""
        if _checks.real("the order of a moment", r) < 0:
            raise ValueError(f"the order of a moment cannot be negative, and {r} is")
        if r == 0:
            return np.ones(self._shape)[()]
        return self._property(properties.moment, r, -self.start)

    def stats(self, moments: str = "mv") -> Any:
        """Mean, variance, skewness and excess kurtosis, as chosen by the letters "mvsk".

        A measure is inf where its own moment is the first to diverge, and nan where it would be
        a ratio of infinities. The variance is inf whenever E X^2 is.
        """
        if not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be letters from 'mvsk', not {moments!r}")
        mean = self.mean()
        centre = np.where(np.isfinite(mean), mean - self.start, 0)
        found = {"m": mean}
        if set(moments) != {"m"}:
            found["v"] = self._property(properties.moment, 2, centre)
        with quietly():
            for letter, r, offset in (("s", 3, 0), ("k", 4, 3)):
                if letter in moments:
                    central = self._property(properties.moment, r, centre)
                    found[letter] = central / found["v"] ** (r / 2) - offset
        chosen = tuple(found[letter] for letter in "mvsk" if letter in moments)
        return chosen if len(chosen) > 1 else chosen[0]

    def var(self) -> Array:
        """The variance, or inf."""
        return self.stats("v")

    def std(self) -> Array:
        """The standard deviation, or inf."""
        return np.sqrt(self.var())

    def dispersion_index(self) -> Array:
        """The variance over the mean."""
        mean, variance = self.stats("mv")
        with quietly():
            return variance / mean

    def mode(self) -> Array:
        """The most probable value; the least one, if several tie."""
        return self._property(properties.mode) + self.start

    def entropy(self) -> Array:
        """Shannon's entropy, in nats."""
        return self._property(properties.entropy)

    def renyi_entropy(self, order: float) -> Array:
        """ln(Σ p^order)/(1 - order), which is Shannon's entropy at order 1."""
        if _checks.positive("order", order) == 1:
            return self.entropy()
        return self._property(properties.renyi_entropy, order)

    def expect(self, f: Callable[[Any], Any]) -> Array:
        """E f(X). Past the first two million values of a discrete law, f must be smooth."""

        def one_row(law: Guide) -> Array:
            rows = zip(*law.params.values(), strict=True)
            laws = [dict(zip(law.params, np.array(row)[:, None], strict=True)) for row in rows]
            return [
                properties.expectation(Guide(self.family, params), lambda x: f(x + self.start))
                for params in laws
            ]

        return self._property(properties.rowwise(one_row))

    @_of_time
    def mean_residual_life(self, x: Array) -> Array:
        """E(X - x | X >= x), or inf."""
        reached = np.maximum(self._whole(x), 0)
        return self._property(properties.mean_residual_life, reached) + (reached - x)

    @_of_time
    def restricted_mean(self, x: Array) -> Array:
        """E min(X, x)."""
        limit = np.where(np.isinf(x), 0, np.maximum(x, 0))
        whole = np.floor(limit) if self.family.discrete else limit
        area = self._property(properties.restricted_mean, whole) + self.start
        area = area + (limit - whole) * np.exp(self._after(whole).logsf) + np.minimum(x, 0)
        return np.where(x == np.inf, self.mean(), area) if np.isinf(x).any() else area

    def mtbf(self, x: Array) -> Array:
        """-x/ln S(x), the source papers' mean time between failures."""
        with quietly():
            return np.asarray(x, float) / self.cumulative_hazard(x)

    def availability(self, x: Array) -> Array:
        """mttf()/mtbf(x), as the source papers define it. It can exceed 1."""
        with quietly():
            return self.mttf() / self.mtbf(x)

    def order_statistic(self, i: int, n: int) -> Law:
        """The law of the i-th smallest of n independent lifetimes."""
        i, n = _checks.whole("i", i, 1), _checks.whole("n", n, 1)
        if i > n:
            raise ValueError(f"there is no order statistic {i} of {n}")
        return Law(order.order_statistic(self.family, i, n), self.params, self.start)

    def loglik(self, data: Any) -> Array:
        """The log-likelihood of `Lifetimes`, or of a plain sequence in this law's numbering."""
        from bayesdisc._likelihood.likelihood import law_loglik

        return law_loglik(self, data)


def reliability(strength: Law, stress: Law) -> Array:
    """P(stress < strength) for independent laws."""

    def of_rows(law: Guide, *columns: Array) -> Array:
        other = Guide(stress.family, dict(zip(stress.params, columns, strict=True)))
        return properties.exceedance(law, other, strength.start - stress.start)

    return strength._property(properties.rowwise(of_rows), *stress.params.values())


def single_laws(law: Law) -> Iterator[Law]:
    """A law for each set of parameter values."""
    columns = np.broadcast_arrays(*law.params.values())
    for values in zip(*map(np.ravel, columns), strict=True):
        yield Law(law.family, dict(zip(law.params, values, strict=True)), law.start)
