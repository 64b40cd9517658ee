"""The rows of a table: parameters, and functions of the law."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._families import percentiles
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import DECAY, POSITIVE, REAL, UNIT, Domain
from bayesdisc._families.member import Member, stand_in
from bayesdisc._summary import shares_beyond

MAX_TIMES = 10_000
UNSTATED = replace(REAL)  # the domain of a user's function, which its values must show


_Item: TypeAlias = str | Callable[[Member], Array] | Mapping[str, Callable[[Member], Array]]
Asked: TypeAlias = _Item | Iterable[_Item] | None


@dataclass(frozen=True)
class Original:
    """A q that would print as 0 or 1, and is estimated through a stand-in."""

    label: str
    side: int

    def value(self, standing_in: Array) -> Array:
        return DECAY.natural(self.side * standing_in)

    def slope(self, standing_in: Array) -> Array:
        """The size of the derivative of `value`."""
        with quietly():
            return np.exp(-self.side * standing_in - np.exp(-self.side * standing_in))


@dataclass(frozen=True)
class Quantity:
    label: str
    of: Callable[[Member], Array]
    domain: Domain
    stands_for: Original | None = None
    # For a discrete quantile: the continuous time, from the law's start, that it is the period of.
    smooth: Callable[[Member], Array] | None = None
    start: int = 0
    why_infinite: str = ""
    time: float | None = None  # at which it is taken
    is_percentile: bool = False
    # For an average of remaining life: the share of it that is lived after a given age.
    share_after: Callable[[Member, Array], Array] | None = None
    cause: int | None = None  # of a cumulative incidence
    averages: bool = False  # whether its mean over some units is that of their population


_AT_A_TIME = {
    "S": "survival",
    "F": "cdf",
    "h": "hazard",
    "ah": "alt_hazard",
    "rh": "reversed_hazard",
    "H": "cumulative_hazard",
    "mrl": "mean_residual_life",
    "restricted_mean": "restricted_mean",
    "mtbf": "mtbf",
    "availability": "availability",
}
_OVERALL: dict[str, tuple[Callable[[Member], Array], Domain]] = {
    "mean": (Member.mean, POSITIVE),
    "mttf": (Member.mttf, POSITIVE),
    "mode": (Member.mode, POSITIVE),
    "var": (Member.var, POSITIVE),
    "std": (Member.std, POSITIVE),
    "dispersion_index": (Member.dispersion_index, POSITIVE),
    "skewness": (partial(Member.stats, moments="s"), REAL),
    "kurtosis": (partial(Member.stats, moments="k"), REAL),
    "entropy": (Member.entropy, REAL),
}
_SHORT = {method: short for short, method in _AT_A_TIME.items()}


_DISCOUNTED = re.compile(r"discounted[_ ]life\((.*)\)")


def _percentile(label: str, level: float, family: Definition, start: int) -> Quantity:
    def smooth(law: Member) -> Array:
        return law.bound_at(np.log1p(-level)) + 1 - law.start

    of, on_curve = partial(Member.ppf, u=level), smooth if family.discrete else None
    return Quantity(label, of, POSITIVE, smooth=on_curve, start=start, is_percentile=True)


def _discounted(arguments: str, family: Definition, start: int) -> Quantity:
    try:
        rate, *survived = map(float, arguments.split(",", 1))
    except ValueError:
        raise ValueError(
            "write discounted life as discounted_life(0.1), or as discounted_life(0.1, 4) for a "
            "unit that has survived 4"
        ) from None
    ages = as_times(survived, family, start - family.discrete, "survived")
    label = f"discounted_life({', '.join(map(_checks.plain, [rate, *ages]))})"
    share = partial(shares_beyond.of_life, ages[0] if ages else None, rate)
    return Quantity(
        label,
        lambda law: law.discounted_life(rate, *ages),
        POSITIVE,
        share_after=share,
        averages=not ages,
    )


def _timeless(name: str, family: Definition, start: int) -> Quantity | None:
    if name in _OVERALL:
        share = shares_beyond.of_mean if name in ("mean", "mttf") else None
        return Quantity(name, *_OVERALL[name], share_after=share, averages=bool(share))
    if found := _DISCOUNTED.fullmatch(name):
        return _discounted(found[1].replace("_", " "), family, start)
    if level := percentiles.level_of(name):
        return _percentile(percentiles.label_of(name), level, family, start)
    return None


def usual(family: Definition) -> list[str]:
    """What is reported at each time, unless others are asked for."""
    return ["S", "h", "ah" if family.discrete else "rh", *["cif"] * bool(family.causes)]


def as_times(at: ArrayLike | None, family: Definition, start: int, name: str = "at") -> list[float]:
    listed = [] if at is None else np.ravel(np.asarray(at, dtype=object)).tolist()
    if len(listed) > MAX_TIMES:
        raise ValueError(f"{name} holds {len(listed):,} times, above the limit of {MAX_TIMES:,}")
    times = [_checks.real(f"each time in {name}", time) for time in listed]
    for time in times:
        if time < start:
            raise ValueError(f"{name} holds {time:g}, which is before the first time, {start}")
        if family.discrete and not time.is_integer():
            raise ValueError(f"{name} holds {time:g}, but {family.key} counts whole periods")
    return list(dict.fromkeys(times))


def _parameter(family: Definition, name: str, typical: Member | None) -> Quantity:
    if typical is not None and (side := typical.unreadable(name)):
        original = Original(name, side)
        return Quantity(stand_in(name, side), lambda law: side * law.params[name], REAL, original)
    return Quantity(name, lambda law: law.natural(name), family.domains[name])


def _at_time(family: Definition, name: str, time: float) -> list[Quantity]:
    if name == "cif":
        return [
            Quantity(
                f"cif[{label}]({_checks.plain(time)})",
                partial(Member.incidence, x=time, cause=index),
                UNIT,
                time=time,
                cause=index,
                averages=True,
            )
            for index, label in enumerate(family.causes)
        ]
    is_probability = name in ("S", "F") or (family.discrete and name in ("h", "rh"))
    method = getattr(Member, _AT_A_TIME[name])
    label = f"{name}({_checks.plain(time)})"
    domain = UNIT if is_probability else POSITIVE
    share_at = shares_beyond.AT_A_TIME.get(name)
    share = partial(share_at, time) if share_at else None
    averages = name in ("S", "F", "restricted_mean")
    of = partial(method, x=time)
    return [Quantity(label, of, domain, time=time, share_after=share, averages=averages)]


def select(
    family: Definition,
    free: Iterable[str],
    start: int,
    at: ArrayLike | None,
    quantities: Asked,
    typical: Member | None = None,
) -> list[Quantity]:
    """The free parameters, then each time's quantities, then those that need no time.

    A parameter that is unreadable in the `typical` law gives way to its stand-in.
    """
    times, free = as_times(at, family, start), set(free)
    if quantities is None:
        quantities = usual(family) if times else []
    if isinstance(quantities, str | Mapping) or callable(quantities):
        quantities = [quantities]
    timed, overall = list[str](), list[Quantity]()
    for item in quantities:
        if isinstance(item, Mapping) or callable(item):
            overall += _functions(item, len(overall))
            continue
        name = str(item).replace(" ", "_")
        name = _SHORT.get(name, name)
        if name in free and name not in (*_OVERALL, "median"):
            continue
        if timeless := _timeless(name, family, start):
            overall.append(timeless)
        else:
            _check_timed(name, family, times)
            timed.append(name)
    rows = [_parameter(family, name, typical) for name in family.parameters if name in free]
    asked = [
        row
        for time in times
        for name in dict.fromkeys(timed)
        for row in _at_time(family, name, time)
    ]
    reason = "some units never fail" if family.log_never else ""
    rows += [replace(quantity, why_infinite=reason) for quantity in asked + overall]
    if repeated := [label for label, n in Counter(row.label for row in rows).items() if n > 1]:
        raise ValueError(
            f"two rows would be called {repeated[0]!r}; name each as {{label: function}}"
        )
    return rows


def _functions(
    item: Callable[[Member], Array] | Mapping[str, Callable[[Member], Array]], earlier: int
) -> list[Quantity]:
    if not isinstance(item, Mapping):
        name = getattr(item, "__name__", "")
        item = {name if name.isidentifier() else f"f{earlier + 1}": item}
    if not all(map(callable, item.values())):
        raise TypeError("a dict of quantities must map each label to a function of the law")
    return [Quantity(str(label), function, UNSTATED) for label, function in item.items()]


def _check_timed(name: str, family: Definition, times: list[float]) -> None:
    if name == "cif" and not family.causes:
        raise ValueError(
            f"cif needs causes of failure, and {family.key} has none; see bd.competing"
        )
    if name not in (*_AT_A_TIME, "cif"):
        known = ", ".join([*_AT_A_TIME, "cif", "median", "B10", "discounted_life(0.1)", *_OVERALL])
        raise ValueError(f"there is no quantity {name!r}; choose from {known}, or pass a function")
    if not times:
        raise ValueError(f"the quantity {name} needs times; give them as at=[...]")
    if name == "ah" and not family.discrete:
        raise ValueError(f"{family.key} is continuous and has no alternative hazard; use h or rh")


def evaluate(quantity: Quantity, law: Member) -> Array:
    """The quantity for each of the law's parameter sets."""
    with quietly():
        values = np.asarray(quantity.of(law), dtype=float)
    if values.ndim and values.shape != law.shape:
        raise ValueError(
            f"{quantity.label} must give one number for each set of parameters: shape "
            f"{law.shape}, not {values.shape}"
        )
    return np.broadcast_to(values, law.shape)
