"""Families and laws as users hold them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._data.columns import Floats
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._errors import DataError
from bayesdisc._families import catalogue, order
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._families.member import Member
from bayesdisc._families.methods import LawMethods
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._summary.quantities import Asked

# So that one family is one object, whichever way it is reached.
_FACES: WeakValueDictionary[Definition, Family] = WeakValueDictionary()


class Family:
    """A family of lifetime distributions. Call it with parameter values to get a `Law`.

    Families come from `family`, `define_family` and the generators, not from this constructor.

    Attributes
    ----------
    key : str
        The short name.
    name : str
        The full name.
    parameters : tuple of str
        The parameters' names, in order.
    discrete : bool
        Whether the family lives on 0, 1, 2, ...
    """

    def __init__(self, definition: Definition) -> None:
        self._definition, self.__doc__ = definition, definition.doc or definition.name

    @property
    def key(self) -> str:
        return self._definition.key

    @property
    def name(self) -> str:
        return self._definition.name

    @property
    def parameters(self) -> tuple[str, ...]:
        return self._definition.parameters

    @property
    def discrete(self) -> bool:
        return self._definition.discrete

    def __call__(self, *values: ArrayLike, start: int = 0, **named: ArrayLike) -> Law:
        """The law at these parameter values, which broadcast. `start=1` shifts it up by one."""
        if start not in (0, 1):
            raise ValueError(f"start must be 0 or 1, not {start!r}")
        definition = self._definition
        params = definition.checked(definition.bind(values, named))
        law = Law(Member(definition, definition.carried(params), int(start)))
        law.params = {name: value[()] for name, value in params.items()}  # to the last digit
        return law

    @property
    def distribution(self) -> Any:
        """The family's PyMC distribution class."""
        from bayesdisc._pymc.distribution import distribution_class

        return distribution_class(self._definition)

    def __reduce__(self) -> tuple[Callable[[Definition], Family], tuple[Definition]]:
        return family_of, (self._definition,)

    def __repr__(self) -> str:
        return repr(self._definition)


class Law(LawMethods):
    """One distribution, or an array of them: parameters and arguments broadcast.

    Get one by calling a family. `sf(x)` is P(X > x), as in SciPy; `survival(x)` is P(X >= x).

    Attributes
    ----------
    family : Family
    params : dict
        The parameter values. A fitted q may round to 1 here; the law itself keeps its digits.
    start : int
        The least value. Every time, passed or returned, is in this numbering.

    Examples
    --------
    >>> law = bd.family("geometric")(p=0.25)
    >>> print(law.mean().round(3), law.survival(2).round(4), law.ppf(0.9))
    3.0 0.5625 8.0
    """

    def __init__(self, member: Member) -> None:
        super().__init__(member.family, member.params, member.start)
        self._member, self.family, self.start = member, family_of(member.family), member.start
        self.params = {name: np.array(member.natural(name))[()] for name in member.params}

    def _property(self, function: Callable[..., Array], *arguments: Array) -> Array:
        if np.isnan(value := super()._property(function, *arguments)).any():
            message = "the result is nan: it lies beyond the range of floating point"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return value

    def order_statistic(self, i: int, n: int) -> Law:
        """The law of the i-th smallest of n independent lifetimes."""
        i, n = _checks.whole("i", i, 1), _checks.whole("n", n, 1)
        if i > n:
            raise ValueError(f"there is no order statistic {i} of {n}")
        return Law(Member(order.order_statistic(self._family, i, n), self._params, self.start))

    def loglik(self, data: Lifetimes | ArrayLike) -> Floats:
        """The log-likelihood of `Lifetimes`, or of a plain sequence in this law's numbering."""
        if not isinstance(data, Lifetimes):
            data = Lifetimes(data, start=self.start)
        elif self.start > data.start:
            raise DataError("this law counts periods from 1, but the data have start=0")
        return Likelihood(sample_of(data), self._family)(self._params)[()]

    def __repr__(self) -> str:
        readable = self._member.readable().items()
        values = [f"{k}={np.array2string(np.asarray(v), threshold=6)}" for k, v in readable]
        return f"{self.family.key}({', '.join(values + ['start=1'] * self.start)})"


def family_of(definition: Definition) -> Family:
    if (face := _FACES.get(definition)) is None:
        face = _FACES[definition] = Family(definition)
    return face


def definition_of(family: str | Family) -> Definition:
    return family._definition if isinstance(family, Family) else catalogue.lookup(family)


def member_of(law: Law) -> Member:
    return law._member


OfLaw: TypeAlias = Callable[[Law], ArrayLike]
_Quantity: TypeAlias = str | OfLaw | Mapping[str, OfLaw]
Quantities: TypeAlias = _Quantity | Iterable[_Quantity] | None


class _TakingLaw:
    """A user's function, which is given a `Law` where the summary layer has a `Member`."""

    def __init__(self, function: OfLaw) -> None:
        self.function, self.__name__ = function, getattr(function, "__name__", "")

    def __call__(self, member: Member) -> ArrayLike:
        return self.function(Law(member))


def asked(quantities: Quantities) -> Asked:
    def inward(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {label: inward(function) for label, function in item.items()}
        return _TakingLaw(item) if callable(item) else item

    if isinstance(quantities, Iterable) and not isinstance(quantities, str | Mapping):
        return list(map(inward, quantities))
    return inward(quantities)
