"""What a table reports of a regression, each as a function of the engines' vector."""

import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bayesdisc._engines.confidence import LawOf, Row, row_of
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._families.domains import POSITIVE, REAL
from bayesdisc._families.law import Law
from bayesdisc._regression.model import Model, shifted
from bayesdisc._regression.newdata import Scenario
from bayesdisc._summary.quantities import select


def law_at(
    model: Model, x: Array, group_shift: Callable[[Array, int], Array] | None = None
) -> LawOf:
    """The law at design row x; `group_shift(theta, i)` is what the i-th group effect adds."""
    standard = (x - model.rows.centre) / model.rows.scale

    def of(theta: Array) -> Law:
        shifts = {target: theta[..., at] @ standard for target, at in model.slopes.items()}
        for index, effect in enumerate(model.effects if group_shift else []):
            assert group_shift is not None
            shifts[effect.target] = shifts[effect.target] + group_shift(theta, index)
        with quietly():
            params = shifted(NUMPY, model.family, model.baseline(theta), shifts)
        return Law(model.family, params, model.data.start)

    return of


def law_of(model: Model, scenario: Scenario, seed: int) -> LawOf:
    def group_shift(theta: Array, index: int) -> Array:
        effect = model.effects[index]
        level, known = scenario.levels[effect.factor], model.design.levels[effect.factor]
        if level in known:
            raw = theta[..., effect.raw.start + known.index(level)]
        else:
            # Seeded by its name, so that two rows in one new group share its effect.
            rng = np.random.default_rng([seed, index, zlib.crc32(repr(level).encode())])
            raw = rng.standard_normal(theta.shape[:-1])
        return np.exp(theta[..., effect.spread]) * raw

    return law_at(model, scenario.x, group_shift)


def parameters(model: Model) -> list[Row]:
    """The family's parameters at the model's origin, the coefficients, the group spreads."""
    origin = law_at(model, model.origin)
    free = select(model.family, model.space.names, 0, None, None)
    rows = [row_of(quantity, origin) for quantity in free]

    def coefficient(at: int, scale: float) -> Callable[[Array], Array]:
        return lambda theta: theta[..., at] / scale

    def spread(at: int) -> Callable[[Array], Array]:
        return lambda theta: np.exp(theta[..., at])

    scales, first = np.tile(model.rows.scale, len(model.on)), len(model.space.names)
    rows += [
        Row(label, coefficient(first + i, scales[i]), REAL) for i, label in enumerate(model.labels)
    ]
    return rows + [Row(effect.label, spread(effect.spread), POSITIVE) for effect in model.effects]


def groups(model: Model) -> list[Row]:
    def one(spread: int, raw: int) -> Callable[[Array], Array]:
        return lambda theta: np.exp(theta[..., spread]) * theta[..., raw]

    return [
        Row(
            f"{effect.label.replace('sd(', '', 1)[:-1]}[{level}]",
            one(effect.spread, effect.raw.start + i),
            REAL,
        )
        for effect in model.effects
        for i, level in enumerate(model.design.levels[effect.factor])
    ]


def labelled(label: str, scenario: Scenario) -> str:
    return f"{label} | {scenario.label}" if scenario.label else label


def at_scenarios(
    model: Model, scenarios: Sequence[Scenario], at: Any, quantities: Any, seed: int
) -> list[Row]:
    chosen = select(model.family, (), model.data.start, at, quantities)
    if not chosen:
        raise ValueError("say what to report for newdata, with at=[...] or quantities=[...]")
    return [
        row_of(
            quantity._replace(label=labelled(quantity.label, scenario)),
            law_of(model, scenario, seed),
        )
        for scenario in scenarios
        for quantity in chosen
    ]


def contrasts(
    model: Model, pair: Sequence[Scenario], at: Any, quantities: Any, seed: int
) -> list[Row]:
    def combined(operation: Any, first: Row, second: Row) -> Callable[[Array], Array]:
        def of(theta: Array) -> Array:
            with quietly():
                return operation(first.of(theta), second.of(theta))

        return of

    rows = []
    wanted = ["S", "h", "restricted_mean"] if quantities is None else quantities
    for quantity in select(model.family, (), model.data.start, at, wanted):
        sides = [row_of(quantity, law_of(model, scenario, seed)) for scenario in pair]
        ratio = REAL if quantity.domain is REAL else POSITIVE
        rows.append(Row(f"{quantity.label} difference", combined(np.subtract, *sides), REAL))
        rows.append(Row(f"{quantity.label} ratio", combined(np.divide, *sides), ratio))
    return rows
