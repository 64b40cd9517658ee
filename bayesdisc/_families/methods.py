"""The methods of a scipy.stats distribution, for a family frozen at parameter values."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisc import _checks
from bayesdisc._data.columns import Floats
from bayesdisc._families import evaluate, properties, quantiles
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import Tails
from bayesdisc._families.summation import Guide

RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None
MAX_DRAWN = 10**9
_MANY = 10_000  # times, from which it pays to evaluate each distinct one once


class LawMethods:
    """What the inner rooms' `Member` and the public `Law` share."""

    def __init__(self, family: Definition, params: Parameters, start: int) -> None:
        shapes = {name: np.shape(value) for name, value in params.items()}
        try:
            self._shape = np.broadcast_shapes(*shapes.values())
        except ValueError:
            raise ValueError(f"the parameters' shapes do not broadcast: {shapes}") from None
        self._family, self._start = family, start
        self._params = {name: np.asarray(params[name], float)[()] for name in family.parameters}

    def _at_times(self, function: Callable[[Array], Array], times: ArrayLike) -> Floats:
        """Move times to the family's clock, pass NaN through, and return scalars for scalars."""
        x = np.asarray(times, dtype=float) - self._start
        codes: Array = ()
        if self._family.discrete and not self._shape and x.size > _MANY:
            from pandas import factorize

            codes, distinct = factorize(x.ravel(), use_na_sentinel=False)
            codes, x = codes.reshape(x.shape), distinct
        with quietly():
            missing = np.isnan(x)
            return np.where(missing, np.nan, function(np.where(missing, 1.0, x)))[codes]

    def _require(self, discrete: bool, method: str, instead: str) -> None:
        if self._family.discrete != discrete:
            kind = "discrete" if self._family.discrete else "continuous"
            raise TypeError(f"{self._family.key} is {kind} and has no {method}; use {instead}")

    def _require_failure(self, what: str) -> None:
        if self._family.log_never is not None:
            raise ValueError(f"some units of {self._family.key} never fail, so it has no {what}")

    def _whole(self, x: Array) -> Array:
        return np.ceil(x) if self._family.discrete else x

    def _before(self, x: Array) -> Tails:
        return evaluate.tails(NUMPY, self._family, self._whole(x), self._params)

    def _after(self, x: Array) -> Tails:
        return evaluate.tails_after(NUMPY, self._family, x, self._params)

    def _logp(self, x: Array) -> Array:
        return evaluate.logp(NUMPY, self._family, x, self._params)

    def _period(self, x: Array) -> Tails:
        possible = (x >= 0) & (x == np.floor(x))
        _, hazard = evaluate.period(NUMPY, self._family, np.where(possible, x, 0), self._params)
        return Tails(np.where(possible, hazard.logcdf, -np.inf), possible * hazard.logsf)

    def _rate(self, x: Array, reverse: bool) -> Array:
        """The density over one tail, without subtracting two huge logs when it is the smaller."""
        inside = (x > 0) & (x < np.inf)
        at, rate = evaluate.log_rate(NUMPY, self._family, np.where(inside, x, 1.0), self._params)
        own, other = at if reverse else at.flip()
        edge = self._logp(x) - self._before(x)[0 if reverse else 1]
        return np.exp(np.where(inside, rate + np.where(own <= other, 0, other - own), edge))

    def logpmf(self, x: ArrayLike) -> Floats:
        """ln P(X = x)."""
        self._require(True, "mass function", "pdf or logpdf")
        return self._at_times(self._logp, x)

    def pmf(self, x: ArrayLike) -> Floats:
        """P(X = x)."""
        return np.exp(self.logpmf(x))

    def logpdf(self, x: ArrayLike) -> Floats:
        """The log density."""
        self._require(False, "density", "pmf or logpmf")
        return self._at_times(self._logp, x)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density."""
        return np.exp(self.logpdf(x))

    def logcdf(self, x: ArrayLike) -> Floats:
        """ln P(X <= x)."""
        return self._at_times(lambda t: self._after(t).logcdf, x)

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""
        return np.exp(self.logcdf(x))

    def logsf(self, x: ArrayLike) -> Floats:
        """ln P(X > x)."""
        return self._at_times(lambda t: self._after(t).logsf, x)

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        return np.exp(self.logsf(x))

    def cumulative_hazard(self, x: ArrayLike) -> Floats:
        """H(x) = -ln S(x)."""
        return self._at_times(lambda t: 0.0 - self._before(t).logsf, x)

    def survival(self, x: ArrayLike) -> Floats:
        """S(x) = P(X >= x)."""
        return np.exp(-self.cumulative_hazard(x))

    def hazard(self, x: ArrayLike) -> Floats:
        """h(x) = p(x)/S(x)."""
        if self._family.discrete:
            return self._at_times(lambda t: np.exp(self._period(t).logcdf), x)
        return self._at_times(lambda t: self._rate(t, reverse=False), x)

    def alt_hazard(self, x: ArrayLike) -> Floats:
        """ah(x) = ln(S(x)/S(x + 1)) = -ln(1 - h(x)), for a discrete family."""
        self._require(True, "alternative hazard", "hazard")
        return self._at_times(lambda t: 0.0 - self._period(t).logsf, x)

    def reversed_hazard(self, x: ArrayLike) -> Floats:
        """rh(x) = p(x)/P(X <= x)."""
        if self._family.discrete:
            return self._at_times(lambda t: np.exp(self._logp(t) - self._after(t).logcdf), x)
        return self._at_times(lambda t: self._rate(t, reverse=True), x)

    def _quantile(self, u: Array, upper: bool) -> Array:
        with quietly():
            x = quantiles.quantile(self._family, self._params, np.asarray(u, float), upper)
        return (x + self._start)[()]

    def ppf(self, u: ArrayLike) -> Floats:
        """The least x of the support with P(X <= x) >= u."""
        return self._quantile(u, upper=False)

    def isf(self, u: ArrayLike) -> Floats:
        """The least x of the support with P(X > x) <= u."""
        return self._quantile(u, upper=True)

    def median(self) -> Floats:
        """ppf(0.5)."""
        return self.ppf(0.5)

    def interval(self, p: float) -> tuple[Floats, Floats]:
        """The equal-tailed interval that holds at least the probability p."""
        outside = (1 - _checks.probability("p", p)) / 2
        return self.ppf(outside), self.isf(outside)

    def support(self) -> tuple[float, float]:
        """The least and greatest values."""
        return self._start, np.inf

    def rvs(
        self, size: int | Sequence[int] | None = None, random_state: RandomState = None
    ) -> NDArray[np.int64 | np.float64]:
        """Random draws. Those of a discrete law are int64, or floats if one is too large."""
        rng = (
            random_state
            if isinstance(random_state, np.random.RandomState)
            else np.random.default_rng(random_state)
        )
        if size is not None:
            _checks.at_most("size", math.prod(np.ravel(size).tolist()), MAX_DRAWN)
        u = np.asarray(rng.random(self._shape if size is None else size))
        if np.broadcast_shapes(u.shape, self._shape) != u.shape:
            raise ValueError(f"size {u.shape} does not hold the parameters' shape {self._shape}")
        with quietly():
            x = quantiles.from_uniform(self._family, self._params, u) + self._start
        return (x.astype(np.int64) if self._family.discrete and (x < 2**63).all() else x)[()]

    def _property(self, function: Callable[..., Array], *arguments: Array) -> Array:
        return function(self._family, self._params, *arguments)[()]

    def mean(self) -> Floats:
        """E X, or inf."""
        return self._property(properties.mean_residual_life, 0) + self._start

    def mttf(self) -> Floats:
        """The mean time to failure, which is the mean."""
        return self.mean()

    def moment(self, r: float) -> Floats:
        """E X^r for r >= 0, or inf."""
        if _checks.real("the order of a moment", r) < 0:
            raise ValueError(f"the order of a moment cannot be negative, and {r} is")
        if r == 0:
            return np.ones(self._shape)[()]
        return self._property(properties.moment, r, -self._start)

    def stats(self, moments: str = "mv") -> Array:
        """Mean, variance, skewness and excess kurtosis, as chosen by the letters "mvsk".

        A measure is inf where its own moment is the first to diverge, and nan where it would be
        a ratio of infinities. The variance is inf whenever E X^2 is.
        """
        if not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be letters from 'mvsk', not {moments!r}")
        mean = self.mean()
        centre = np.where(np.isfinite(mean), mean - self._start, 0)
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

    def var(self) -> Floats:
        """The variance, or inf."""
        return self.stats("v")

    def std(self) -> Floats:
        """The standard deviation, or inf."""
        return np.sqrt(self.var())

    def dispersion_index(self) -> Floats:
        """The variance over the mean."""
        mean, variance = self.stats("mv")
        with quietly():
            return variance / mean

    def mode(self) -> Floats:
        """The most probable value; the least one, if several tie."""
        return self._property(properties.mode) + self._start

    def entropy(self) -> Floats:
        """Shannon's entropy, in nats."""
        self._require_failure("entropy")
        return self._property(properties.entropy)

    def renyi_entropy(self, order: float) -> Floats:
        """ln(Σ p^order)/(1 - order), which is Shannon's entropy at order 1."""
        self._require_failure("entropy")
        if _checks.positive("order", order) == 1:
            return self.entropy()
        return self._property(properties.renyi_entropy, order)

    def expect(self, f: Callable[..., ArrayLike]) -> Floats:
        """E f(X). Past the first two million values of a discrete law, f must be smooth."""
        self._require_failure("expectations")

        def one_row(law: Guide) -> Array:
            rows = zip(*law.params.values(), strict=True)
            laws = [dict(zip(law.params, np.array(row)[:, None], strict=True)) for row in rows]
            return [
                properties.expectation(Guide(self._family, params), lambda x: f(x + self._start))
                for params in laws
            ]

        return self._property(properties.rowwise(one_row))

    def mean_residual_life(self, x: ArrayLike) -> Floats:
        """E(X - x | X >= x), or inf."""

        def at(t: Array) -> Array:
            reached = np.maximum(self._whole(t), 0)
            return self._property(properties.mean_residual_life, reached) + (reached - t)

        return self._at_times(at, x)

    def restricted_mean(self, x: ArrayLike) -> Floats:
        """E min(X, x)."""

        def at(t: Array) -> Array:
            limit = np.where(np.isinf(t), 0, np.maximum(t, 0))
            whole = np.floor(limit) if self._family.discrete else limit
            area = self._property(properties.restricted_mean, whole) + self._start
            area = area + (limit - whole) * np.exp(self._after(whole).logsf) + np.minimum(t, 0)
            return np.where(t == np.inf, self.mean(), area) if np.isinf(t).any() else area

        return self._at_times(at, x)

    def discounted_life(self, rate: float, survived: ArrayLike | None = None) -> Floats:
        """Σ P(X > s + j | X > s)/(1 + rate)^j over j = 0, 1, ..., or the like integral.

        s is `survived`, by default just before the first period. `rate` is a share for each unit
        of time, such as 0.1.
        """
        step = int(self._family.discrete)
        if not 0 <= _checks.real("the discount rate", rate) <= 1:
            raise ValueError(f"the discount rate is a share, such as 0.1 for 10%, not {rate:g}")
        if survived is not None and (np.asarray(survived, float) < self._start - step).any():
            raise ValueError(f"survived cannot be below {self._start - step}, where life begins")

        def at(t: Array) -> Array:
            x = np.floor(t) + 1 if step else t
            if not rate:
                return self._property(properties.mean_residual_life, x) + step
            return self._property(properties.discounted_life, np.log1p(rate), x)

        return self._at_times(at, self._start - step if survived is None else survived)

    def mtbf(self, x: ArrayLike) -> Floats:
        """-x/ln S(x), the source papers' mean time between failures."""
        with quietly():
            return np.asarray(x, float) / self.cumulative_hazard(x)

    def availability(self, x: ArrayLike) -> Floats:
        """mttf()/mtbf(x), as the source papers define it. It can exceed 1."""
        with quietly():
            return self.mttf() / self.mtbf(x)
