"""What a table reports, each as a function of a model's vector."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE, REAL, UNIT, Domain
from bayesdisc._families.member import LawOf
from bayesdisc._formulas.scenarios import NewData, Scenario, scenarios, told_apart
from bayesdisc._model.model import Model
from bayesdisc._summary import sides
from bayesdisc._summary.quantities import UNSTATED, Asked, Original, Quantity, evaluate, select


@dataclass(frozen=True)
class Row:
    label: str
    of: Callable[[Array], Array]
    domain: Domain
    stands_for: Original | None = None
    smooth: Callable[[Array], Array] | None = None  # as in Quantity
    start: int = 0  # the number of the first period, for `smooth`
    why_infinite: str = ""
    is_ratio: bool = False  # of hazards: it repeats a coefficient, and has that one's interval
    time: float | None = None  # as in Quantity
    is_percentile: bool = False
    share_after: Callable[[Array, float], Array] | None = None  # as in Quantity


def row_of(quantity: Quantity, law_of: LawOf) -> Row:
    def of(z: Array) -> Array:
        return np.broadcast_to(evaluate(quantity, law_of(z)), z.shape[:-1])

    def share_after(z: Array, age: float) -> Array:
        assert quantity.share_after is not None
        return quantity.share_after(law_of(z), age)

    smooth = quantity.smooth and row_of(Quantity("", quantity.smooth, POSITIVE), law_of).of
    return Row(
        quantity.label,
        of,
        quantity.domain,
        quantity.stands_for,
        smooth,
        quantity.start,
        quantity.why_infinite,
        time=quantity.time,
        is_percentile=quantity.is_percentile,
        share_after=share_after if quantity.share_after else None,
    )


def _of_effects(model: Model) -> list[Row]:
    predictor = model.predictor

    def coefficient(at: int, z: Array) -> Array:
        return predictor.coefficient(model.effects(z), at)

    def ratio(at: int, z: Array) -> Array:
        with quietly():
            return np.exp(coefficient(at, z))

    def spread(at: int, z: Array) -> Array:
        return np.exp(model.effects(z)[..., at])

    rows = [Row(label, partial(coefficient, at), REAL) for at, label in enumerate(predictor.labels)]
    rows += [Row(e.label, partial(spread, e.spread), POSITIVE) for e in predictor.effects]
    return rows + [
        Row(f"HR({predictor.labels[at]})", partial(ratio, at), POSITIVE, is_ratio=True)
        for target in predictor.hazards
        for at in range(len(predictor.labels))[predictor.slopes[target]]
    ]


def of_model(
    model: Model,
    typical: Array,
    at: ArrayLike | None = None,
    quantities: Asked = None,
    newdata: NewData | None = None,
    seed: int = 0,
) -> list[Row]:
    """The parameters, coefficients and spreads, unless there is `newdata`; then the quantities."""
    if newdata is not None and not model.predictor.is_regression:
        raise ValueError("newdata is for a regression, and this fit has no covariates")
    free, start = model.space.free, model.data.start
    chosen = select(model.family, free, start, at, quantities, model.law(typical))
    own, others = chosen[: len(free)], chosen[len(free) :]
    rows = [row_of(quantity, model.law) for quantity in own] + _of_effects(model)
    if newdata is None and not (others and model.has_covariates):
        return rows + [row_of(quantity, model.law) for quantity in others]
    settings = told_apart(scenarios(model.predictor.design, newdata))
    if not others:
        raise ValueError("say what to report for newdata, with at=[...] or quantities=[...]")
    return (rows if newdata is None else []) + [
        row_of(
            replace(quantity, label=setting.labelled(quantity.label)), model.law_in(setting, seed)
        )
        for setting in settings
        for quantity in others
    ]


def of_groups(model: Model) -> list[Row]:
    def one(spread: int, raw: int, z: Array) -> Array:
        effects = model.effects(z)
        return np.exp(effects[..., spread]) * effects[..., raw]

    return [
        Row(label, partial(one, effect.spread, raw), REAL)
        for effect in model.predictor.effects
        for raw, label in enumerate(effect.level_labels, effect.raw.start)
    ]


def in_scenario(
    model: Model, scenario: Scenario, at: ArrayLike | None, quantities: Asked, seed: int
) -> list[Row]:
    chosen = select(model.family, (), model.data.start, at, quantities)
    return [row_of(quantity, model.law_in(scenario, seed)) for quantity in chosen]


def of_contrast(firsts: Sequence[Row], seconds: Sequence[Row]) -> list[Row]:
    def combined(operation: np.ufunc, first: Row, second: Row, z: Array) -> Array:
        with quietly():
            return operation(first.of(z), second.of(z))

    rows = []
    for first, second in zip(firsts, seconds, strict=True):
        difference, ratio = (
            partial(combined, how, first, second) for how in (np.subtract, np.divide)
        )
        rows.append(Row(f"{first.label} difference", difference, REAL, time=first.time))
        rows.append(
            Row(
                f"{first.label} ratio",
                ratio,
                UNSTATED if first.domain.lower < 0 else POSITIVE,
            )
        )
    return rows


def values_of(rows: Sequence[Row], z: Array) -> dict[str, Array]:
    """By label, with the original of each stand-in before it, and no hazard ratios."""
    found = {}
    for row in (row for row in rows if not row.is_ratio):
        values = row.of(z)
        if row.stands_for:
            found[row.stands_for.label] = row.stands_for.value(values)
        found[row.label] = values
    return found


def _mapped_back(cells: dict[str, float], original: Original) -> dict[str, float]:
    slope, mapped = original.slope(next(iter(cells.values()))), {}
    for column, value in cells.items():
        if column in ("sd", "std_error") or column.startswith("mcse_"):
            mapped[column] = slope * value
        else:
            mapped[column] = value if column in ("ess", "r_hat") else original.value(value)
    if "lower" in mapped and original.side < 0:
        mapped["lower"], mapped["upper"] = mapped["upper"], mapped["lower"]
    return mapped


def as_table(
    rows: Sequence[Row],
    cells: Sequence[Sequence[float]],
    columns: Sequence[str],
    side: str = "both",
) -> pd.DataFrame:
    """The rows' cells, each stand-in after a row that maps it back to its original."""
    lines = {}
    for row, own in zip(rows, cells, strict=True):
        if row.stands_for:
            mapped = _mapped_back(dict(zip(columns, own, strict=True)), row.stands_for)
            lines[row.stands_for.label] = list(sides.opened(mapped, UNIT, side).values())
        named = dict(zip(columns, own, strict=True))
        lines[row.label] = list(sides.opened(named, row.domain, side).values())
    values = np.array(list(lines.values()), dtype=float).reshape(-1, len(columns))
    return pd.DataFrame(values, list(lines), list(columns))
