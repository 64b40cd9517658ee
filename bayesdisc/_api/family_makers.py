"""Where families come from: the catalogue, generators, and a user's own formula."""

from collections.abc import Callable, Mapping
from typing import Literal

import pandas as pd

from bayesdisc._api.laws import Family, definition_of, family_of
from bayesdisc._families import custom, generators, populations
from bayesdisc._families.backend import Array
from bayesdisc._families.catalogue import CATALOGUE
from bayesdisc._families.piecewise import piecewise as with_cuts


def family(key: str | Family) -> Family:
    """The family with this key: one that `families()` lists, or one like "cured(weibull)".

    Examples
    --------
    >>> bd.family("dikum")
    <Family dikum(alpha, beta): discrete inverted Kumaraswamy>
    """
    return family_of(definition_of(key))


def families() -> pd.DataFrame:
    """The catalogue, indexed by key.

    Examples
    --------
    >>> bd.families().loc["dweibull", "parameters"]
    'q, beta'
    """
    rows = {
        key: {
            "name": entry.name,
            "discrete": entry.discrete,
            "parameters": ", ".join(entry.parameters),
            "distribution": entry.class_name,
        }
        for key, entry in CATALOGUE.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("key")


def _generated(generator: str, base: Family, *names: str) -> Family:
    if not isinstance(base, Family):
        raise TypeError(f"{generator} takes a family, such as bd.family('weibull'), not {base!r}")
    return family_of(generators.GENERATORS[generator](definition_of(base), *names))


def exponentiated(base: Family, a: str = "a") -> Family:
    """The family with F = G^a, for the baseline's cdf G. `a` names the new parameter.

    Examples
    --------
    >>> bd.exponentiated(bd.family("exponential"), "a").parameters
    ('rate', 'a')
    """
    return _generated("exponentiated", base, a)


def kumaraswamy(base: Family, a: str = "a", b: str = "b") -> Family:
    """The family with S = (1 - G^a)^b. `a` and `b` name the new parameters.

    Examples
    --------
    >>> bd.kumaraswamy(bd.family("weibull"), "a", "b").parameters
    ('shape', 'scale', 'a', 'b')
    """
    return _generated("kumaraswamy", base, a, b)


def alpha_power(base: Family, lam: str = "lam") -> Family:
    """The family with F = (lam^G - 1)/(lam - 1), which is G at lam = 1.

    Examples
    --------
    >>> bd.alpha_power(bd.family("weibull"), "lam").parameters
    ('shape', 'scale', 'lam')
    """
    return _generated("alpha_power", base, lam)


def marshall_olkin(base: Family, lam: str = "lam") -> Family:
    """The family whose odds of survival are lam times the baseline's.

    Examples
    --------
    >>> bd.marshall_olkin(bd.family("weibull"), "tilt").parameters
    ('shape', 'scale', 'tilt')
    """
    return _generated("marshall_olkin", base, lam)


def discretized(base: Family) -> Family:
    """The family on 0, 1, 2, ... with the same survival function: the floor of the baseline.

    Examples
    --------
    >>> print(bd.discretized(bd.family("exponential"))(rate=1).pmf([0, 1]).round(3))
    [0.632 0.233]
    """
    return _generated("discretized", base)


def piecewise(*cuts: float) -> Family:
    """The family whose hazard is `rate_1` up to the first cut, `rate_2` up to the second, ...

    Examples
    --------
    >>> print(bd.piecewise(12)(rate_1=0.1, rate_2=0.02).hazard([6, 18]))
    [0.1  0.02]
    """
    return family_of(with_cuts(*cuts))


def cured(base: str | Family) -> Family:
    """The family in which the share `cure` of units never fail, and the rest follow `base`.

    Examples
    --------
    >>> print(bd.cured("weibull")(shape=1.5, scale=10, cure=0.3).sf(1000).round(3))
    0.3
    """
    return family_of(populations.cured(definition_of(base)))


def mixture(first: str | Family, second: str | Family) -> Family:
    """The share `weight` of units follow `first`, and the rest `second`.

    Their parameters end in _1 and _2. A fit of two like parts gives the first the lower median.

    Examples
    --------
    >>> bd.mixture("weibull", "exponential").parameters
    ('shape_1', 'scale_1', 'rate_2', 'weight')
    """
    return family_of(populations.mixture(definition_of(first), definition_of(second)))


def competing(**causes: str | Family) -> Family:
    """Independent causes of failure, of which the first to strike ends the unit's life.

    Each cause's parameters end in its name, which matches a label of `Lifetimes(cause=...)`
    whatever its case or punctuation.

    Examples
    --------
    >>> bd.competing(wear="weibull", shock="exponential").parameters
    ('shape_wear', 'scale_wear', 'rate_shock')
    """
    return family_of(populations.competing(*((k, definition_of(v)) for k, v in causes.items())))


def define_family(
    name: str,
    parameters: Mapping[str, Literal["positive", "unit", "real"]],
    *,
    logsf: Callable[..., Array] | None = None,
    logcdf: Callable[..., Array] | None = None,
    discrete: bool = False,
) -> Family:
    """A family of your own, which works wherever a catalogue family does.

    Parameters
    ----------
    name : str
        What results call it.
    parameters : mapping
        Each parameter's domain: "positive", "unit" (between 0 and 1) or "real".
    logsf, logcdf : function
        Of `(xp, t, **parameters)`.
        Exactly one of ln P(X >= t) and ln P(X < t), for t > 0. Write it with arithmetic and the
        functions of `xp`: log, log1p, exp, expm1, sqrt, abs, where, maximum, minimum, log1mexp,
        softplus, log_ndtr, gammaln, gammainc and gammaincc.
    discrete : bool
        Whether the family is the floor of that lifetime, on 0, 1, 2, ...

    Examples
    --------
    >>> chen = bd.define_family(
    ...     "chen",
    ...     {"lam": "positive", "beta": "positive"},
    ...     logsf=lambda xp, t, lam, beta: -lam * xp.expm1(t**beta),
    ...     discrete=True,
    ... )
    >>> round(float(chen(lam=0.1, beta=0.5).survival(4)), 4)
    0.5279
    """
    return family_of(custom.define(name, parameters, logsf, logcdf, discrete))
